"""What a column's header says that it holds, and of which car."""

import re

from platoon_ros.records.logs.track import OWN_COLUMNS
from platoon_ros.tables.units import UNIT_NAMES, words

#: By role: its spellings, the likeliest first, with _ between words.
_SPELLINGS = {
    "speed": "speed velocity vel v spd sp v_vel sog speed_over_ground ground_speed x_velocity vx "
    "twist_linear_x twist_twist_linear_x linear_x geschwindigkeit vitesse velocidad",
    "acceleration": "acceleration accel acc a v_acc x_acceleration ax",
    "gap": "gap ivs spacing space_gap spatial_gap leader_gap net_gap clearance range lead_distance "
    "lead_dist abstand",
    "distance": "space_headway spatial_headway distance_headway dhw",
    "relative_speed": "relative_speed relative_velocity rel_speed rel_vel",
    "position": "position pos local_y station",
    "length": "length v_length",
    "x": "x posx pos_x position_x e east easting",
    "y": "y posy pos_y position_y n north northing",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "vehicle": "vehicle_id vehicle veh_id veh car_id car node_id track_id agent_id object_id id "
    "node fahrzeug",
    "preceding": "preceding preceding_id leader_id preceding_vehicle predecessor predecessor_id "
    "lead_id",
    "lane": "lane lane_id lane_index lane_idx lane_number lane_num lane_no lane_nr laneid "
    "current_lane lane_kf spur fahrspur fahrstreifen",
    "trajectory": "trajectory_id trajectory trajectory_number traj_id pair_id case_id event_id "
    "episode trip_id run run_id run_number location",
}
ROLES = {role: tuple(spellings.split()) for role, spellings in _SPELLINGS.items()}
_OWN = tuple(ROLES)[:11]  # those that each car of a row may have
_FILLERS = {"car", "veh", "vehicle", "gps", "field"}
_SIDES = {
    0: {"leader", "lead", "leading", "lv", "front", "preceding", "predecessor"},
    1: {"follower", "follow", "following", "fav", "fv", "ego", "rear", "back"},
}
_UNIT_NAMES = sorted(UNIT_NAMES, key=len, reverse=True)
_UNIT_END = re.compile(rf"[ _,]+(in )?({'|'.join(map(re.escape, _UNIT_NAMES))}|deg)$")


def tokens_of(header: str) -> list[str]:
    """Return a header's words and numbers, without its unit."""
    bare = re.sub(r"[(\[][^)\]]*[^\d)\]][^)\]]*[)\]]", " ", words(header)).strip(" _")
    return re.findall(r"[^\W\d_]+|\d+", _UNIT_END.sub("", bare))


def rank_as(header: str, role: str) -> int | None:
    """Return how well a header that names no car suits a role, 0 being best; or None."""
    if role in OWN_COLUMNS and header.lower() == role:
        return 0
    tokens, spellings = tokens_of(header), ROLES.get(role, ())
    for kept in (
        tokens,
        [t for t in tokens if t not in _FILLERS | {"ego"}],
        tokens_of(header.lower()),
    ):
        if (name := "_".join(kept)) in spellings:
            return 1 + spellings.index(name)
    return None


def of_numbered_car(header: str) -> tuple[int, str] | None:
    """Return the number and the signal in a header such as `Speed2` or `car2_speed`."""
    tokens = [token for token in tokens_of(header) if token not in _FILLERS]
    at = next((at for at, token in enumerate(tokens) if token.isdecimal()), None)
    if at is None or re.search(r"\bv2[vxi]", header.lower()):
        return None
    # Words after `Speed2` are a remark on it.
    role = _role_of(tokens[:at] or tokens[1:]) or (_role_of(tokens[1:2]) if at == 0 else None)
    return (int(tokens[at]), role) if role else None


def of_side(header: str) -> tuple[int, str] | None:
    """Return 0 for the leader or 1 for the follower, and the signal, as in `v_leader`."""
    tokens = [token for token in tokens_of(header) if token not in _FILLERS]
    if _role_of(tokens) in ("gap", "distance"):
        return None
    for side, names in _SIDES.items():
        if names & set(tokens) and (role := _role_of([t for t in tokens if t not in names])):
            return side, role
    return None


def names_a_signal(header: str) -> bool:
    """Return whether a header promises numbers that a platoon is judged by."""
    return bool(_role_of(tokens_of(header)) or of_numbered_car(header) or of_side(header))


def _role_of(tokens: list[str]) -> str | None:
    return next((role for role in _OWN if "_".join(tokens) in ROLES[role]), None)
