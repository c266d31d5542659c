"""Which cars a law hears, and what it is given of each."""

from numbers import Integral
from typing import NamedTuple

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError
from platoon_ros.control.laws.base import LawTraits

#: The offset that stands for the leader. Others count places: −1 is the car ahead.
LEADER_OFFSET = 0
MOST_HEARD, MOST_SENT = 64, 1000


class Heard(NamedTuple):
    """Another car's newest beacon, one element per vehicle. NaN is a car absent or unheard."""

    distance: Array  #: from our front bumper to its own, now; negative behind us, m
    speed: Array
    acceleration: Array
    command: Array  #: its last one
    age: Array  #: s
    length: Array
    data: Array  #: a row of `sends` numbers per vehicle; NaN unless its law sends as many


class HeardCars(dict[int | str, Heard]):
    """The `Heard` of each key in `hears`, and of the car ahead."""

    def __missing__(self, key: object) -> Heard:
        raise LookupError(f"now.heard has no {key!r}; add that to the law's `hears`")


def keys_of(law: type[LawTraits]) -> list[int | str]:
    """Return the keys of a law's `now.heard`, the car ahead first."""
    hears = [law.hears] if isinstance(law.hears, str | int) else [*law.hears]
    return [*dict.fromkeys([-1, *hears])] if hears or law.sends else []


def offsets_of(law: type[LawTraits]) -> list[int]:
    """Return the same as offsets. Every follower hears the car ahead, to place itself by it."""
    return [LEADER_OFFSET if key == "leader" else int(key) for key in keys_of(law) or [-1]]


def check_hearing(law: type[LawTraits], name: str) -> None:
    """Refuse a law that asks for what no link can carry."""
    if not (isinstance(law.sends, Integral) and 0 <= int(law.sends) <= MOST_SENT):
        raise InputError(f"{name}: `sends` is {law.sends!r}; give a count from 0 to {MOST_SENT}")
    try:
        keys = keys_of(law)
    except TypeError:
        raise InputError(f"{name}: `hears` is {law.hears!r}; give a tuple, as (-2, 1)") from None
    for key in keys:
        if key != "leader" and not (isinstance(key, Integral) and key):
            raise InputError(
                f'{name}: `hears` has {key!r}, which is no other car; use "leader", -2 for two '
                "ahead, or 1 for the car behind"
            )
    if len(keys) > MOST_HEARD:
        raise InputError(f"{name}: `hears` has {len(keys)} cars; {MOST_HEARD} is the most")
