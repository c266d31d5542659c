"""The columns of a trace. Each is one entry here: its name, unit and meaning, and its value.

Simulations, nodes, bags, `trace.csv` and the table in docs/outputs.md all follow from that.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from math import nan
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeVar

from platoon_ros.common.codes import MODE_NAMES, Cause, Role, reliance_texts
from platoon_ros.common.rows import row_function
from platoon_ros.common.wire import PATH_ERROR, PLANE_COLUMNS, TARGET_SPEED, TIMING_COLUMNS

if TYPE_CHECKING:  # reading a trace needs no controller
    from platoon_ros.control.exchange import Trigger
    from platoon_ros.control.follower import Follower
    from platoon_ros.control.onboard import Leader
    from platoon_ros.control.platoon.membership import Membership
    from platoon_ros.control.safe_gap import SafeGap

Source = TypeVar("Source")
#: The other names in a trace or in a `state` message.
_RESERVED: tuple[str, ...] = ("time", "vehicle", "name", "late", TARGET_SPEED, *TIMING_COLUMNS)
_RESERVED += (*PLANE_COLUMNS, *PATH_ERROR)


class Link(Protocol):
    """What the columns need of the link from the car ahead."""

    def age(self, time: float) -> float:
        """Return the age of the newest accepted beacon."""

    def loss(self, time: float) -> float:
        """Return the share of the beacons that were lost or refused."""


class OnTheRoad(Protocol):
    """What the columns need of a simulated vehicle with a mass."""

    def grade(self) -> float:
        """Return the road's rise over run."""

    def drag_ratio(self) -> float:
        """Return the drag over that when alone."""


class Motion(NamedTuple):
    """The plant's true values, or a real vehicle's measured ones."""

    position: float
    speed: float
    acceleration: float
    tau: float


class FollowerStep(NamedTuple):
    """A follower at the end of a step."""

    plant: Motion
    controller: "Follower"  #: its `signals` are what the law was given
    gap: float  #: the true one, or a real vehicle's measured one
    link: Link


class LeaderStep(NamedTuple):
    """The leader at the end of a step."""

    plant: Motion
    controller: "Leader"


@dataclass(frozen=True)
class Column(Generic[Source]):
    """`value` runs in every step, so it keeps to the part of Python that compiles."""

    name: str
    unit: str
    meaning: str
    value: Callable[[Source], float]
    _: KW_ONLY
    #: The leader's value: True if `value` serves it too, a function of its own, or False for NaN.
    leader: bool | Callable[[LeaderStep], float] = False
    whole: bool = False  #: CSV files have it without a decimal point
    names: tuple[str, ...] = ()  #: what CSV files have in place of 0, 1, 2 and so on
    #: Only a law that learns the whole powertrain fills it, so other simulations save its memory.
    of_powertrain: bool = False


def by_name(*columns: Column[Source]) -> dict[str, Column[Source]]:
    """Return the columns in their order, and refuse one that could not be stored."""
    found: dict[str, Column[Source]] = {}
    for column in columns:
        if column.name in (*found, *_RESERVED):
            raise ValueError(
                f"column {column.name!r}: that name is taken, here or in common/wire.py"
            )
        if not (column.name.isidentifier() and column.meaning.endswith(".")):
            raise ValueError(f"column {column.name!r}: needs a name in one word, and a full stop")
        if column.value.__code__.co_argcount != 1:
            raise ValueError(f"column {column.name!r}: its function must take one argument")
        found[column.name] = column
    return found


# fmt: off
#: Those of every run, after `time` and `vehicle`. A new one goes last.
COLUMNS: dict[str, Column[FollowerStep]] = by_name(
    Column("position", "m", "Front bumper, along the road.",
        lambda car: car.plant.position, leader=True),
    Column("speed", "m/s", "Never negative.", lambda car: car.plant.speed, leader=True),
    Column("acceleration", "m/s²", "Rate of change of speed.",
        lambda car: car.plant.acceleration, leader=True),
    Column("command", "m/s²", "Acceleration asked of the powertrain, after the gate.",
        lambda car: car.controller.limiter.output, leader=True),
    Column("gap", "m", "From the front bumper to the rear of the vehicle ahead.",
        lambda car: car.gap),
    Column("spacing_error", "m",
        "gap − standstill − headway · speed, or the gap less a law's own.",
        lambda car: car.controller.spacing.error(car.gap, car.plant.speed)),
    Column("tau_hat", "s", "The controller's estimate of the lag.",
        lambda car: car.controller.law.tau_hat),
    Column("tau", "s", "The true lag, where it is known.", lambda car: car.plant.tau, leader=True),
    Column("tau_std", "s",
        "Standard deviation of the estimate; under `mrac_road`, of lag plus dead time.",
        lambda car: car.controller.law.tau_std),
    Column("converged", "", "1 once the estimate has settled (`mrac_icl`, `mrac_road`).",
        lambda car: car.controller.law.converged, whole=True),
    Column("headway", "s", "The headway in force.",
        lambda car: car.controller.spacing.headway_in_force()),
    Column("mode", "", "The controller's mode: a name in CSV, its number in arrays and bags.",
        lambda car: car.controller.mode().value,
        leader=lambda car: car.controller.recorded_mode(), names=MODE_NAMES),
    Column("limited", "", "1 while the gate changes the command.",
        lambda car: car.controller.limited, leader=True, whole=True),
    Column("link_age", "s", "Age of the newest accepted beacon.",
        lambda car: car.link.age(car.controller.time)),
    Column("link_loss", "", "Share of the beacons due so far that were lost or refused.",
        lambda car: car.link.loss(car.controller.time)),
    Column("v2v_accepted", "", "Beacons used so far.",
        lambda car: car.controller.receiver.accepted, whole=True),
    Column("v2v_invalid", "", "Beacons refused so far as not finite or absurd.",
        lambda car: car.controller.receiver.invalid, whole=True),
    Column("v2v_stale", "", "Beacons refused so far as duplicated, out of order or late.",
        lambda car: car.controller.receiver.stale, whole=True),
    Column("faults", "",
        "The sum of the [faults](guard.md#checking-the-sensors) that the guard names.",
        lambda car: car.controller.faults, leader=lambda car: car.controller.recorded_faults()),
    Column("safe_gap", "", "1 while `safe_gap` holds the headway above the one that was asked for.",
        lambda car: car.controller.spacing.overridden),
    Column("dead_time_hat", "s",
        "The estimate of the dead time (`mrac_road`, as are the next three).",
        lambda car: car.controller.law.dead_time_hat, of_powertrain=True),
    Column("gain_hat", "", "The estimate of the engine's gain.",
        lambda car: car.controller.law.gain_hat, of_powertrain=True),
    Column("brake_tau_hat", "s", "The estimate of the brakes' lag; `tau_hat` is then the engine's.",
        lambda car: car.controller.law.brake_tau_hat, of_powertrain=True),
    Column("brake_gain_hat", "", "The estimate of the brakes' gain.",
        lambda car: car.controller.law.brake_gain_hat, of_powertrain=True),
)

#: The further columns of a run with platoon beacons.
PLATOON_COLUMNS: dict[str, Column["Membership"]] = by_name(
    Column("platoon", "",
        "With platoon beacons, as are the next five: the number of the car's leader.",
        lambda own: own.platoon, whole=True),
    Column("platoon_size", "", "How many cars it believes its platoon to have.",
        lambda own: own.rank + 1 + own.host.tail, whole=True),
    Column("platoon_role", "", "Its [role](platoons.md#roles): a name in CSV, else a number.",
        lambda own: own.role.value, names=tuple(role.name.lower() for role in Role)),
    Column("platoon_cause", "",
        "[Why](platoons.md#roles) it took that role, or refused; likewise.",
        lambda own: own.cause.value, names=tuple(cause.name.lower() for cause in Cause)),
    Column("platoon_follower", "", "The car behind that it has accepted.",
        lambda own: own.host.follower() if own.host.follower() >= 0 else nan, whole=True),
    Column("brake_warning", "m/s²",
        "The hard braking that it announces or has heard of; 0 for none.",
        lambda own: max(own.warning.announced, own.warning.heard)),
)

#: The further columns of a run with a safety filter.
SAFETY_COLUMNS: dict[str, Column["SafeGap"]] = by_name(
    Column("margin", "m",
        "With `safe_gap`, as are the next eight: [room to spare](safety.md) in a stop.",
        lambda safe: safe.filter.margin),
    Column("filtered", "", "1 while the safety filter lowers the command.",
        lambda safe: safe.acts, whole=True),
    Column("guaranteed", "", "1 while its guarantee holds, as far as the car can tell.",
        lambda safe: safe.guaranteed, whole=True),
    Column("safe_headway", "s",
        "The shortest at which it stays idle: the next four, and a reserve.",
        lambda safe: safe.spacing.safe),
    Column("for_response", "s",
        "Of the safe headway: our response, less what the car ahead promises.",
        lambda safe: safe.bounds.budget.response),
    Column("for_doubt", "s", "Of that: by which our response may be slower.",
        lambda safe: safe.bounds.budget.uncertainty),
    Column("for_link", "s", "Of that: until a beacon or the radar tells of braking ahead.",
        lambda safe: safe.bounds.budget.link),
    Column("for_brakes", "s", "Of that: by which our brakes may be weaker than those ahead.",
        lambda safe: safe.bounds.budget.brakes),
    Column("relies_on", "",
        "[What else](safety.md#what-it-relies-on) the guarantee rests on: names in CSV, else the "
        "sum of 1 for promises, 2 for a learnt car and 4 for learnt sensors.",
        lambda safe: safe.relies_on(),
        names=tuple(" + ".join(reliance_texts(total)) or "nothing" for total in range(8))),
)

#: The further columns of a run with a user's law, or with law beacons.
TRIGGER_COLUMNS: dict[str, Column["Trigger"]] = by_name(
    Column("v2v_sent", "", "Under a law of your own: the beacons that the car has sent so far.",
        lambda trigger: trigger.sent, whole=True),
    Column("v2v_withheld", "", "Likewise, the beacon periods in which `transmit` let none go.",
        lambda trigger: trigger.withheld, whole=True),
)

#: The further columns of a run in which a vehicle has a mass.
BODY_COLUMNS: dict[str, Column[OnTheRoad]] = by_name(
    Column("grade", "", "[With a mass](trucks.md): the road's rise over run.",
        lambda plant: plant.grade()),
    Column("drag_ratio", "", "With a mass: its drag over that when it drives alone.",
        lambda plant: plant.drag_ratio()),
)
# fmt: on

_GROUPS: list[dict[str, Column[Any]]] = [
    COLUMNS, PLATOON_COLUMNS, SAFETY_COLUMNS, TRIGGER_COLUMNS, BODY_COLUMNS,
]  # fmt: skip
ALL_COLUMNS = by_name(*(column for group in _GROUPS for column in group.values()))
POWERTRAIN_COLUMNS = tuple(name for name, column in COLUMNS.items() if column.of_powertrain)
#: The parts of the safe headway.
HEADWAY_PARTS = tuple(name for name in SAFETY_COLUMNS if name.startswith("for_"))
#: The columns whose numbers stand for these names.
NAMED_COLUMNS = {name: column.names for name, column in ALL_COLUMNS.items() if column.names}


def is_logged(name: str) -> bool:
    """Return whether a column's name is none of ours, and so that of a signal of a user's law."""
    return name not in ALL_COLUMNS and name not in _RESERVED


def _of_leader(column: Column[Any]) -> Callable[[LeaderStep], float] | None:
    return column.value if column.leader is True else column.leader or None


follower_row = row_function(column.value for column in COLUMNS.values())
leader_row = row_function(map(_of_leader, COLUMNS.values()))
platoon_row = row_function(column.value for column in PLATOON_COLUMNS.values())
safety_row = row_function(column.value for column in SAFETY_COLUMNS.values())
body_row = row_function(column.value for column in BODY_COLUMNS.values())
trigger_row = row_function(column.value for column in TRIGGER_COLUMNS.values())
