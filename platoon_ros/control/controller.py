"""One follower's controller for any simulator or vehicle: measurements in, command out."""

import math
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, cast

from platoon_ros.common.blocks import clip
from platoon_ros.common.codes import MODE_NAMES, STOPPING_FAULTS, Mode, fault_texts, reliance_texts
from platoon_ros.common.errors import InputError, notice
from platoon_ros.common.packet import Packet
from platoon_ros.control.datasheet import EXTERNAL_LIMITS, Datasheet, LawBeacons
from platoon_ros.control.estimate_file import estimate_path, save_estimate, with_saved_estimate
from platoon_ros.control.estimation.radar_bounds import RadarBounds
from platoon_ros.control.exchange import Neighbours
from platoon_ros.control.external import ExternalControl, sane_command
from platoon_ros.control.failsafe import FailSafe
from platoon_ros.control.follower import Follower
from platoon_ros.control.laws.base import ControlLaw
from platoon_ros.control.laws.hearing import keys_of
from platoon_ros.control.laws.registry import (
    check_options,
    check_rate,
    find_law,
    mention_unused_options,
)
from platoon_ros.control.parameters import FIRST_WAIT
from platoon_ros.control.platoon.beacon import DATA, FASTEST, LENGTH, PlatoonBeacon
from platoon_ros.control.run_clock import RunClock
from platoon_ros.control.tuning import Tuning
from platoon_ros.settings.keys import (
    ControllerSettings,
    RunSettings,
    SensorSettings,
    VehicleSettings,
)
from platoon_ros.settings.parse import parse


class _Message(NamedTuple):
    stamp: float
    acceleration: float
    command: float | None = None


class _Promise(tuple[float, float, float]):
    """A promise (S, V, B_p) with the sender's wheel speed, which tightens the bounds."""

    wheel_speed = 0.0


class Beacon(_Message):
    """A V2V message. It unpacks into `stamp`, `acceleration` and `command`.

    The stamp is in seconds on the sender's clock, which need not agree with the receiver's. Without
    the sender's last `command`, a law that needs one takes the acceleration for it. `promise` is
    three numbers that tell of the sender's earliest stop, or None; pass it on as it is.
    `speed`, `position`, `length` and `data` are for a law that hears other cars.
    """

    promise: tuple[float, float, float] | None = None
    speed = position = math.nan
    length = 0.0
    data: tuple[float, ...] = ()

    def __new__(
        cls, stamp: float, acceleration: float, command: float | None = None,
        promise: tuple[float, float, float] | None = None, *, speed: float = math.nan,
        position: float = math.nan, length: float = 0.0, data: Iterable[float] = (),
    ) -> "Beacon":  # fmt: skip
        """Store the rest as attributes, so that the tuple keeps three elements."""
        beacon = super().__new__(cls, stamp, acceleration, command)
        beacon.promise, beacon.speed, beacon.position = promise, speed, position
        beacon.length, beacon.data = length, tuple(data)
        return beacon

    def _replace(self, /, **changes: Any) -> "Beacon":
        return Beacon(**self._asdict() | vars(self) | changes)


@dataclass(frozen=True)
class Output:
    """The result of one step."""

    command: float  #: for the powertrain, after the gate, m/s²
    mode: str  #: as `cooperative` or `safe_stop`
    tau_hat: float  #: the estimate of the lag, s; NaN if the law has none
    v2v: Beacon | None  #: what to broadcast; None if our motion is unknown, or the law sends none
    reason: str  #: why the vehicle is being stopped; empty if it is not
    faults: tuple[str, ...] = ()  #: what the guard finds wrong, in words
    headway: float = math.nan  #: in force, which `safe_gap` or a lost link may have widened, s
    dead_time_hat: float = math.nan  #: `mrac_road`'s estimates
    gain_hat: float = math.nan
    margin: float = math.nan  #: the safety filter's spare stopping distance, m
    filtered: bool = False  #: it has lowered this command
    guaranteed: bool = False  #: its guarantee holds, as far as the car can tell
    #: What that rests on beyond the radar and `known`: "promises", "learnt car", "learnt sensors".
    relies_on: tuple[str, ...] = ()
    logged: Mapping[str, float] = field(default_factory=dict, hash=False)  #: by a user's law


class Controller:
    """The controller that nodes and simulations run, without ROS. It starts engaged.

    `settings` holds a scenario's `controller` keys. `rate` is how often `step` is called, in Hz.
    `limits` bounds the command in m/s² and `jerk_limit` its slope in m/s³; None is no bound.
    A gap beyond `radar_range` is no target. With `hill_hold` the car cannot roll back.
    `length` goes into its beacons, for laws that hear it.

    >>> controller = Controller({"type": "acc", "headway": 2.0})
    >>> controller.step(0.0, speed=10.0, acceleration=0.0, gap=20.0, relative_speed=1.0).command
    0.5
    """

    def __init__(
        self,
        settings: Mapping[str, Any] | None = None,
        rate: float = 100.0,
        limits: Sequence[float] | None = EXTERNAL_LIMITS,
        jerk_limit: float | None = None,
        *,
        radar_range: float | None = None,
        hill_hold: bool = False,
        length: float = 0.0,
    ):
        rate = parse(RunSettings, {"rate": rate}).rate
        body = {"hill_hold": hill_hold, "length": length}
        vehicle = parse(VehicleSettings, {"limits": limits, "jerk_limit": jerk_limit, **body})
        reach = parse(SensorSettings, {"radar_range": radar_range}).radar_range
        keys = parse(ControllerSettings, settings, "controller.").for_beacons(rate)
        keys.check(vehicle.limits, rate)
        check_options(keys)
        mention_unused_options([keys])
        check_rate(keys, rate, None, "this controller")
        self._file = estimate_path(keys, 1)
        keys = with_saved_estimate(keys, self._file)
        sheet = Datasheet(
            keys, 1 / rate, True, vehicle.limits, vehicle.jerk_limit, reach,
            bool(vehicle.hill_hold), gap_alone=True,
            law_beacons=LawBeacons(vehicle.length, keys.max_link_delay or 0.0),
        )  # fmt: skip
        self._follower, self._clock = Follower(sheet), RunClock(1 / rate, may_leap=True)
        self._failsafe = FailSafe(engaged=True, latching=False)
        self._control = ExternalControl(self._follower, self._failsafe, self._clock)
        self._leader_heard, self._tuning = -math.inf, Tuning(self._follower)
        self._keys = keys_of(find_law(keys.type))
        self._check_range()
        stop = max(-keys.stop_deceleration, self._follower.limiter.low)
        self._output = Output(stop, "safe_stop", self._follower.law.tau_hat, None, "no time yet")

    def step(
        self,
        time: float,
        *,
        speed: float,
        acceleration: float | None = None,
        gap: float | None = None,
        relative_speed: float | None = None,
        v2v: Beacon | None = None,
        leader: tuple[float, float] | None = None,
        applied: float | None = None,
        heard: Mapping[int | str, Beacon | None] | None = None,
        position: float | None = None,
        place: int = 1,
    ) -> Output:
        """Take the measurements at `time`, in SI units, and return the command.

        `acceleration=None` is no accelerometer, `gap=None` no target and `v2v=None` no message
        in this step. `relative_speed` is the target's speed less ours, and is estimated if it is
        left out. A reading that is not finite or absurd is ignored; after `feedback_timeout` of
        that, the vehicle is stopped until `engage`. While time stands still or is not finite, the
        last output is returned. `applied` is the command that the powertrain was really given since
        the last step; with it, a disengaged controller learns the car.
        For `path`, `leader` is a message with the speed and the command of the platoon's leader.
        For a law with `hears`, `heard` has the beacons that came from those cars, by the same keys.
        `position` is ours along the road; without it, radar and odometer give one.
        """
        time, follower, control = _number("time", time), self._follower, self._control
        moved = math.isfinite(time * 1e9) and self._clock.advance(round(time * 1e9))
        if follower.motion.accelerometer != (acceleration is not None):
            follower.motion.fit(acceleration is not None)
        control.feed("speed", (_number("speed", speed),))
        if acceleration is not None:
            control.feed("acceleration", (_number("acceleration", acceleration),))
        if gap is None:
            control.feed("radar", (math.inf, 0.0))
        elif relative_speed is None:
            control.feed("radar", (_number("gap", gap),))
        else:
            control.feed("radar", (_number("gap", gap), _number("relative_speed", relative_speed)))
        if v2v is not None:
            follower.receiver.hear(self._clock.time, _packet(v2v))
        self._hear_leader(leader)
        if leader is not None and self._keys:
            heard = {"leader": Beacon(time, 0.0, leader[1], speed=leader[0]), **(heard or {})}
        self._hear_others(time, {-1: v2v, **(heard or {})})
        neighbours = cast(Neighbours, follower.neighbours)
        neighbours.fix = math.nan if position is None else _number("position", position)
        follower.signals.place = _number("place", place)
        follower.applied = sane_command(
            math.nan if applied is None else _number("applied", applied)
        )
        if moved:
            self._tuning.advance()
            command, packet = control.step(), control.packet(time)
            self._output = self._report(
                command, _beacon(packet, follower) if packet and not follower.withholds else None
            )
            # A node waits for all its feedback before it starts, so that wait is no failure.
            self._failsafe.latching |= self._clock.time > FIRST_WAIT and not self._failsafe.reason
        return self._output

    def _hear_others(self, time: float, heard: Mapping[int | str, Beacon | None]) -> None:
        """Pass on the beacons that the law hears, with their stamps on the run's clock."""
        now, neighbours = self._clock.time, cast(Neighbours, self._follower.neighbours)
        for key, peer in zip(self._keys or [-1], neighbours.peers, strict=True):
            if (beacon := heard.get(key)) is None:
                continue
            name = "v2v" if key == -1 else f"heard[{key!r}]"
            stamp, a, command, *promise = _packet(beacon, name)
            packet, copy = Packet(now + (stamp - time), a, command), PlatoonBeacon()
            row = (packet.stamp, beacon.speed, a, command, beacon.position, beacon.length, *promise)
            copy.take_law_row([_number(name, value) for value in (*row, *beacon.data)])
            peer.hear(now, packet, copy)

    def _hear_leader(self, leader: Any) -> None:
        follower, now = self._follower, self._clock.time
        if leader is not None:
            if not isinstance(leader, Sized) or len(leader) != 2:
                raise InputError("leader: must be its speed and its command, or None")
            speed, command = (_number("leader", value) for value in cast(Any, leader))
            if abs(speed) <= FASTEST and abs(command) <= follower.settings.v2v_limit:
                follower.leader_speed, follower.leader_command = speed, command
                self._leader_heard = now
        if now - self._leader_heard > follower.receiver.timeout:
            follower.leader_speed = math.nan

    def _report(self, command: float, beacon: Beacon | None) -> Output:
        follower, law, gap = self._follower, self._follower.law, self._follower.safe_gap
        return Output(
            command, MODE_NAMES[follower.mode()], law.tau_hat, beacon, self._failsafe.reason,
            tuple(fault_texts(follower.faults)), follower.spacing.headway_in_force(),
            law.dead_time_hat, law.gain_hat, gap.filter.margin if gap else math.nan,
            bool(gap and gap.acts), bool(gap and gap.guaranteed),
            reliance_texts(gap.relies_on()) if gap else (),
            {name: law.logged_value(number) for number, name in enumerate(law.logged_names())},
        )  # fmt: skip

    def set(self, *, headway: float | None = None, set_speed: float | None = None) -> float:
        """Ramp the headway or the set speed to a new value. An invalid value changes nothing.

        Return the headway that will be kept, which `safe_gap` or a lost link may hold above the one
        that was asked for.
        """
        given = {"headway": headway, "set_speed": set_speed}
        self._tuning.change({name: value for name, value in given.items() if value is not None})
        if set_speed is not None:
            self._check_range()
        return self._tuning.headway_kept()

    def _check_range(self) -> None:
        if warning := self._tuning.range_warning(self._follower.sheet.radar_range or math.inf):
            notice(f"this controller {warning}")

    def engage(self) -> bool:
        """Take control and clear a stop. Return False unless the last step's sensors were sound."""
        return not self._failsafe.engage()

    def disengage(self) -> None:
        """Let someone else drive. In the mode `disengaged` the command is not to be used."""
        self._failsafe.disengage()

    def emergency_stop(self) -> None:
        """Brake to a stop, and stay there until `engage`."""
        self._failsafe.emergency_stop()

    def save_estimate(self) -> None:
        """Write the estimates to `estimate_file`, from which the next controller starts."""
        if refusal := save_estimate(self._follower, self._file):
            raise InputError(refusal)


class Shadow(Controller):
    """A controller that never drives. Its output is what it would have asked for, and its mode."""

    def __init__(self, *arguments: Any, **options: Any):
        super().__init__(*arguments, **options)
        self.disengage()
        self._follower.shadows = True

    @property
    def law(self) -> ControlLaw:
        """The control law, with its current estimates."""
        return self._follower.law

    @property
    def radar(self) -> RadarBounds:
        """The estimated bounds on the radar's errors."""
        return self._follower.radar_bounds

    def _report(self, command: float, beacon: Beacon | None) -> Output:
        follower, output = self._follower, super()._report(command, beacon)
        command, mode = follower.requested_command, follower.driving_mode()
        if follower.faults & STOPPING_FAULTS or not self._control.knows_speed:
            command, mode = min(command, -follower.settings.stop_deceleration), Mode.SAFE_STOP
        command = clip(command, follower.limiter.low, follower.limiter.high)
        return replace(output, command=command, mode=MODE_NAMES[mode])


def _number(name: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name}: is {value!r}; it must be one number") from None


def _packet(beacon: Beacon, name: str = "v2v") -> Packet:
    if not isinstance(beacon, Beacon):
        raise InputError(
            f"{name}: is {type(beacon).__name__}; give a Beacon, as a step's `v2v`, or None"
        )
    stamp, a, command = beacon
    promise = (0.0, 0.0, 0.0) if beacon.promise is None else beacon.promise
    if not isinstance(promise, Sized) or len(promise) != 3:
        raise InputError(
            f"{name}: its promise must be the three numbers that its sender gave, or None"
        )
    values = (
        stamp,
        a,
        a if command is None else command,
        *promise,
        getattr(promise, "wheel_speed", 0.0),
    )
    return Packet(*(_number(name, value) for value in values))


def _beacon(packet: Packet, follower: Follower) -> Beacon:
    promise = _Promise((packet.distance, packet.speed, packet.braking))
    promise.wheel_speed, neighbours = packet.wheel_speed, cast(Neighbours, follower.neighbours)
    payload = neighbours.beacon.payload
    return Beacon(
        *packet[:3], promise if packet.braking else None, speed=follower.motion.speed,
        position=neighbours.position, length=payload[LENGTH], data=payload[DATA:],
    )  # fmt: skip
