"""Every setting, once. Checks, ROS parameters and docs/scenario.md are all made from this."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from platoon_ros.common.blocks import resistance_of
from platoon_ros.common.errors import InputError
from platoon_ros.settings.kinds import (
    Choice,
    Duration,
    Flag,
    Integer,
    Interval,
    Kind,
    LinkFault,
    LinkFaults,
    Names,
    Number,
    Numbers,
    Option,
    Parts,
    PositiveDefinite,
    Ratio,
    Rows,
    Several,
    Text,
)

FORMAT_VERSION = 1
MAX_VEHICLES = 5000

Pair = tuple[float, float]
Table = tuple[tuple[float, ...], ...]
Texts = tuple[tuple[str, str], ...]
Values = tuple[tuple[str, float], ...]
Times = tuple[tuple[str, tuple[float, ...]], ...]

#: What a scenario's event or a service can ask of a car.
MANOEUVRES = ("join", "merge", "split", "leave")
#: The topics between a controller and its plant, and the signals on them.
PLANT_TOPICS = (
    "speed", "acceleration", "radar", "command", "applied", "steering", "v2v", "pose", "pose_ahead",
)  # fmt: skip
SIGNALS = (
    "speed",
    "acceleration",
    "gap",
    "relative_speed",
    "command_speed",
    "command_acceleration",
    "command_yaw_rate",
    "command_steering",
    "applied",
    "yaw_rate",
    "v2v",
    "v2v_command",
)
#: The corridor's width without a setting, and how far behind the nearest return those of the same
#: surface lie, m·scale.
CORRIDOR_WIDTH, CORRIDOR_DEPTH = 2.0, 0.3

STEEPEST_GRADE = 0.3
GRADE = Ratio(-STEEPEST_GRADE, STEEPEST_GRADE)
TIME = Number(0, 1e6)
LAG = Number(0.001, 10)
HEADWAY = Number(0.01, 10)
GAIN = Number(1e-6, 1e6)
CHANCE = Number(0, 1)
NOISE = Number(0, 10)
DEAD_TIME = Number(0, 5)
DECELERATION = Number(0.1, 20)
RATE = Number(0.1, 10_000)
SPANS = Rows(Numbers(start=TIME, end=Number(0, 1e12), ascending=True))
POWERTRAIN_GAIN = Number(0.1, 10)
GAIN_ESTIMATE = Number(0.5, 2)
SINES = Rows(
    Numbers(amplitude=Number(-20, 20), omega=Number(0, 1000), phase=Number(-7, 7), optional=1)
)


def setting(default: Any, kind: Kind, unit: str, doc: str) -> Any:
    """Declare a setting. A default of None means that `doc` says what happens without it."""
    return field(default=default, metadata={"kind": kind, "unit": unit, "doc": doc})


# fmt: off
@dataclass(frozen=True)
class ControllerSettings:
    """The control law and its gains."""

    type: str = setting("mrac_cl", Text(), "",
        "`linear`, `mrac`, `mrac_cl`, `mrac_icl`, `mrac_road`, `ploeg`, `acc`, `path`, `idm`, "
        "`mpc`, `consensus`, `flatbed`, or your own law.")
    headway: float = setting(0.72, HEADWAY, "s",
        "The gap is `standstill` plus this times the speed.")
    standstill: float = setting(0.0, Number(0, 1000), "m", "The gap at rest.")
    set_speed: float | None = setting(None, Number(0, 150), "m/s",
        "The speed on a free road, and the highest. Without it, no target means a stop.")
    safe_gap: bool | None = setting(None, Flag(), "",
        "Put [the safety filter](safety.md) around the law, and widen the headway to what that "
        "needs. Without it: on for `mrac_road`.")
    known: tuple[tuple[str, Any], ...] = setting((),
        Parts(tau=Interval(Number(0, 10)), dead_time=Interval(DEAD_TIME),
            response_time=Interval(Number(0, 15)),
            gain=Interval(POWERTRAIN_GAIN), braking=DECELERATION, slope=Number(0, 0.3),
            step=Number(1e-4, 10), speed_error=Number(0, 0.3), wheel_slip=Number(0, 0.5),
            speed_noise=Number(0, 5), gap_error=NOISE, relative_speed_error=Number(0, 20),
            radar_delay=Number(0, 2), radar_period=Number(1e-4, 5)), "SI",
        "What you vouch for: the bounds that [the safety filter assumes](safety.md#what-it-assumes)"
        ". The rest is learnt.")
    bounds_initial: tuple[tuple[str, Any], ...] = setting((),
        Parts(response_time=Interval(Number(0, 15)), gain=Interval(Number(0, 10))), "s",
        "The filter's first bounds on lag plus dead time and on the gain, where they are not "
        "`known`. `estimate_file` sets them.")
    max_link_delay: float | None = setting(None, Number(0, 10), "s",
        "The longest that a beacon can be under way. Without it, promises are not relied on.")
    lead_deceleration: float = setting(8.0, DECELERATION, "m/s²",
        "The safety filter allows for this braking ahead, unless that car promises another.")
    theta: Pair = setting((1.0, 1.0), Numbers(theta1=GAIN, theta2=GAIN), "",
        "Gains θ₁ on the spacing error and θ₂ on the relative speed.")
    tau_nominal: float = setting(0.5, LAG, "s", "Lag τ̄ of the reference model.")
    tau_initial: float = setting(0.15, LAG, "s",
        "First estimate of the lag, and the fixed guess of `linear`.")
    gain_initial: float = setting(1.0, GAIN_ESTIMATE, "",
        "First estimate of the gain (`mrac_road`).")
    tau_bounds: Pair = setting((0.01, 2.0), Numbers(low=LAG, high=LAG, ascending=True), "s",
        "The estimate of the lag stays within these.")
    q: Table = setting(PositiveDefinite().parse(0.7), PositiveDefinite(), "",
        "Q of the Lyapunov equation (`mrac`, `mrac_cl`).")
    gamma1: float = setting(0.3, Number(0, 1e6), "",
        "Learning gain γ₁ on the tracking error (`mrac`, `mrac_cl`).")
    gamma2: float = setting(0.01, Number(0, 1e6), "",
        "Learning gain γ₂ on the stored samples (`mrac_cl`).")
    sample: str = setting("largest", Choice("first", "largest"), "",
        "Which non-zero samples `mrac_cl` keeps.")
    history: int | None = setting(None, Integer(1, 1000), "",
        "Size of the history. Without it: 1 sample for `mrac_cl`, 12 windows for `mrac_icl`.")
    window: float = setting(8.0, Number(2, 60), "s", "Length of a window of `mrac_icl`.")
    dead_time: float = setting(0.0, DEAD_TIME, "s",
        "Dead time that `mrac_icl` compensates. At 0 it learns lag plus dead time as one. "
        "For `mrac_road`, the first estimate.")
    estimate_file: str | None = setting(None, Text(), "",
        "Real time only: τ̂ starts from this file if it exists, and `save_estimate` writes it. "
        "`{vehicle}` stands for the vehicle's number.")
    kp: float = setting(0.2, GAIN, "1/s²", "Gain of `ploeg` on the spacing error.")
    kd: float = setting(0.7, GAIN, "1/s", "Gain of `ploeg` on the spacing error's rate.")
    acc_gain: float = setting(0.1, GAIN, "1/s", "Rate λ at which `acc` closes the spacing error.")
    reaction_time: float = setting(0.5, DEAD_TIME, "s", "By which an `idm` driver acts late.")
    idm_acceleration: float = setting(1.0, Number(0.1, 10), "m/s²", "The most that `idm` asks for.")
    idm_deceleration: float = setting(1.5, DECELERATION, "m/s²", "What `idm` finds comfortable.")
    options: tuple[tuple[str, Any], ...] = setting((), Names(Option()), "",
        "Numbers, text and lists for a law of your own, or for one of the [further baselines]"
        "(baselines.md).")
    supervisor: bool | None = setting(None, Flag(), "",
        "Put [the guard](guard.md) around the law. "
        "Without it: on for `mrac_icl`, `mrac_road` and external vehicles, and for any law but "
        "`idm` with `safe_gap`, a `set_speed` or `platoon.manoeuvres`.")
    scale: float | None = setting(None, Number(0.01, 1), "",
        "The car's size, by which the guard's distances shrink: 0.1 for a 1/10 model. "
        "Without it: 1, or half the standstill gap in metres if that gap is under 1 m but not 0.")
    emergency_deceleration: float = setting(4.0, DECELERATION, "m/s²",
        "The guard brakes once this much is needed to stay clear.")
    link_timeout: float | None = setting(None, Number(0.01, 100), "s",
        "The age at which the link is stale. Without it: 0.5 s or 2.5 beacon periods, if "
        "longer. A real radio's period is measured, unless `link.rate` gives it.")
    v2v_limit: float = setting(20.0, Number(1, 1e6), "m/s²", "A V2V value beyond this is absurd.")
    headway_rate: float = setting(0.05, Number(0.001, 10), "s/s", "How fast the headway changes.")
    headway_changes: Table = setting((), Rows(Numbers(time=TIME, headway=HEADWAY)), "s",
        "Headways to ramp to during the run.")
    feedback_timeout: float = setting(0.3, Number(0.01, 10), "s",
        "Real time only: feedback or commands older than this bring a controlled stop.")
    stop_deceleration: float = setting(3.0, DECELERATION, "m/s²", "Braking in a controlled stop.")

    def __hash__(self) -> int:
        """Hash a few keys only, since every car of a sweep is looked up by its settings."""
        return hash((self.type, self.headway, self.theta, self.options))

    def check(self, limits: Pair | None, rate: float) -> None:
        """Refuse keys that contradict each other, the car's `limits` or the control `rate`."""
        known = dict(self.known)
        most = -limits[0] * known.get("gain", (1, 1))[1] if limits else math.inf
        if known.get("braking", 0) > most * (1 + 1e-9):
            raise InputError(
                f"controller.known: braking is {known['braking']:g} m/s², but `limits` and the "
                f"gain allow {most:g} at the most; lower it, or widen `limits`"
            )
        braking = known.get("braking", most * min(1, known.get("gain", (1, 1))[0]))
        if (pull := resistance_of(known.get("slope", 0))) >= braking:
            raise InputError(
                f"controller.known: a slope of {known['slope']:g} pulls with {pull:.2f} m/s², and "
                f"the brakes give {braking:g}, so the car could not stop; lower it"
            )
        step, longest = known.get("step", 1 / rate), max(self.feedback_timeout, 2 / rate)
        if not 1 / rate <= step * (1 + 1e-9) <= longest * (1 + 2e-9):
            raise InputError(
                f"controller.known: step is {step:g} s; it must be at least 1/rate, {1 / rate:g} s,"
                f" and no more than controller.feedback_timeout allows, {longest:g} s"
            )
        if (bounds := self.known_response()) and bounds[0] > bounds[1] + 1e-9:
            raise InputError(
                "controller.known: no `tau` and `dead_time` within their bounds add up to that "
                "`response_time`; widen one of the three"
            )
        low, high = self.tau_bounds
        if not low <= self.tau_initial <= high:
            raise InputError(
                f"controller.tau_initial: {self.tau_initial:g} lies outside controller.tau_bounds "
                f"[{low:g}, {high:g}]; move it or widen them"
            )

    def known_response(self) -> Pair | None:
        """Return the bounds on lag plus dead time, if they are vouched for."""
        known = dict(self.known)
        if "response_time" not in known and not known.keys() >= {"tau", "dead_time"}:
            return None
        lag, dead_time, given = (
            known.get(name, (0.0, math.inf)) for name in ("tau", "dead_time", "response_time")
        )
        return max(lag[0] + dead_time[0], given[0]), min(lag[1] + dead_time[1], given[1])

    def first_guess(self, name: str, otherwise: float) -> float:
        """Return the middle of what is `known` of a value, if anything is."""
        bounds = dict(self.known).get(name)
        return otherwise if bounds is None else float(sum(bounds) / 2)

    def scales(self) -> tuple[float, float]:
        """Return the factors on the guard's distances and speeds. Accelerations need none."""
        scale = self.scale or (max(self.standstill / 2, 0.01) if 0 < self.standstill < 1 else 1.0)
        return scale, math.sqrt(scale)

    def for_beacons(self, rate: float) -> "ControllerSettings":
        """Return the settings with a `link_timeout` that suits beacons at this rate."""
        return self if self.link_timeout else _with_timeout(self, timeout_for(1 / rate))


def timeout_for(period: float) -> float:
    """Return the age at which a link with this period is stale, s."""
    return max(0.5, 2.5 * period)


@lru_cache(maxsize=64)  # most vehicles share their settings
def _with_timeout(settings: ControllerSettings, timeout: float) -> ControllerSettings:
    return replace(settings, link_timeout=timeout)


@dataclass(frozen=True)
class LeaderSettings:
    """What the first vehicle does."""

    profile: str = setting("constant", Choice("constant", "sines", "brake", "trace", "live"), "",
        "The manoeuvre. `live` [follows the speed on `cmd_vel`](running.md#driving-the-leader).")
    terms: Table = setting(((1.0, 0.1, 0.0), (0.5, 0.5, 0.0)), SINES, "m/s², rad/s, rad",
        "`sines`: u = Σ amplitude · sin(ω (t − start) + phase). The phase is optional.")
    start: float | None = setting(None, TIME, "s",
        "When the manoeuvre starts. Without it: 0 s for `sines`, 5 s for `brake`.")
    end: float | None = setting(None, TIME, "s", "`sines`: from then on the leader cruises.")
    deceleration: float = setting(8.0, DECELERATION, "m/s²", "`brake`: held until the stop.")
    warm_up: Table = setting((), SINES, "m/s², rad/s, rad", "`brake`: sines to drive before it.")
    speeds: Table = setting((), Rows(Numbers(time=TIME, speed=Number(0, 150))), "s, m/s",
        "`trace`: the speeds themselves, instead of a file.")
    file: str | None = setting(None, Text(), "",
        "`trace`: a table, a bag or [any other recording](#a-recorded-leader), "
        "relative to the scenario file.")
    column: str | None = setting(None, Text(), "",
        "`trace`: speed's column, by name or from 1; a bag's topic; or one of several cars.")
    unit: str | None = setting(None, Text(), "", "`trace`: m/s, km/h or mph, if no header says.")
    time_column: str | None = setting(None, Text(), "", "`trace`: time's column.")
    time_unit: str | None = setting(None, Text(), "", "`trace`: s, ms, min..., if no header says.")
    period: float | None = setting(None, Number(1e-6, 1e4), "s",
        "`trace`: between the speeds of a file that has no time. They are read line by line.")
    decimal: str | None = setting(None, Choice(".", ","), "", "`trace`: the decimal mark.")
    encoding: str | None = setting(None, Text(), "", "`trace`: the text encoding, as cp1251.")
    sheet: str | None = setting(None, Text(), "", "`trace`: the sheet of a workbook.")
    grade_column: str | None = setting(None, Text(), "",
        "`trace`: the table's column of grades, which makes the drive [a route](trucks.md#routes).")
    grade_unit: str | None = setting(None, Choice("ratio", "percent", "degrees"), "",
        "Of that column. Without it: what its header says, or rise over run.")
    waits: bool = setting(False, Flag(), "",
        "It [slows down](trucks.md#waiting) for a member that cannot keep up.")


@dataclass(frozen=True)
class SensorSettings:
    """What a simulated vehicle measures. Noise is white and Gaussian, drawn for each sample."""

    acceleration_noise: float = setting(0.0, NOISE, "m/s²", "Standard deviation.")
    speed_noise: float = setting(0.0, NOISE, "m/s", "Standard deviation.")
    gap_noise: float = setting(0.0, NOISE, "m", "Standard deviation.")
    relative_speed_noise: float = setting(0.0, NOISE, "m/s", "Standard deviation.")
    acceleration_bias: float = setting(0.0, Number(-5, 5), "m/s²", "Added to every reading.")
    accelerometer: bool = setting(True, Flag(), "",
        "If false, an estimate stands in for it. Holds for external vehicles too.")
    acceleration_lag: float = setting(0.0, DEAD_TIME, "s", "First-order lag of the accelerometer.")
    gravity: bool = setting(False, Flag(), "", "The accelerometer reads the grade too, as an IMU.")
    speed_step: float = setting(0.0, NOISE, "m/s", "Step to which the speed is rounded.")
    speed_floor: float = setting(0.0, NOISE, "m/s", "Below it the speed reads 0.")
    wheel_slip: float = setting(0.0, Number(0, 1), "",
        "The share by which the speed reads low under full braking, and in proportion under less.")
    motion_rate: float | None = setting(None, RATE, "Hz",
        "Speed and acceleration are held between samples. Without it: the control rate.")
    gap_step: float = setting(0.0, NOISE, "m", "Step to which the gap is rounded.")
    relative_speed_step: float = setting(0.0, NOISE, "m/s", "Likewise for the relative speed.")
    gap_alone: bool = setting(False, Flag(), "", "The radar gives no relative speed.")
    track_life: float | None = setting(None, Number(0.01, 1e6), "s",
        "Mean time until the radar loses its track and begins another. Without it: never.")
    track_loss: float = setting(0.0, Number(0, 100), "s",
        "Median time without a target between two tracks. One in ten lasts over three times that.")
    track_offset: float = setting(0.0, NOISE, "m",
        "Standard deviation of the error in the gap that each new track keeps.")
    radar_rate: float | None = setting(None, RATE, "Hz",
        "The radar holds its reading between samples. Without it: the control rate.")
    radar_range: float | None = setting(None, Number(0.1, 1e5), "m",
        "Beyond it there is no target. Holds for external vehicles too.")
    radar_placeholder: float | None = setting(None, Number(0, 1e5), "m",
        "The gap that it sends for no target, with a relative speed of 0. Without it: infinity.")
    radar_delay: float = setting(0.0, DEAD_TIME, "s", "The delay of every reading.")
    radar_dropout: float = setting(0.0, CHANCE, "", "Chance that a sample is missing.")
    radar_ghosts: float = setting(0.0, CHANCE, "", "Chance that a sample is of nothing real.")
    radar_outages: Table = setting((), SPANS, "s", "Spans in which it is silent.")
    radar_freezes: Table = setting((), SPANS, "s", "Spans in which it repeats its last reading.")
    radar_blind: Table = setting((), SPANS, "s", "Spans in which it sees no target.")
    relative_speed_bias: float = setting(0.0, Number(-5, 5), "m/s", "Added to every reading.")
    relative_speed_wander: float = setting(0.0, NOISE, "m/s",
        "Standard deviation of an error that changes over about 2 s, as a camera's does.")
    relative_speed_errors: Table = setting((),
        Rows(Numbers(start=TIME, end=Number(0, 1e12), error=Number(-50, 50), ascending=True)),
        "s, m/s", "Spans in which the relative speed is off by so much, and the gap is not.")
    lidar_beams: int = setting(360, Integer(8, 10_000), "",
        "`plant: robot`: of its lidar, all round.")
    heading_drift: float = setting(0.0, Number(-1, 1), "rad/m", "`plant: robot`: of its odometry.")
    pose_noise: float = setting(0.0, NOISE, "m",
        "`plant: robot`: of its pose in the track's frame.")
    speed_scale: float = setting(1.0, Number(-100, 100), "", "A wrong sign or unit: 3.6 is km/h.")
    acceleration_scale: float = setting(1.0, Number(-100, 100), "", "Likewise: 0.102 is g.")


@dataclass(frozen=True)
class LinkSettings:
    """The V2V link, modelled at the receiver. It treats each sender's messages alike."""

    rate: float | None = setting(None, RATE, "Hz", "Beacon rate. Without it: the control rate.")
    delay: float = setting(0.0, Number(0, 10), "s", "Of every beacon, rounded up to a step.")
    jitter: float = setting(0.0, Number(0, 10), "s", "A further delay, uniform from 0 to this.")
    reorder: float = setting(0.0, CHANCE, "", "Chance that the next beacon overtakes this one.")
    loss: float = setting(0.0, CHANCE, "", "Share of the beacons that is lost.")
    burst: float | None = setting(None, Number(1, 1e6), "beacons",
        "Mean length of a run of losses. Without it, losses are independent.")
    outages: Table = setting((), SPANS, "s", "Spans in which nothing is sent.")
    quantisation: float = setting(0.0, Number(0, 10), "m/s²", "Step to which values are rounded.")
    duplicate: float = setting(0.0, CHANCE, "", "Chance that a beacon repeats the one before it.")
    corrupt: float = setting(0.0, CHANCE, "", "Chance that a value is NaN, infinite or absurd.")
    delivery: Table = setting((), Rows(Numbers(distance=Number(0, 1e6), share=CHANCE)), "m",
        "The share of the beacons that arrives from so far away, besides `loss`. It is linear "
        "between the rows, and constant beyond them.")
    faults: tuple[LinkFault, ...] = setting((), LinkFaults(), "s",
        "Spans of [false data](links.md#false-data): `offset`, `scale`, `noise`, `freeze`, "
        "`replay` or `other_car`.")
    until: float | None = setting(None, TIME, "s",
        "From then on nothing is lost, repeated, reordered or corrupted by chance.")


@dataclass(frozen=True)
class PlatoonSettings:
    """How platoons [form and split](platoons.md)."""

    manoeuvres: bool | None = setting(None, Flag(), "",
        "Cars can join, merge, split and leave, and announce hard braking. "
        "Without it: on if a vehicle has `events` or `member: false`.")
    beacons: bool | None = setting(None, Flag(), "",
        "Cars broadcast their place in the platoon. Without it: on for `manoeuvres` and `path`.")
    law_beacons: bool | None = setting(None, Flag(), "",
        "Cars broadcast their motion [for laws that hear them](plugins.md#hearing-other-cars). "
        "Without it: on for such a law, and for the link fault `other_car`.")
    rate: float | None = setting(None, RATE, "Hz", "Of both. Without it: `link.rate`.")
    free_headway: float = setting(2.0, HEADWAY, "s",
        "The least headway of a car that drives by itself, or leads a platoon behind other cars.")
    max_size: int | None = setting(None, Integer(1, MAX_VEHICLES), "",
        "The most cars in one platoon. Without it, any number.")
    timeout: float | None = setting(None, Number(0.01, 1e4), "s",
        "How long a car waits for an answer, or for a silent partner. "
        "Without it: 3 s or 30 beacons, if longer, and twice the link's longest delay.")
    closing_time: float = setting(120.0, Number(0.1, 1e4), "s",
        "How long closing up may take, and opening the gap again.")
    hard_braking: float = setting(4.0, DECELERATION, "m/s²", "Braking beyond this is announced.")


@dataclass(frozen=True)
class TrafficSettings:
    """Human drivers among the followers."""

    equipped: float = setting(1.0, CHANCE, "",
        "The share of the followers that keeps `controller.type`. The rest, drawn by `seed`, are "
        "`idm`. A vehicle with `events` or its own `controller.type` is left out of the draw.")
    human_headway: float = setting(1.2, HEADWAY, "s", "Their `controller.headway`.")


@dataclass(frozen=True)
class RoadSettings:
    """The road."""

    grade: float = setting(0.0, GRADE, "",
        "Rise over run: 0.05 is 5 % uphill. The leader's driver makes up for it.")
    grades: Table = setting((), Rows(Numbers(position=Number(-1e8, 1e8), grade=GRADE)),
        "m", "Hills: added to `grade` at these positions, and linear between them.")
    friction: float | None = setting(None, Number(0.01, 3), "",
        "Tyres give no more than this times g: about 0.5 on a wet road, and 0.1 on ice. "
        "Without it: no limit.")
    slipstream: bool = setting(False, Flag(), "",
        "[A truck's drag](trucks.md#slipstream) depends on the gaps ahead and behind.")
    track: tuple[tuple[str, Any], ...] = setting((),
        Parts(pieces=Rows(Numbers(length=Number(1e-3, 1e5), turn=Number(-3600, 3600))),
            points=Rows(Numbers(x=Number(-1e8, 1e8), y=Number(-1e8, 1e8))),
            width=Number(0.01, 1000)), "m, °",
        "[The line](track.md#the-track) that a leader steers along, and the width between walls.")


@dataclass(frozen=True)
class VehicleSettings:
    """One entry of `vehicles`. It may also override keys of `controller`, `sensors` and `link`."""

    tau: float | None = setting(None, LAG, "s",
        "The true lag of the powertrain. Required, unless it is your own rig or an FMU.")
    position: float | None = setting(None, Number(-1e8, 1e8), "m",
        "Front bumper at the start. Without it: 0 for the leader, else the desired gap behind.")
    speed: float | None = setting(None, Number(0, 150), "m/s",
        "At the start. Without it: that of the vehicle ahead; for the leader 10, or its trace's.")
    length: float = setting(0.0, Number(0, 100), "m", "Bumper to bumper.")
    dead_time: float = setting(0.0, DEAD_TIME, "s", "The wait before the lag begins.")
    gain: float = setting(1.0, POWERTRAIN_GAIN, "", "Acceleration given per acceleration asked.")
    brake_tau: float | None = setting(None, LAG, "s",
        "Lag of negative commands. Without it: `tau`.")
    brake_gain: float | None = setting(None, POWERTRAIN_GAIN, "", "Their gain. Without it: `gain`.")
    drag: float = setting(0.0, Number(0, 1), "1/m", "Deceleration over v²: 0.0003 for a car.")
    power: float | None = setting(None, Number(0.1, 1e4), "W/kg",
        "The engine gives no more than this over the speed: 50 for a car, 8 for a laden truck. "
        "Without it: no limit, or that of its kind's engine.")
    kind: str | None = setting(None, Choice("car", "truck"), "",
        "Any of this and the next three gives it [a body and an engine](trucks.md), and so a fuel "
        "consumption. Without it: a truck above 3,500 kg.")
    mass: float | None = setting(None, Number(0.01, 1e9), "kg", "Without it: its kind's.")
    drag_area: float | None = setting(None, Number(1e-4, 1e9), "m²",
        "Drag coefficient times frontal area. Without it: from `drag`, or its kind's.")
    rolling: float | None = setting(None, Number(0, 0.1), "",
        "The coefficient of rolling resistance. Without it: its kind's.")
    grip: float = setting(1.0, Number(0.01, 3), "",
        "The share of `road.friction` that its tyres get.")
    dead_band: float = setting(0.0, Number(0, 5), "m/s²", "This much of a command has no effect.")
    hill_hold: bool | None = setting(None, Flag(), "",
        "The car cannot roll back, and its controller knows. Without it: true, unless external.")
    reverses: bool = setting(False, Flag(), "",
        "Negative commands drive it backwards from rest, as in many simulators. "
        "Its controller is not told.")
    acceleration: float = setting(0.0, Number(-20, 20), "m/s²", "At the start.")
    overrides: Table = setting((),
        Rows(Numbers(start=TIME, end=Number(0, 1e12), command=Number(-20, 20), ascending=True)),
        "s, m/s²", "Spans in which a driver's pedal or a brake hold replaces the command. "
        "The car then promises nothing.")
    radio: bool = setting(True, Flag(), "", "If false, it neither sends nor hears V2V.")
    radio_fails: float | None = setting(None, TIME, "s", "From then on it has none.")
    member: bool = setting(True, Flag(), "",
        "It starts in the platoon of the car ahead, if both have a radio.")
    accepts: bool = setting(True, Flag(), "", "If false, it refuses a car that asks to join it.")
    events: Times = setting((), Names(Several(TIME), MANOEUVRES), "s",
        "When it starts which [manoeuvre](platoons.md), as `{join: 10, leave: 90}`.")
    limits: Pair | None = setting(None,
        Numbers(lowest=Number(-100, -0.01), highest=Number(0.01, 100)), "m/s²",
        "Range of the command. Without it: none, or [-5, 3] for an external vehicle.")
    jerk_limit: float | None = setting(None, Number(0.1, 1e6), "m/s³",
        "Slope of the command. Without it: none, or 5 for an external vehicle.")
    tau_changes: Table = setting((), Rows(Numbers(time=TIME, tau=LAG)), "s",
        "Lags that the powertrain takes on during the run.")
    joins: float | None = setting(None, TIME, "s",
        "Cuts into the lane then, midway between its neighbours. Not for an external vehicle.")
    leaves: float | None = setting(None, TIME, "s", "Leaves the lane then.")
    external: bool = setting(False, Flag(), "", "The node runs the controller only.")
    plant: str = setting("none", Choice("none", "powertrain", "sumo", "fmu", "robot"), "",
        "A simulated car to start for an external one; `none` if you bring your own rig.")
    sumo_engine: str = setting("lag", Choice("lag", "realistic"), "",
        "With `plant: sumo`: a first-order lag, or SUMO's engine with gears, power curve and drag.")
    fmu: Texts = setting((),
        Names(Text(), ("file", "command", "speed", "acceleration", "position", "initial_speed")),
        "", "With `plant: fmu`: its file, relative to the scenario's, and its variables' names.")
    fmu_start: Texts = setting((), Names(Text()), "", "Start values of the FMU's variables.")
    node: bool = setting(True, Flag(), "",
        "If false, the leader is a human or someone else's car, known only by the radar behind.")
    engaged: bool | None = setting(None, Flag(), "",
        "Whether it drives from the start. Without it, an external vehicle waits for `engage`.")
    topics: Texts = setting((), Names(Text()), "",
        "An external vehicle's [topics](rigs.md), as `{speed: /rig/speed}`: "
        f"{', '.join(PLANT_TOPICS)}.")
    types: Texts = setting((), Names(Text(), PLANT_TOPICS), "",
        "Their message types, as `geometry_msgs/msg/Twist`. Without one: what the rig uses.")
    fields: Texts = setting((), Names(Text(), SIGNALS), "",
        "Where each signal is in its message. Without one: the [usual field](rigs.md#feedback).")
    scales: Values = setting((), Names(Number(-1e9, 1e9), SIGNALS), "",
        "Factors on what is read and what is sent: 0.2778 for a speed that comes in km/h.")
    offsets: Values = setting((), Names(Number(-1e9, 1e9), SIGNALS), "",
        "Added after that: −1.5 for a gap that is measured from 1.5 m behind the bumper.")
    unavailable: Values = setting((), Names(Number(-1e18, 1e18), SIGNALS), "",
        "The raw value by which a message says that it lacks a signal, as `{v2v: 161}`.")
    v2v_from: Values = setting((), Names(Number(-1e18, 1e18)), "",
        "Fields and their values that mark the car ahead on `topics.v2v`.")
    constants: Texts = setting((), Names(Text()), "", "Further fields of the command message.")
    corridor: Values = setting((),
        Names(Number(-1e3, 1e3), ("width", "nearest", "lowest", "highest", "axle")), "m",
        "Where a scan or a point cloud is searched for the target. Without it: 2 m wide, and "
        "from 0.5 m below the sensor to 0.5 m above, times `controller.scale`. "
        "`axle` is how far behind the sensor the unsteered axle is.")
    steer: bool | None = setting(None, Flag(), "",
        "An external car [steers along the trail](track.md) of the car ahead. "
        "Without it: only with `plant: robot`.")
    shared_frame: bool = setting(False, Flag(), "",
        "Its pose is in one frame with the others', so the trail comes over the link.")
    trail: bool | None = setting(None, Flag(), "",
        "For a rig [with its own steering](track.md#with-your-own-steering): true if that keeps to "
        "the path of the car ahead, and false to use no trail. Without it, one is used with care.")
    wheelbase: float | None = setting(None, Number(0.01, 50), "m",
        "Without it, the car can turn on the spot, and cannot be sent a steering angle.")
    max_steering: float = setting(0.6, Number(0.01, 1.5), "rad", "With a wheelbase: of the wheels.")
    look_ahead: float = setting(0.5, Number(0.05, 5), "s",
        "How far ahead it steers for. Make it three times the lag of the steering.")
    keep_curvature: bool | None = setting(None, Flag(), "",
        "A `Twist` on `topics.steering` keeps its curve when we change its speed. "
        "Without it, its rate of turn is passed on as it is.")
    pass_through: bool = setting(False, Flag(), "",
        "While it is not engaged, the messages on `topics.steering` are passed on whole.")


@dataclass(frozen=True)
class RunSettings:
    """The keys at the top of a scenario."""

    version: int = setting(FORMAT_VERSION, Integer(1, FORMAT_VERSION), "",
        "The version of the file's format.")
    duration: float | None = setting(None, Duration(0.001, 1e6), "s",
        "A real-time run of `inf` lasts until it is stopped. "
        "Without it: the length of the leader's trace, or 100 s.")
    rate: float = setting(100.0, RATE, "Hz", "Control steps a second.")
    seed: int = setting(0, Integer(0, 2**53), "", "Seeds all noise and loss.")
    count: int | None = setting(None, Integer(2, MAX_VEHICLES), "",
        "Repeat or cut `vehicles` to this length. Repeats start in equilibrium.")
    clock: str = setting("lockstep", Choice("lockstep", "realtime"), "",
        "How nodes [keep time](running.md#clocks).")
    use_sim_time: bool = setting(False, Flag(), "", "Real-time nodes follow `/clock`.")
    timeout: float = setting(30.0, Number(0.1, 1e6), "s", "How long nodes wait for a peer.")
    bag_size: float = setting(100.0, Number(0.01, 1e5), "MB",
        "The size at which the bag goes on in a new file.")
# fmt: on


#: The sections of a scenario, and those of them that a vehicle may override.
SECTIONS: dict[str, type] = {
    "controller": ControllerSettings,
    "leader": LeaderSettings,
    "sensors": SensorSettings,
    "link": LinkSettings,
    "road": RoadSettings,
    "platoon": PlatoonSettings,
    "traffic": TrafficSettings,
}
OVERRIDABLE = ("controller", "sensors", "link")
