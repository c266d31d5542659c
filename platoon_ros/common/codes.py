"""Modes, roles and faults, whose numbers are stored in bags, and their words."""

from enum import IntEnum
from functools import cache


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
STOPPING_FAULTS = sum(fault.value for fault in Fault if fault <= Fault.SPEED)
#: No car is engaged with any of these.
SENSOR_FAULTS = sum(fault.value for fault in Fault if fault <= Fault.V2V)
#: Nothing is learnt of our own car with any of these.
MOTION_FAULTS = Fault.SPEED.value | Fault.ACCELEROMETER.value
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


@cache
def reliance_texts(reliances: int) -> tuple[str, ...]:
    """Return in words each of those in a sum."""
    return tuple(each.name.lower().replace("_", " ") for each in Reliance if reliances & each)


MODE_NAMES = tuple(mode.name.lower() for mode in Mode)
#: For plots, the replay and RViz.
MODE_COLOURS = (
    "#0072b2", "#e69f00", "#c1272d", "#9a9a9a", "#7b3294",
    "#222222", "#56b4e9", "#009e73", "#cc79a7", "#7a4a21",
)  # fmt: skip
