"""The cases, as data. The standards' figures are second-hand, and passing is no conformance."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from platoon_ros.common.codes import Fault

KMH = 1 / 3.6
FOR_EVER = 1e6
#: The time that any controller needs to confirm a new target, and unannounced braking, s.
TO_SEE, TO_SEE_BRAKING = 0.2, 0.4
#: The source of a case's figures: projects that cite the standard, a test suite's own code, the
#: standard from memory with no source found, or our own choice.
CITED, READ, RECALLED, OURS = "second-hand", "its code", "none: from memory", "none: our own"


@dataclass(frozen=True)
class Case:
    """One follower behind one target, in SI units, for a full-size car."""

    name: str
    speed: float
    lead: tuple[tuple[float, float], ...]  #: the target's (time, speed) points
    gap: float | None = None  #: at the start; None for the one that the controller wants
    duration: float = 30.0
    #: When the hazard arises, and how long it takes to detect, s.
    danger: tuple[float, float] = (0.0, TO_SEE)
    #: Names of the criteria in `judging` that apply besides the smallest gap.
    criteria: tuple[str, ...] = ()
    radio: bool = False  #: whether the target has a radio
    set_speed: float | None = None
    sensors: Mapping[str, Any] = field(default_factory=dict)
    vehicle: Mapping[str, Any] = field(default_factory=dict)
    grade: float = 0.0
    grades: tuple[tuple[float, float], ...] = ()  #: by the target's position
    names: Fault | None = None  #: the fault that the controller must report
    cuts_out: float | None = None  #: gap to a car between us and the target; it leaves at `danger`
    source: str = OURS
    clearance: float | None = 0.4  #: the smallest gap that passes, m; None if it may collide
    friction: float | None = None
    #: The braking limit that the target promises over V2V, m/s². If set, `target` adds to its keys.
    promises: float | None = None
    target: Mapping[str, Any] = field(default_factory=dict)


def _steady(speed: float) -> tuple[tuple[float, float], ...]:
    return (0, speed), (1, speed)


def _braking(speed: float, at: float, deceleration: float) -> tuple[tuple[float, float], ...]:
    return (0, speed), (at, speed), (at + speed / deceleration, 0)


def _unseen(until: float) -> dict[str, Any]:
    return {"radar_blind": [[0, until]]}


def _iso_15622() -> Iterator[Case]:
    gentle = ("comfort", "stop")
    for speed in (10, 25):
        name = f"the target stops from {speed} m/s at 2.5 m/s²"
        yield Case(
            name,
            speed,
            _braking(speed, 5, 2.5),
            danger=(5, TO_SEE_BRAKING),
            criteria=gentle,
            source=CITED,
        )
    cruise = ("comfort", "set speed")
    for speed in (10, 30):
        name = f"no target, from {speed} to a set speed of 20 m/s"
        yield Case(
            name,
            speed,
            _steady(40),
            500,
            90,
            criteria=cruise,
            set_speed=20,
            sensors=_unseen(FOR_EVER),
        )
    away = (0, 15), (5, 15), (20, 25)
    yield Case(
        "the target leaves us at the set speed", 15, away, None, 60, criteria=cruise, set_speed=20
    )
    yield Case("closing 100 m", 15, _steady(15), 100, 60, criteria=("comfort", "closes"))


def _un_r157() -> Iterator[Case]:
    """Yield the UN R157 cases, which require only that there is no collision."""
    rule: dict[str, Any] = {"source": CITED, "clearance": 0.0}
    for kmh, time_gap in ((7.2, 1.0), (10, 1.1), (30, 1.3), (60, 1.6)):
        speed, name = kmh * KMH, f"{kmh:g} km/h, {time_gap} s behind, the target brakes at 6 m/s²"
        lead = _braking(speed, 1, 6)
        yield Case(name, speed, lead, speed * time_gap, 15, (1, TO_SEE_BRAKING), **rule)
    for closing in (3, 6, 10):
        gap = closing * (closing / 12 + 0.35) + closing * 2  # it is unseen for the first 2 s
        speed, name = 60 * KMH, f"a cut-in {closing} m/s slower, at the limit"
        yield Case(
            name, speed, _steady(speed - closing), gap, 15, (2, TO_SEE), set_speed=speed,
            sensors=_unseen(2), **rule,
        )  # fmt: skip


def _euro_ncap() -> Iterator[Case]:
    for kmh in (10, 30, 50, 90, 130):
        speed, name = kmh * KMH, f"a standing target, from {kmh} km/h"
        yield Case(
            name, speed, _steady(0), max(4 * speed, speed**2 / 6), 40, criteria=("stop",),
            set_speed=speed, source=CITED if kmh <= 50 else RECALLED,
        )  # fmt: skip
    for kmh in (30, 80, 130):
        speed, closing = kmh * KMH, (kmh - 20) * KMH
        yield Case(
            f"a target at 20 km/h, from {kmh} km/h", speed, _steady(20 * KMH),
            max(4 * closing, closing**2 / 6), set_speed=speed,
            source=CITED if kmh <= 80 else RECALLED,
        )  # fmt: skip
    speed = 50 * KMH
    gaps = {"12 m": 12, "40 m": 40, "1 s": speed}  # the last is the protocol's of 2026
    for behind, braking in (("12 m", 2), ("12 m", 6), ("40 m", 2), ("40 m", 6), ("1 s", 4)):
        yield Case(
            f"50 km/h, {behind} behind, the target brakes at {braking} m/s²", speed,
            _braking(speed, 1, braking), gaps[behind], 25, (1, TO_SEE_BRAKING), set_speed=speed,
            source=CITED,
        )  # fmt: skip
    speed, name = 70 * KMH, "at 70 km/h, a cut-out reveals a standing car"
    yield Case(
        name, speed, _steady(0), 40 + 4 * speed, 25, (2, 2 * TO_SEE), set_speed=speed, cuts_out=40,
        source=RECALLED,
    )  # fmt: skip


def _openpilot() -> Iterator[Case]:
    stop = ("stop",)
    for speed, gap, speed_p in ((25, 120, 30), (20, 90, 20)):
        name = f"{speed} m/s, a car stops {gap} m ahead"
        yield Case(name, speed, ((0, speed_p), (1, 0)), gap, 40, (0, TO_SEE_BRAKING), stop)
    for braking in (1, 2, 3):
        name = f"20 m/s, the target brakes at {braking} m/s²"
        yield Case(name, 20, _braking(20, 15, braking), 35, 50, (15, TO_SEE_BRAKING), stop)
    late: dict[str, Any] = {"set_speed": 20, "sensors": _unseen(2), "criteria": stop}
    yield Case(
        "seen late, braking at 3 m/s²", 20, _braking(20, 2, 3), 35, 30, (2, TO_SEE_BRAKING), **late
    )
    yield Case("seen late, standing", 20, _steady(0), 120, 30, (2, TO_SEE), **late)
    for way, pitch in (("down", -0.1), ("up", 0.1)):
        # The slope begins 40 m on, after 2 s.
        yield Case(
            f"a standing car 120 m ahead, {way} a slope of 0.1 rad", 20, _steady(0), 120,
            criteria=("parks",), set_speed=20, grades=((-80, 0), (-79.8, math.tan(pitch))),
        )  # fmt: skip
    yield Case("a cut-in 50 m ahead, 5 m/s slower", 20, _steady(15), 50, criteria=("comfort",))
    yield Case("at rest, 10 m behind", 0, _steady(0), 10, criteria=("comfort", "parks"))
    resumes: dict[str, Any] = {"gap": 6, "duration": 25, "criteria": ("resumes",)}
    yield Case("the target moves off", 0, ((0, 0), (10, 0), (20, 14)), **resumes)
    # The target moves 5 cm in the 0.5 s allowed, which noise would hide. openpilot's test has none.
    exact = {"gap_noise": 0, "relative_speed_noise": 0, "relative_speed_wander": 0}
    name = "the target moves off at 0.4 m/s², seen without noise"
    yield Case(name, 0, ((0, 0), (10, 0), (20, 4)), sensors=exact, **resumes)


def _bad_day() -> Iterator[Case]:
    yield Case("a standing car 150 m ahead, at 25 m/s", 25, _steady(0), 150, 40, criteria=("stop",))
    yield Case(
        "from rest, 150 m behind a target that then brakes at 6 m/s²",
        0,
        _braking(15, 40, 6),
        150,
        90,
        (40, TO_SEE_BRAKING),
        ("does not chase",),
        radio=True,
    )
    hard: dict[str, Any] = {"danger": (10, TO_SEE), "radio": True}
    sensors: Mapping[str, Any]
    for name, sensors, fault in (
        ("falls silent", {"radar_outages": [[10, FOR_EVER]]}, Fault.RADAR_SILENT),
        ("freezes", {"radar_freezes": [[10, FOR_EVER]]}, Fault.RADAR_FROZEN),
        ("is 1.5 s late", {"radar_delay": 1.5}, Fault.RADAR_LATE),
    ):
        name = f"the radar {name}, and the target brakes at 6 m/s²"
        yield Case(name, 25, _braking(25, 10, 6), sensors=sensors, names=fault, **hard)
    lost = {"radar_blind": [[10, FOR_EVER]], "radar_placeholder": 250, "radar_range": None}
    name = "the radar sends 250 m for a target that is there"
    yield Case(
        name, 20, _steady(20), radio=True, set_speed=30, sensors=lost, names=Fault.RADAR_FROZEN
    )
    calm = ("rides through",)
    yield Case(
        "the radar is silent for 0.4 s",
        20,
        _steady(20),
        criteria=calm,
        sensors={"radar_outages": [[10, 10.4]]},
    )
    yield Case(
        "lone ghosts and dropouts",
        20,
        _steady(20),
        criteria=calm,
        sensors={"radar_ghosts": 0.01, "radar_dropout": 0.05},
    )
    waves = (0, 20), (3, 20), (7, 15), (11, 20), (15, 15), (19, 20)
    for name, sensors, fault in (
        ("speed has the wrong sign", {"speed_scale": -1}, Fault.SPEED),
        ("speed is in km/h", {"speed_scale": 3.6}, Fault.SPEED),
        ("acceleration has the wrong sign", {"acceleration_scale": -1}, Fault.ACCELEROMETER),
        ("acceleration is in g", {"acceleration_scale": 0.102}, Fault.ACCELEROMETER),
    ):
        yield Case(name, 20, waves, radio=True, sensors=sensors, names=fault)
    held = {"overrides": [[5, 20, -2]]}
    yield Case(
        "the driver brakes to a halt, then lets go",
        10,
        _steady(10),
        None,
        90,
        criteria=("recovers", "closes"),
        radio=True,
        vehicle=held,
        names=Fault.NOT_OBEYED,
    )
    uphill = (0, 0), (5, 0), (15, 5)
    yield Case(
        "moving off on a 15 % hill",
        0,
        uphill,
        criteria=("does not roll back",),
        radio=True,
        vehicle={"hill_hold": False},
        grade=0.15,
    )
    yield Case(
        "a standing target whose speed reads 0.5 m/s",
        0,
        _steady(0),
        criteria=("parks",),
        sensors={"relative_speed_bias": 0.5},
    )
    yield Case("cruising", 25, _steady(25), None, 60, criteria=("smooth",), radio=True)


def _real_sensors() -> Iterator[Case]:
    """Yield cases with the sensors of healthy production cars, which must raise no alarm."""
    no_alarm: dict[str, Any] = {"criteria": ("no false alarm",), "radio": True}
    for verb, a in (("brakes", -2), ("speeds up", 0.5)):
        yield Case(
            f"engaged while the car {verb}, and its acceleration reads 0.3 s late", 20,
            ((0, 20), (4, 20 + 4 * a)), sensors={"acceleration_lag": 0.3},
            vehicle={"acceleration": a}, **no_alarm,
        )  # fmt: skip
    sensors: Mapping[str, Any]
    hill = (100, 0), (160, 0.04), (300, 0.04), (400, -0.04)
    imu = {"gravity": True, "acceleration_noise": 0.45, "acceleration_bias": -1.15}
    for name, sensors in (("an IMU", {"gravity": True}), ("a phone's IMU", imu)):
        name = f"the grade goes to 4 % in 3 s, under {name}"
        yield Case(name, 20, _steady(20), sensors=sensors, grades=hill, **no_alarm)
    waves = (0, 15), (8, 15), (14, 10), (20, 10), (32, 15), (40, 15), (46, 10)
    dashboard = {"gap_step": 1, "gap_alone": True, "radar_rate": 10}
    camera = {"gap_noise": 0.26, "relative_speed_wander": 1.4}
    short_tracks = {"track_life": 5, "track_loss": 0.44, "track_offset": 0.3}
    # The default initial gap suits a radar. With readings in whole metres, under 3 s is unsafe.
    for name, sensors, gap in (
        ("the gap comes alone, in whole metres", dashboard, 47),
        ("a camera's relative speed wanders by 1.4 m/s", camera, None),
        ("the radar's tracks drop out and change", short_tracks, None),
    ):
        yield Case(
            name, 15, waves, gap, 60, criteria=("no false alarm",), set_speed=16, sensors=sensors
        )
    glitch = {"relative_speed_errors": [[10, 10.2, -2], [20, 20.2, 2]]}
    name = "the relative speed is 2 m/s off for 0.2 s"
    yield Case(name, 20, _steady(20), criteria=("no false alarm", "rides through"), sensors=glitch)
    stop: dict[str, Any] = {"danger": (5, TO_SEE), "radio": True}
    sonar = {"gap_alone": True, "gap_noise": 0.1, "radar_rate": 20}
    for name, sensors in (
        ("a gap alone, with 0.1 m of noise", sonar),
        ("a speed that reads 0 below 0.38 m/s", {"speed_floor": 0.38, "speed_step": 0.01}),
    ):
        yield Case(
            f"the target stops, under {name}", 15, _braking(15, 5, 2.5),
            criteria=("no false alarm", "parks"), sensors=sensors, **stop,
        )  # fmt: skip
    yield Case(
        "the target stops, and braking at rest reverses our car", 15, _braking(15, 5, 2.5),
        criteria=("no false alarm", "does not reverse"),
        vehicle={"reverses": True, "hill_hold": False}, **stop,
    )  # fmt: skip


def _guarantee() -> Iterator[Case]:
    """Yield cases that stretch or violate the safety filter's assumptions."""
    hard: dict[str, Any] = {"danger": (10, TO_SEE), "radio": True, "promises": 6}
    stop = _braking(25, 10, 6)
    name = "our wheels slip by 10 %, and the target brakes at 6 m/s²"
    yield Case(name, 25, stop, sensors={"wheel_slip": 0.1}, **hard)
    name = "our speedometer reads 3 % low and the target's 3 % high, and it brakes at 6 m/s²"
    high = {"sensors": {"speed_scale": 1.03}}
    yield Case(name, 25, stop, sensors={"speed_scale": 0.97}, target=high, **hard)
    name = "a driver takes over a target that promised 4 m/s², and later brakes at 6 m/s²"
    yield Case(
        name, 25, _braking(25, 30, 6), None, 45, (30, TO_SEE), radio=True, promises=4,
        target={"overrides": [[10, 30, 0], [30, FOR_EVER, -6]]},
    )  # fmt: skip
    yield Case(
        "the radar drops out for 0.44 s, with a healthy link", 25, _steady(25), radio=True,
        promises=6, criteria=("no false alarm", "comfort"), sensors={"radar_blind": [[20, 20.44]]},
    )  # fmt: skip
    broken: dict[str, Any] = {"clearance": None, "criteria": ("admits it",), **hard}
    name = "on a wet road we have half the grip of the target, which brakes at 6 m/s²"
    yield Case(name, 25, stop, friction=0.65, vehicle={"grip": 0.5}, **broken)
    name = "the target brakes at 6 m/s² as we enter a descent of 10 %"
    yield Case(name, 25, stop, grades=((200, 0), (250, -0.1)), **broken)


CASES = {
    "ISO 15622": list(_iso_15622()),
    "UN R157": list(_un_r157()),
    "Euro NCAP": list(_euro_ncap()),
    "openpilot": [replace(case, source=READ) for case in _openpilot()],
    "a bad day": list(_bad_day()),
    "real sensors": list(_real_sensors()),
    "the guarantee": list(_guarantee()),
}
