"""Made-up on-board logs, whose motion is known in closed form, and writers of each format."""

import dataclasses
from pathlib import Path

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

#: The fields of radar_msgs that are read, and a car's own type.
OWN_TYPES = {
    "radar_msgs/msg/RadarTrack": "geometry_msgs/Point position\ngeometry_msgs/Vector3 velocity",
    "radar_msgs/msg/RadarTracks": "std_msgs/Header header\nradar_msgs/RadarTrack[] tracks",
    "car_msgs/msg/State": "float64 rpm\nfloat64 v_ego\nfloat64 a_ego\nfloat64 mystery",
}
STORES = {1: get_typestore(Stores.ROS1_NOETIC), 2: get_typestore(Stores.ROS2_JAZZY)}
for store in STORES.values():
    for name, text in OWN_TYPES.items():
        store.register(get_types_from_msg(text, name))


def drive(duration=24.0, rate=20, stop_at=np.inf):
    """Return columns of a car that weaves 35 m behind another, with a little noise.

    From `stop_at` the leader brakes at 7 m/s², and our driver does not; the log ends 2.5 s later.
    """
    t = np.arange(0, min(duration, stop_at + 2.5), 1 / rate)
    braking = np.maximum(t - stop_at, 0)
    noise = np.random.default_rng(0).normal(size=(4, len(t)))
    return {
        "time": t,
        "speed": 18 + 3 * np.sin(0.4 * t) + 0.01 * noise[0],
        "acceleration": 1.2 * np.cos(0.4 * t) + 0.05 * noise[1],
        "gap": 35 + 4 * np.sin(0.4 * t) - 3.5 * braking**2 + 0.03 * noise[2],
        "relative_speed": 1.6 * np.cos(0.4 * t) - 7 * braking + 0.03 * noise[3],
    }


def write_csv(path, columns, names=None):
    rows = np.column_stack(list(columns.values())).tolist()
    lines = [",".join("" if x != x else f"{x:.4f}" for x in row) for row in rows]
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text("\n".join([",".join(names or columns), *lines, ""]), encoding="utf-8")
    return path


def write_pair(folder, time, value):
    """In comma2k19's layout."""
    Path(folder).mkdir(parents=True)
    for name, array in (("t", time), ("value", value)):
        with Path(folder, name).open("wb") as file:
            np.save(file, array)


def message(kind, ros=2, **fields):
    """Return a message of zeros, but for `fields`, in whose names `__` stands for a dot."""
    kind = kind.replace("/msg", "").replace("/", "/msg/")

    def zero(node, about):
        if node.name == "NAME":
            return message(about, ros)
        if node.name == "BASE":
            return "" if about[0] == "string" else 0
        return np.zeros(about[1]) if node.name == "ARRAY" else []

    store = STORES[ros]
    made = store.types[kind](**{name: zero(*field) for name, field in store.fielddefs[kind][1]})
    for path, value in fields.items():
        *parents, name = path.split("__")
        owner = made
        for parent in parents:
            owner = getattr(owner, parent)
        assert name in {field.name for field in dataclasses.fields(owner)}
        setattr(owner, name, value)
    return made


def write_bag(path, rows, ros=2):
    """Take rows of topic, time in seconds and message."""
    store, connections = STORES[ros], {}
    serialize = store.serialize_cdr if ros == 2 else store.serialize_ros1
    with rosbag2.Writer(path, version=9) if ros == 2 else rosbag1.Writer(path) as writer:
        for topic, time, each in sorted(rows, key=lambda row: row[1]):
            kind = each.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(connections[topic], round((time + 1.7e9) * 1e9), serialize(each, kind))
    return path


def _table(log):
    return write_csv("log.csv", log)


def _folder(log):
    names = {"speed": "vel", "acceleration": "imu_accel", "gap": "lead_dist"}
    for signal, name in (names | {"relative_speed": "rel_vel"}).items():
        write_csv(f"log/{name}.csv", {"Time": log["time"] + 1.6e9, "data": log[signal]})
    return "log"


def _archive(log):
    """The radar is at half the rate, with a clock of its own."""
    radar = {"radar_t": log["time"], "dRel": log["gap"], "vRel": log["relative_speed"]}
    own = {"t": log["time"], "vEgo": log["speed"], "aEgo": log["acceleration"]}
    np.savez("log.npz", **own, **{name: values[::2] for name, values in radar.items()})
    return "log.npz"


def _arrays(log):
    Path("log").mkdir()
    for signal in log.keys() - {"time"}:
        np.save(f"log/{signal}.npy", np.column_stack([log["time"], log[signal]]))
    return "log"


def _comma(log):
    """A nearer car is in the next lane."""
    t, none = log["time"], np.full(len(log["time"]), np.nan)
    write_pair("log/CAN/speed", t, log["speed"][:, None])
    write_pair(
        "log/IMU/accelerometer", t, np.column_stack([log["acceleration"], 0 * t, 0 * t - 9.8])
    )
    ahead = np.column_stack([log["gap"], 0 * t, log["relative_speed"], none, none, 0 * t, 0 * t])
    beside = np.tile([12, 3.5, 0, np.nan, np.nan, 1, 0], (len(t), 1))
    write_pair("log/CAN/radar", np.repeat(t, 2), np.hstack([beside, ahead]).reshape(-1, 7))
    return "log"


def _bag(log, ros=2):
    rows = []
    for t, speed, a, gap, rate in zip(*log.values(), strict=True):
        radar = {"pose__pose__position__x": gap, "twist__twist__linear__x": rate}
        rows += [
            ("/odom", t, message("nav_msgs/Odometry", ros, twist__twist__linear__x=speed)),
            ("/imu/data", t, message("sensor_msgs/Imu", ros, linear_acceleration__x=a)),
            ("/radar", t, message("nav_msgs/Odometry", ros, **radar)),
            ("/cmd_vel", t, message("geometry_msgs/Twist", ros, linear__x=t)),
        ]
    return write_bag("log.bag" if ros == 1 else "log", rows, ros)


#: Each writes the columns of `drive`, and returns the path.
FORMATS = {
    "table": _table,
    "folder": _folder,
    "npz": _archive,
    "npy": _arrays,
    "comma2k19": _comma,
    "ros2": _bag,
    "ros1": lambda log: _bag(log, 1),
}
