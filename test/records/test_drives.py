"""A recording of any kind as the leader."""

from pathlib import Path

import numpy as np
import pytest
from rosbags.rosbag1 import Writer
from rosbags.typesys import Stores, get_typestore

from platoon_ros import InputError, InputWarning, load_scenario

from test.support.common import DATA

LOGS = DATA / "logs"
DRIVES = LOGS / "27_drives"
#: 10·(1 − cos(2πt/120)) m/s, and its integral.
TIME = np.arange(121.0)
SPEED = 10 * (1 - np.cos(np.pi * TIME / 60))
WAY = 10 * TIME - 600 / np.pi * np.sin(np.pi * TIME / 60)
WHOLE = pytest.approx((120, 1200), rel=0.002)


def lead(file, **keys):
    scenario = load_scenario({"leader": {"profile": "trace", "file": str(file), **keys}})
    return scenario.cars[0].speed_trace


def extent(trace):
    return trace.time[-1], np.diff(trace.time) @ (trace.speed[1:] + trace.speed[:-1]) / 2


def save(header, *columns):
    np.savetxt("t.csv", np.column_stack(columns), "%.12g", ",", header=header, comments="")
    return "t.csv"


@pytest.mark.parametrize("name", ["01", "03", "04", "05", "06", "07"])
def test_each_layout_gives_the_whole_drive(name):
    assert extent(load_scenario(DRIVES / f"{name}.yaml").cars[0].speed_trace) == WHOLE


def test_a_number_counts_the_datas_columns_and_a_name_needs_no_unit(recwarn):
    for column in ("speed", 3):
        assert extent(lead(DRIVES / "04_labelled_header.csv", column=column)) == WHOLE
    assert not recwarn
    with pytest.raises(InputError, match="is in rad/s, so it is no speed"):
        lead(DRIVES / "04_labelled_header.csv", column="yaw_rate")
    with pytest.warns(InputWarning, match="set leader.column to 3"):
        lead(DRIVES / "04_labelled_header.csv", column=4)


def test_of_two_clocks_the_one_that_stalls_in_a_tunnel_is_passed_over():
    gps = np.where(np.abs(TIME - 50) < 15, 35, TIME)
    rows = [
        f"Thu Mar 04 08:{g // 60:02.0f}:{g % 60:02.0f} CET 2021,"
        f"04-mars-2021 08:{t // 60:02.0f}:{t % 60:06.3f},{t // 2},{v}"
        for g, t, v in zip(gps, TIME, SPEED, strict=True)
    ]
    Path("t.csv").write_text("\n".join(["GPS Time,Device Time,Time moving (s),v (m/s)", *rows]))
    with pytest.warns(InputWarning, match="'Device Time' was taken"):
        assert extent(lead("t.csv")) == WHOLE


def test_hhmmss_is_known_by_its_leaps():
    clock = 86_340 + TIME
    numbers = clock // 3600 % 24 * 10_000 + clock // 60 % 60 * 100 + clock % 60
    with pytest.warns(InputWarning, match="hhmmss"):
        assert extent(lead(save("UTC time,v (m/s)", numbers, SPEED))) == WHOLE
    assert lead(save("time,v (m/s)", [0, 10, 50, 100, 150], [1] * 5)).time[-1] == 150


def test_positions_are_driven_in_full_however_they_are_sampled():
    some = np.array([0, 1, 2, 30, 31, 40, 70, 71, 72, 110, 120])
    assert extent(lead(save("t,x,y", TIME[some], 0.6 * WAY[some], 0.8 * WAY[some]))) == WHOLE
    assert extent(lead(save("t,pos1,pos2", TIME, 2 * WAY, WAY), column="pos2")) == WHOLE
    with pytest.raises(InputError, match="leaps by"):
        lead(save("t,position", TIME, WAY + 900 * (TIME == 50)))


def test_a_velocity_along_a_map_is_taken_by_its_size():
    assert extent(lead(save("t,vx,vy", TIME, 0.6 * SPEED, -0.8 * SPEED), unit="m/s")) == WHOLE


def test_gpx_with_waypoints_segments_and_a_speed_in_an_extension():
    points = [
        f'<trkpt lat="{48 + way / 111_190:.8f}" lon="11"><time>2021-03-04T08:{t // 60:02.0f}:'
        f"{t % 60:02.0f}Z</time><extensions><app:speed>{3.6 * v}</app:speed></extensions></trkpt>"
        for t, way, v in zip(TIME, WAY, SPEED, strict=True)
    ]
    points.insert(50, "</trkseg><trkseg>")
    start = '<gpx><wpt lat="1" lon="2"><time>2020-01-01T00:00:00Z</time></wpt><trk><trkseg>'
    Path("a.gpx").write_text(f"{start}{''.join(points)}</trkseg></trk></gpx>")
    with pytest.warns(InputWarning, match="speeds are in km/h"):
        assert extent(lead("a.gpx")) == WHOLE
    text = Path("a.gpx").read_text()
    Path("a.gpx").write_text(text.replace("extensions>", "TrackPointExtension>"))  # which is m/s
    with pytest.warns(InputWarning, match="move at 0.278 times its speed"):
        lead("a.gpx")
    assert extent(lead("a.gpx", column="latitude")) == WHOLE


@pytest.mark.parametrize(
    ("name", "first", "car", "ratio"),
    [
        ("12e_fcd.xml", "p.0", "p.2", 1.69),
        ("12d_plexe.csv", "0", "1", 1.3),
        ("26_block_per_car.csv", "Car 1", "Car 2:speed", 1.3),
        ("21_reference.db3", "/lead/v:vector.x", "/ego/v:vector.x", 0.8),
        ("16a_ros1.bag", "/lead/vel", "/ego/vel", 0.9),
    ],
)
def test_of_several_cars_one_is_chosen(name, first, car, ratio):
    with pytest.raises(InputError, match=r"set leader\.column"):
        lead(LOGS / name)
    ahead, own = (np.ptp(lead(LOGS / name, column=each).speed) for each in (first, car))
    assert own / ahead == pytest.approx(ratio, abs=0.01)


@pytest.mark.parametrize("part", ["", "bag", "trace.csv"])
def test_a_run_of_ours(part):
    run = DATA / "v1" / "run"
    rows = np.genfromtxt(run / "trace.csv", delimiter=",", names=True)
    for keys, car in (({}, 0), ({"column": 1}, 1)):
        expected = rows["speed"][rows["vehicle"] == car]
        np.testing.assert_allclose(lead(run / part, **keys).speed, expected)


def test_a_bags_measured_speed_goes_before_its_command_and_may_be_along_a_map():
    store = get_typestore(Stores.ROS1_NOETIC)
    twist, vector = (store.types[f"geometry_msgs/msg/{name}"] for name in ("Twist", "Vector3"))
    with Writer("a.bag") as bag:
        for name, x, y in (("/cmd_vel", 2, 0), ("gps/vel", -0.6, 0.8)):
            topic = bag.add_connection(name, twist.__msgtype__, typestore=store)
            for t, v in zip(TIME, SPEED, strict=True):
                message = twist(vector(x * v, y * v, 0), vector(0, 0, 0))
                bag.write(topic, int(1e9 * t), store.serialize_ros1(message, twist.__msgtype__))
    assert extent(lead("a.bag")) == WHOLE
    assert extent(lead("a.bag", column="/cmd_vel"))[1] == pytest.approx(2400)
