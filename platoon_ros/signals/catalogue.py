"""The signals that a log may hold, each with its unit, its meaning and the names that logs give it.

Every command finds columns and fields by these. A new word for speed, acceleration and the like
goes into `WORDS`, where it serves every signal; any other name goes into its signal's `spellings`.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

#: In place of a unit: a signal that is true or false, and one that holds names.
FLAG, LABEL = "flag", "label"
#: By SI unit: the quantity, as `tables/units.py` calls it.
QUANTITIES = {
    "m": "length", "m/s": "speed", "m/s²": "acceleration", "s": "time", "rad/s": "yaw rate",
}  # fmt: skip


class Signal(NamedTuple):
    """`spellings` are whole names, the likeliest first, with _ between their words.

    A word in capitals stands for each of its `WORDS`. Units, case and `FILLERS` do not count.
    """

    name: str
    unit: str
    meaning: str
    spellings: str
    #: A pattern for part of a name. Failing any spelling, a column with it is taken, with a note.
    clue: str = ""


#: Words that mean the same, by the name under which `spellings` use them.
WORDS = {
    "SPEED": "speed velocity vel v spd vx geschwindigkeit vitesse velocidad",
    "ACCEL": "acceleration accel acc a ax accelx accx accelerometer beschleunigung",
    "DISTANCE": "gap range spacing clearance abstand distance dist d",
    "LEAD": "lead leader leading lv front preceding predecessor ahead object obj lead_1",
    "FOLLOWER": "follower follow following fav fv ego rear back",
    "TARGET": "target track",
    "RELATIVE": "relative rel delta d",
    "WANTED": """cmd command commanded desired des request requested req target setpoint demand
        applied wanted ref""",
    "SIDEWAYS": "lateral lat left vertical angular",
}
#: Words that may be added to any name: first those that say whose it is, and then all others.
FILLERS = (
    "car veh vehicle gps field ego own host",
    """follower fav can imu radar measured actual current raw filtered longitudinal long lon
    forward linear twist x data value values message to of one""",
)
#: A name with one of these is never taken by its clue.
OTHER_THINGS = """y z yaw pitch roll wind engine motor steering rpm pedal brake throttle limit set
    max min mean avg average std error accuracy covariance variance status state mode on active
    enabled valid header seq index stamp layout"""

# fmt: off
_SIGNALS = (
    Signal("speed", "m/s", "our speed",
        """speed velocity vel v spd sp v_vel sog speed_over_ground ground_speed x_velocity vx
        twist_linear_x twist_twist_linear_x linear_x SPEED odom odometry""",
        r"speed|veloc|geschw|vitesse|\b(vel|spd|twist)\b|(?<!v 2 )\bv\b(?! 2 v)"),
    Signal("acceleration", "m/s²", "our acceleration, forward",
        "acceleration accel acc a v_acc x_acceleration ACCEL ACCEL_ACCEL response",
        r"accel(?!erator)|beschleun|response|\b(acc|acc?x|a)\b"),
    Signal("gap", "m", "the gap, or each track's distance ahead",
        """gap ivs spacing space_gap spatial_gap leader_gap net_gap clearance range lead_distance
        lead_dist abstand LEAD_DISTANCE DISTANCE_LEAD TARGET_DISTANCE RELATIVE_DISTANCE
        DISTANCE_RELATIVE LEAD_DISTANCE_RELATIVE LEAD_RELATIVE_DISTANCE net_DISTANCE
        space_DISTANCE spatial_DISTANCE"""),
    Signal("relative_speed", "m/s", "the target's speed less ours",
        """relative_speed relative_velocity rel_speed rel_vel RELATIVE_SPEED SPEED_RELATIVE dv
        vrel range_rate LEAD_RELATIVE_SPEED LEAD_SPEED_RELATIVE LEAD_dv LEAD_vrel
        LEAD_range_rate TARGET_RELATIVE_SPEED TARGET_SPEED_RELATIVE TARGET_dv TARGET_vrel
        TARGET_range_rate"""),
    Signal("lead_speed", "m/s", "the target's speed, in place of that", "LEAD_SPEED SPEED_LEAD"),
    Signal("command", "m/s²", "the acceleration that the powertrain was told",
        "WANTED WANTED_ACCEL ACCEL_WANTED u actuators_ACCEL",
        r"cmd|command|desired|request|target|setpoint|demand|^u\b"),
    Signal("v2v", "m/s²", "the acceleration heard from the car ahead",
        "v_2_v v_2_v_ACCEL ACCEL_v_2_v"),
    Signal("lateral", "m", "each track's distance to the left",
        """lateral left lateral_DISTANCE left_DISTANCE lat_DISTANCE lateral_offset
        lateral_position left_offset left_position y_RELATIVE dy LEAD_y TARGET_y LEAD_dy
        TARGET_dy LEAD_y_RELATIVE TARGET_y_RELATIVE LEAD_lateral TARGET_lateral
        LEAD_SIDEWAYS_DISTANCE TARGET_SIDEWAYS_DISTANCE"""),
    Signal("yaw_rate", "rad/s", "to the left, for the lane on a bend", "yaw_rate yawrate"),
    Signal("has_target", FLAG, "a flag: where it is false or 0, the gap is no target",
        """has_LEAD has_target LEAD_valid LEAD_status LEAD_present LEAD_detected LEAD_visible
        target_valid target_status target_present target_detected target_visible"""),
    Signal("engaged", FLAG, "a flag: where it is false or 0, the car did not follow the command",
        "engaged is_engaged controls_allowed"),
    Signal("speed_command", "m/s", "the speed that the car was told", "WANTED_SPEED SPEED_WANTED"),
    Signal("distance", "m", "to the car ahead, front to front",
        "space_headway spatial_headway distance_headway dhw"),
    Signal("unnamed_distance", "m", "a gap, or else the way travelled", "distance dist"),
    Signal("position", "m", "along the road", "position pos local_y station"),
    Signal("length", "m", "of the car", "length v_length"),
    Signal("x", "m", "in a plane", "x posx pos_x position_x e east easting"),
    Signal("y", "m", "in a plane", "y posy pos_y position_y n north northing"),
    Signal("latitude", "", "in degrees or radians", "latitude lat"),
    Signal("longitude", "", "in degrees or radians", "longitude lon lng long"),
    Signal("grade", "", "of the road", "grade road_grade slope road_slope gradient incline",
        r"grade|slope|gradient|inclin|steigung"),
    Signal("vehicle", LABEL, "whose row it is",
        """vehicle_id vehicle veh_id veh car_id car node_id track_id agent_id object_id id node
        fahrzeug"""),
    Signal("preceding", LABEL, "the car ahead",
        "preceding preceding_id leader_id preceding_vehicle predecessor predecessor_id lead_id"),
    Signal("lane", LABEL, "the car's lane",
        """lane lane_id lane_index lane_idx lane_number lane_num lane_no lane_nr laneid
        current_lane lane_kf spur fahrspur fahrstreifen"""),
    Signal("trajectory", LABEL, "the run that a row belongs to",
        """trajectory_id trajectory trajectory_number traj_id pair_id case_id event_id episode
        trip_id run run_id run_number location"""),
    Signal("other", "", "known only so as not to be taken for one of the above",
        """LEAD_ACCEL ACCEL_LEAD SIDEWAYS_ACCEL ACCEL_SIDEWAYS rel_ACCEL SIDEWAYS_SPEED
        wind_SPEED engine_SPEED steering_SPEED set_SPEED max_SPEED SPEED_set SPEED_max"""),
)
# fmt: on
SIGNALS = {signal.name: signal for signal in _SIGNALS}
#: What a car's own log may hold for a controller. Each has an option in `platoon replay`.
ON_BOARD = (
    "speed", "acceleration", "gap", "relative_speed", "lead_speed", "command", "v2v", "lateral",
    "yaw_rate", "has_target", "engaged",
)  # fmt: skip
#: What a platoon's log may hold of each car, beside a trace's columns.
OF_EACH_CAR = (
    "speed", "acceleration", "gap", "distance", "relative_speed", "position", "length", "x", "y",
    "latitude", "longitude",
)  # fmt: skip
LABELS = tuple(name for name, signal in SIGNALS.items() if signal.unit == LABEL)


def by_spelling(signals: Iterable[Signal]) -> dict[str, tuple[str, int]]:
    """Return for each spelling its signal, and its place among that signal's. None may clash."""
    found: dict[str, tuple[str, int]] = {}
    for signal in signals:
        if signal.unit not in (*QUANTITIES, FLAG, LABEL, ""):
            raise ValueError(f"signal {signal.name}: {signal.unit!r} is no SI unit that is known")
        for place, spelling in enumerate(_written_out(signal)):
            owner, _ = found.setdefault(spelling, (signal.name, place))
            if owner != signal.name:
                raise ValueError(f"{spelling!r} is a spelling of both {owner} and {signal.name}")
    return found


def _written_out(signal: Signal) -> Iterator[str]:
    for spelling in signal.spellings.split():
        parts = spelling.split("_")
        for part in parts:
            if not (part in WORDS or re.fullmatch(r"[^\W\dA-Z_]+|\d+", part)):
                raise ValueError(
                    f"signal {signal.name}: in {spelling!r}, {part!r} must be one word in lower "
                    f"case, one number, or one of {', '.join(WORDS)}"
                )
        yield from map("_".join, product(*(WORDS.get(part, part).split() for part in parts)))
