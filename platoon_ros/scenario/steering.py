"""Checks of the keys for steering, and for stand-ins on a track."""

from collections.abc import Sequence
from itertools import pairwise

from platoon_ros.common.errors import InputError, notice
from platoon_ros.plane.track import Track
from platoon_ros.scenario.model import Car


def check_steering(car: Car, prefix: str) -> None:
    """Refuse keys of one vehicle that cannot work together."""
    vehicle, steered = car.vehicle, car.has_topic("steering")
    in_plane = vehicle.steer or vehicle.shared_frame or vehicle.trail
    has_body = vehicle.external and vehicle.plant in ("none", "robot")
    faults = {
        f"{prefix}steer, shared_frame, trail: need a rig or `plant: robot`; set external: true": (
            in_plane and vehicle.node and not has_body
        ),
        f"{prefix}steer: the rig steers itself, by topics.steering; drop one of the two": (
            vehicle.steer and steered
        ),
        f"{prefix}trail: is false, but `steer` and `shared_frame` need one; drop it": (
            vehicle.trail is False and in_plane
        ),
        f"{prefix}pass_through: has nothing to pass on; name topics.steering": (
            vehicle.pass_through and not steered
        ),
        f"{prefix}topics.pose_ahead: is of use only in our own frame; set shared_frame: true": (
            car.has_topic("pose_ahead") and not vehicle.shared_frame
        ),
        f"{prefix}steer: the leader follows no one; give road.track, or leader.profile: live": (
            vehicle.steer and vehicle.node and not car.index and not car.road.track
            and car.leader.profile != "live"
        ),
        "road.track: is missing, and `plant: robot` needs it": (
            vehicle.plant == "robot" and not car.road.track
        ),
        f"{prefix}length: a robot needs a body for the others to see, longer than any wheelbase": (
            vehicle.plant == "robot" and vehicle.length <= (vehicle.wheelbase or 0.0)
        ),
    }  # fmt: skip
    for message, found in faults.items():
        if found:
            raise InputError(message)


def check_robots(cars: Sequence[Car]) -> None:
    """Refuse a platoon of which only some are stand-ins, or that does not fit on its track."""
    robots = [car for car in cars if car.vehicle.plant == "robot"]
    if robots and len(robots) < len(cars):
        raise InputError("plant: robot: stand-ins see only each other; give it to every vehicle")
    if any(car.vehicle.leaves is not None for car in robots):
        raise InputError("leaves: a stand-in cannot leave its track; drop it")
    for ahead, car in pairwise(cars):
        told = car.has_topic("pose_ahead") or (ahead.vehicle.shared_frame and ahead.vehicle.node)
        if car.vehicle.shared_frame and not told:
            notice(
                f"vehicle {car.index} has `shared_frame`, but the car ahead sends no pose; "
                "give that `shared_frame` too, or name topics.pose_ahead"
            )
    if not cars[0].road.track:
        return
    track, (first, last) = Track(dict(cars[0].road.track)), (cars[0].vehicle, cars[-1].vehicle)
    length = (first.position or 0.0) - (last.position or 0.0) + last.length
    if robots and track.closed and length >= track.length:
        raise InputError(
            f"road.track: is {track.length:.3g} m round, and the platoon {length:.3g} m long"
        )
