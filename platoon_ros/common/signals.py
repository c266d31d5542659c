"""The signals that vehicles exchange, and the columns that they record."""

import math
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import suggest


class Packet(NamedTuple):
    """A V2V message: the sender's time, its acceleration, its last command and its promise.

    It will never fall behind a car that has this `speed` now, brakes steadily at `braking`, and so
    stops after `distance`. Three zeros are no promise. `wheel_speed` is what its speedometer
    reads, or 0 if it does not tell.
    """

    stamp: float
    acceleration: float
    command: float
    distance: float = 0.0
    speed: float = 0.0
    braking: float = 0.0
    wheel_speed: float = 0.0


NO_PACKET = Packet(math.nan, math.nan, math.nan)
PACKET_SIZE = len(NO_PACKET)


class Mode(IntEnum):
    """What a vehicle's controller is doing. The numbers are stored in bags."""

    COOPERATIVE = 0
    RADAR_ONLY = 1
    EMERGENCY_BRAKE = 2
    STANDSTILL = 3
    SAFE_STOP = 4
    DISENGAGED = 5
    APPROACH = 6
    CRUISE = 7
    OVERRIDDEN = 8
    HUMAN = 9


class Role(IntEnum):
    """How a car stands to the car ahead. The numbers are stored in bags."""

    FREE = 0  #: it drives by itself, or leads a platoon
    REQUESTING = 1
    CLOSING = 2
    MEMBER = 3
    OPENING = 4


#: Each of these ends within a time limit.
PASSING_ROLES = (Role.REQUESTING, Role.CLOSING, Role.OPENING)


class Cause(IntEnum):
    """Why a car took its `Role`, or could not do as it was asked. Likewise stored."""

    START = 0
    ASKED = 1
    REJOINING = 2
    ACCEPTED = 3
    ARRIVED = 4
    OPENED = 5
    FULL = 6
    UNWILLING = 7
    DISMISSED = 8
    NO_ANSWER = 9
    SILENCE = 10
    OTHER_CAR = 11
    NOT_FOLLOWING = 12
    TOO_SLOW = 13
    ALREADY_JOINED = 14
    NOT_JOINED = 15
    NO_RADIO = 16
    OFF_AIR = 17
    FELL_BEHIND = 18


CAUSE_TEXTS = {
    Cause.START: "it started so",
    Cause.ASKED: "it was asked to",
    Cause.REJOINING: "it hears its platoon again",
    Cause.ACCEPTED: "the car ahead accepted it",
    Cause.ARRIVED: "it has closed up",
    Cause.OPENED: "the gap is open, or it has none to keep",
    Cause.FULL: "the platoon ahead is full",
    Cause.UNWILLING: "the car ahead accepts nobody",
    Cause.DISMISSED: "the car ahead left the platoon",
    Cause.NO_ANSWER: "the car ahead did not answer",
    Cause.SILENCE: "it lost touch with the car ahead",
    Cause.OTHER_CAR: "another car is ahead of it",
    Cause.NOT_FOLLOWING: "its radar does not see the car that it hears, or it is not driving",
    Cause.TOO_SLOW: "platoon.closing_time ran out",
    Cause.ALREADY_JOINED: "it has joined already, or is doing so",
    Cause.NOT_JOINED: "it is no member of a platoon ahead",
    Cause.NO_RADIO: "no car with a radio is ahead of it",
    Cause.OFF_AIR: "its own radio has failed, or it is out of the lane",
    Cause.FELL_BEHIND: "it has fallen behind",
}


class Fault(IntEnum):
    """What the guard has found wrong. The column `faults` holds their sum."""

    RADAR_SILENT = 1
    RADAR_FROZEN = 2
    RADAR_LATE = 4
    NO_TARGET = 8
    SPEED = 16
    ACCELEROMETER = 32
    V2V = 64
    NOT_OBEYED = 128
    OUT_OF_BOUNDS = 256
    BROKEN_PROMISE = 512


#: There is no driving with any of these.
STOPPING_FAULTS = 31
#: No car is engaged with any of these.
SENSOR_FAULTS = 127
#: Nothing is learnt of our own car with any of these.
MOTION_FAULTS = 48
FAULT_TEXTS = {
    Fault.RADAR_SILENT: "the radar is silent",
    Fault.RADAR_FROZEN: "the radar is implausible: its reading stands still",
    Fault.RADAR_LATE: "the radar is implausible: it lags speed and V2V",
    Fault.NO_TARGET: "the radar has no target, and there is no set speed",
    Fault.SPEED: "the speed is implausible: check its sign and unit",
    Fault.ACCELEROMETER: "the acceleration is implausible: check its sign and unit",
    Fault.V2V: "V2V is implausible: it disagrees with the radar",
    Fault.NOT_OBEYED: "the car does not obey its commands",
    Fault.OUT_OF_BOUNDS: "the car has left the bounds on its response or its brakes; they widen",
    Fault.BROKEN_PROMISE: "the car ahead made a promise that is absurd, or that radar disproves",
}


def fault_texts(faults: int) -> list[str]:
    """Return in words each of the faults in a sum."""
    return [text for fault, text in FAULT_TEXTS.items() if faults & fault]


class Reliance(IntEnum):
    """What a guarantee rests on, beyond the radar and `known`. `relies_on` holds their sum."""

    PROMISES = 1
    LEARNT_CAR = 2
    LEARNT_SENSORS = 4


def reliance_texts(reliances: int) -> tuple[str, ...]:
    """Return in words each of those in a sum."""
    return tuple(each.name.lower().replace("_", " ") for each in Reliance if reliances & each)


#: The most rows, as vehicles times steps, that a trace may have.
MAX_ROWS = 20_000_000
MODE_NAMES = tuple(mode.name.lower() for mode in Mode)
#: For plots, the replay and RViz.
MODE_COLOURS = (
    "#0072b2", "#e69f00", "#c1272d", "#9a9a9a", "#7b3294",
    "#222222", "#56b4e9", "#009e73", "#cc79a7", "#7a4a21",
)  # fmt: skip

#: The columns of a trace after `time` and `vehicle`, as name: (unit, meaning).
COLUMNS = {
    "position": ("m", "Front bumper, along the road."),
    "speed": ("m/s", "Never negative."),
    "acceleration": ("m/s²", "Rate of change of speed."),
    "command": ("m/s²", "Acceleration asked of the powertrain, after the gate."),
    "gap": ("m", "From the front bumper to the rear of the vehicle ahead."),
    "spacing_error": ("m", "gap − standstill − headway · speed."),
    "tau_hat": ("s", "The controller's estimate of the lag."),
    "tau": ("s", "The true lag, where it is known."),
    "tau_std": (
        "s",
        "Standard deviation of the estimate; under `mrac_road`, of lag plus dead time.",
    ),
    "converged": ("", "1 once the estimate has settled (`mrac_icl`, `mrac_road`)."),
    "headway": ("s", "The headway in force."),
    "mode": ("", "The controller's mode: a name in CSV, its number in arrays and bags."),
    "limited": ("", "1 while the gate changes the command."),
    "link_age": ("s", "Age of the newest accepted beacon."),
    "link_loss": ("", "Share of the beacons due so far that were lost or refused."),
    "v2v_accepted": ("", "Beacons used so far."),
    "v2v_invalid": ("", "Beacons refused so far as not finite or absurd."),
    "v2v_stale": ("", "Beacons refused so far as duplicated, out of order or late."),
    "faults": (
        "",
        "The sum of the [faults](guard.md#checking-the-sensors) that the guard names.",
    ),
    "safe_gap": ("", "1 while `safe_gap` holds the headway above the one that was asked for."),
    "dead_time_hat": ("s", "The estimate of the dead time (`mrac_road`, as are the next three)."),
    "gain_hat": ("", "The estimate of the engine's gain."),
    "brake_tau_hat": ("s", "The estimate of the brakes' lag; `tau_hat` is then the engine's."),
    "brake_gain_hat": ("", "The estimate of the brakes' gain."),
}
POWERTRAIN_COLUMNS = tuple(COLUMNS)[-4:]
#: The further columns of a run with platoon beacons.
PLATOON_COLUMNS = {
    "platoon": ("", "With platoon beacons, as are the next five: the number of the car's leader."),
    "platoon_size": ("", "How many cars it believes its platoon to have."),
    "platoon_role": ("", "Its [role](platoons.md#roles): a name in CSV, else a number."),
    "platoon_cause": ("", "[Why](platoons.md#roles) it took that role, or refused; likewise."),
    "platoon_follower": ("", "The car behind that it has accepted."),
    "brake_warning": ("m/s²", "The hard braking that it announces or has heard of; 0 for none."),
}
#: What the safe headway is spent on.
SPENT_COLUMNS = {
    "for_response": ("s", "Of the safe headway: our response, less what the car ahead promises."),
    "for_doubt": ("s", "Of that: by which our response may be slower."),
    "for_link": ("s", "Of that: until a beacon or the radar tells of braking ahead."),
    "for_brakes": ("s", "Of that: by which our brakes may be weaker than those ahead."),
}
#: The further columns of a run with a safety filter.
SAFETY_COLUMNS = {
    "margin": (
        "m",
        "With `safe_gap`, as are the next eight: [room to spare](safety.md) in a stop.",
    ),
    "filtered": ("", "1 while the safety filter lowers the command."),
    "guaranteed": ("", "1 while its guarantee holds, as far as the car can tell."),
    "safe_headway": ("s", "The shortest at which it stays idle: the next four, and a reserve."),
    **SPENT_COLUMNS,
    "relies_on": (
        "",
        "[What else](safety.md#what-it-relies-on) the guarantee rests on: names in CSV, else the "
        "sum of 1 for promises, 2 for a learnt car and 4 for learnt sensors.",
    ),
}
#: The columns whose numbers stand for these names.
NAMED_COLUMNS = {
    "mode": MODE_NAMES,
    "relies_on": tuple(" + ".join(reliance_texts(sum_)) or "nothing" for sum_ in range(8)),
    "platoon_role": tuple(role.name.lower() for role in Role),
    "platoon_cause": tuple(cause.name.lower() for cause in Cause),
}


@dataclass(frozen=True)
class Trace:
    """A run as arrays: `trace.time[k]`, and `trace[column][k, vehicle]` with NaN for none.

    `notes` are what a reader should know of the run; `complete` is false if it was cut short.
    """

    time: Array
    columns: dict[str, Array]
    names: tuple[str, ...] = ()
    complete: bool = True
    notes: tuple[str, ...] = ()
    tau_bounds: tuple[tuple[float, float], ...] = ()  #: by vehicle, if they are known
    gaps_include_length: bool = False  #: they are from positions, of cars of unknown length
    settings: dict[str, Any] | None = field(default=None, repr=False)  #: its scenario's, if known

    @property
    def count(self) -> int:
        """The number of vehicles, leader included."""
        return int(next(iter(self.columns.values())).shape[1])

    def __getitem__(self, column: str) -> Array:
        if column in self.columns:
            return self.columns[column]
        if column not in COLUMNS and column not in SAFETY_COLUMNS:
            raise KeyError(f"no column {column!r}; {suggest(column, COLUMNS | self.columns)}")
        return np.broadcast_to(np.nan, (len(self.time), self.count))

    def label(self, vehicle: int) -> str:
        """Return the vehicle's number, with its name if the source gave one."""
        return label(vehicle, self.names[vehicle] if vehicle < len(self.names) else "")


def label(vehicle: int, name: str | None) -> str:
    """Return a vehicle's number with its name. A name that is a number too is marked."""
    if not name or name == str(vehicle):
        return str(vehicle)
    return f"{vehicle} (id {name})" if name.isdecimal() else f"{vehicle} {name}"
