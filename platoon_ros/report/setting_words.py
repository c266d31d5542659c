"""The settings of a link, of sensors and of the leader, in words."""

from dataclasses import fields
from typing import Any

from platoon_ros.scenario.model import Car

#: By key, what to say if it is not at its default. Keys that are missing here are given as such.
_LINK = {
    "delay": "{} s late",
    "jitter": "a further delay of up to {} s",
    "loss": "{%} lost",
    "burst": "in runs of {} on average",
    "outages": "down {spans}",
    "reorder": "{%} out of order",
    "duplicate": "{%} repeated",
    "corrupt": "{%} corrupt",
    "quantisation": "rounded to {} m/s²",
    "until": "no such chance faults after {} s",
}
_NOISE = {
    "gap_noise": "{} m on the gap",
    "relative_speed_noise": "{} m/s on the relative speed",
    "speed_noise": "{} m/s on the speed",
    "acceleration_noise": "{} m/s² on the acceleration",
}
_SENSORS = {
    "accelerometer": "no accelerometer",
    "acceleration_bias": "an accelerometer that is off by {} m/s²",
    "acceleration_lag": "an accelerometer that lags by {} s",
    "gravity": "an accelerometer that also reads the grade",
    "motion_rate": "speed and acceleration at {} Hz",
    "speed_step": "speed in steps of {} m/s",
    "speed_floor": "no speed below {} m/s",
    "lidar_beams": "a lidar of {} beams",
    "heading_drift": "odometry that drifts by {} rad/m",
    "pose_noise": "poses with noise of {} m",
    "radar_rate": "radar at {} Hz",
    "radar_delay": "radar {} s late",
    "radar_range": "a radar range of {} m",
    "gap_alone": "no relative speed",
    "gap_step": "gap in steps of {} m",
    "relative_speed_step": "relative speed in steps of {} m/s",
    "relative_speed_bias": "a relative speed that is off by {} m/s",
    "track_life": "a new radar track every {} s on average",
    "track_loss": "about {} s without a target between two tracks",
    "track_offset": "tracks that are off by about {} m",
    "relative_speed_wander": "a relative speed that wanders by {} m/s",
    "radar_dropout": "{%} of radar samples missing",
    "radar_ghosts": "{%} of radar samples false",
    "radar_outages": "radar silent {spans}",
    "radar_freezes": "radar frozen {spans}",
    "radar_blind": "radar blind {spans}",
}


def link_words(car: Car) -> str:
    """Describe the link into a car that has a radio."""
    faults = _unusual(car.link, _LINK, "link", but=("rate", "delivery", "faults"))
    if rows := sorted(car.link.delivery):
        ends = dict.fromkeys(
            f"{100 * share:.3g} % from {at:g} m" for at, share in (rows[0], rows[-1])
        )
        faults.append(f"delivered by distance: {' to '.join(ends)}")
    faults += [f"false data ({f.kind}) from {f.start:g} s" for f in car.link.faults[:3]]
    if car.vehicle.radio_fails is not None:
        faults.append(f"its radio fails at {car.vehicle.radio_fails:g} s")
    if car.has_topic("v2v"):
        return ", ".join(["a radio of the rig's own", *faults])
    beacons = f"V2V beacons at {car.beacon_rate:g} Hz"
    return ", ".join([beacons, *(faults or ["with no delay or loss added"])])


def sensor_words(car: Car) -> str:
    """Describe what a car measures."""
    noise = [_filled(text, v) for key, text in _NOISE.items() if (v := getattr(car.sensors, key))]
    said = [f"noise of {', '.join(noise)}"] if noise else []
    said += _unusual(car.sensors, _SENSORS, "sensors", but=tuple(_NOISE))
    own = "the rig's own" if car.vehicle.external and car.vehicle.plant == "none" else ""
    if own and said:
        return f"{own}; as set for a simulation of it: {'; '.join(said)}"
    return own or "; ".join(said) or "ideal: no noise or delay"


def leader_words(car: Car) -> str:
    """Describe what the first car does."""
    leader = car.leader
    if not car.vehicle.node:
        return "someone else's car, known only by the radar behind it"
    start = 5 if leader.start is None else leader.start
    drives = {
        "constant": "keeps its speed",
        "sines": "speeds up and slows down in waves",
        "brake": f"brakes to a stop at {leader.deceleration:g} m/s², from {start:g} s",
        "trace": "follows a given list or recording of speeds",
        "live": "is driven live",
    }[leader.profile]
    hills = ", over hills" * bool(car.road.grades or leader.grade_column)
    return drives + hills + ", and waits for a member that cannot keep up" * leader.waits


def _unusual(settings: Any, texts: dict[str, str], section: str, but: tuple[str, ...]) -> list[str]:
    values = {f.name: v for f in fields(settings) if (v := getattr(settings, f.name)) != f.default}
    said = [_filled(text, values[key]) for key, text in texts.items() if key in values]
    return said + [f"`{section}.{k}: {v}`" for k, v in values.items() if k not in (*texts, *but)]


def _filled(text: str, value: Any) -> str:
    if "{spans}" in text:
        spans = [f"from {start:g} to {end:g} s" for start, end in value]
        return text.format(spans=" and ".join(spans[:3]) + " and later" * (len(spans) > 3))
    return text.replace("{%}", f"{100 * value:g} %").replace("{}", f"{value:g}")
