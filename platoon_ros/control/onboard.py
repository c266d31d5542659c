"""What every vehicle has on board, leader or follower: its own motion, and the last gate."""

import math
from abc import abstractmethod

from platoon_ros.common.blocks import Limiter, clip
from platoon_ros.common.codes import Fault, Mode
from platoon_ros.common.packet import Packet
from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.datasheet import Datasheet, Measurements, Order
from platoon_ros.control.estimation.car_bounds import CarBounds
from platoon_ros.control.estimation.ego import Ego
from platoon_ros.control.estimation.powertrain import PowertrainEstimator
from platoon_ros.control.estimation.response import Response
from platoon_ros.control.exchange import Neighbours, Trigger
from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.motion import MotionObserver
from platoon_ros.control.platoon.membership import NO_GAP, Membership
from platoon_ros.control.safety.own_car import OwnCar
from platoon_ros.control.soft_stop import SoftStop


class Onboard(State):
    """The first and the last stage of a step. `Leader` and `Follower` fill in the rest."""

    time: float = 0.0
    dt: float
    order: Order = Order.DRIVE
    motion: Own[MotionObserver]
    response: Own[Response]
    ego: Ego | None  #: None if nothing on board needs it
    car_bounds: CarBounds | None  #: this and `own_car` are None without safety filter or promises
    own_car: OwnCar | None
    limiter: Own[Limiter]
    membership: Membership | None
    trigger: Trigger | None  #: None for a built-in law, unless there are law beacons
    neighbours: Neighbours | None  #: None without those
    withholds: bool = False  #: its law keeps it from sending in this step
    last_command: float = 0.0  #: what the powertrain was given up to this step
    applied: float = math.nan  #: what a rig says that it was given instead; NaN if none does
    gated: float = 0.0  #: the gate's last output, before the safety filter
    limited: bool = False  #: the limits, not the safety filter, have changed this step's command
    continuous: bool = False  #: the last step was closed-loop, with no interruption since
    law_ran: bool = False  #: the law ran in that step, to drive or only to learn
    real: bool = False  #: the plant is real, so a non-finite command becomes a stop
    _soft_stop: SoftStop | None  #: None with hill hold
    _estimated: bool  #: the law and the V2V message use the estimated acceleration
    _first_lag: float
    _stop: float

    def __init__(self, sheet: Datasheet, estimator: PowertrainEstimator | None = None):
        """If the law has an `estimator`, the bounds on the car are learnt from it."""
        self.sheet, self.settings = sheet, (settings := sheet.controller)
        self.period = self.dt = sheet.period
        self._estimated, self.response = find_law(settings.type).needs_estimates, Response(settings)
        self.car_bounds = CarBounds(sheet, estimator) if sheet.bounded else None
        self._start_motion(sheet.accelerometer)
        self.limiter = Limiter(sheet.limits, sheet.jerk_limit)
        self.membership = Membership(sheet.standing, settings) if sheet.standing else None
        self.trigger = self.neighbours = None
        self._first_lag = settings.tau_initial
        self._stop = -settings.stop_deceleration

    def _start_beacons(self, peers: int, data: int, triggered: bool) -> None:
        sheet = self.sheet
        if triggered or sheet.law_beacons:
            self.trigger = Trigger(sheet.period, sheet.beacon_rate)
        if sheet.law_beacons:
            self.neighbours = Neighbours(self.settings, peers, data, *sheet.law_beacons)

    def _start_motion(self, accelerometer: bool) -> None:
        sheet, car, (_, speed_scale) = self.sheet, self.car_bounds, self.settings.scales()
        guarded = find_law(self.settings.type).guarded
        self.motion = MotionObserver(accelerometer, guarded and not self._estimated)
        self.ego = ego = Ego(self.response, sheet.period, speed_scale) if sheet.estimates else None
        self._soft_stop = SoftStop(ego, speed_scale) if ego and not sheet.hill_hold else None
        self.own_car = None
        if car:
            self.own_car = OwnCar(car.powertrain.longest_dead_time, sheet.period, sheet.promises)
            car.write(self.own_car.bounds)

    def forget_motion(self) -> None:
        """Reset the motion estimates after an interruption. Call it between steps only.

        The learnt vehicle parameters are kept, and so is any braking command.
        """
        reverses = self.ego is not None and self.ego.reverses
        self._start_motion(self.motion.accelerometer)
        if self.ego:
            self.ego.reverses = reverses
        self.limiter.output, self.applied = min(self.limiter.output, 0.0), math.nan
        self.gated = self.limiter.output
        self.break_off()

    @abstractmethod
    def step(self, measured: Measurements, order: Order) -> float:
        """Return the command for the powertrain, m/s²."""

    def lag(self) -> float:
        """Return the best estimate of the powertrain's time constant, s."""
        return self._first_lag

    def measure(self, measured: Measurements, order: Order) -> None:
        """Begin a step: store the time and the order, and update the estimates of own motion."""
        released, motion, told = self.order == Order.RELEASE, self.motion, self.is_told()
        self.time, self.dt, self.order = measured.time, measured.dt, order
        self.last_command = self.applied if told else self.limiter.output
        if told and released and order != Order.RELEASE:  # bumpless transfer
            self.limiter.output = self.gated = clip(
                self.applied, self.limiter.low, self.limiter.high
            )
        speed, stand_in = measured.speed, math.nan
        if motion.reads_accelerometer() and not math.isnan(speed + measured.acceleration):
            motion.read(self.dt, speed, measured.acceleration, self.continuous)
        elif not math.isnan(speed):
            follows_on = self.continuous or (released and self._estimated)
            motion.infer(self.dt, speed, self.last_command, self.lag(), follows_on)
            stand_in = motion.a
        if self.ego is not None:
            command = self.last_command if told or not released else math.nan
            self.ego.update(self.dt, speed, measured.acceleration, stand_in, command)
            self._bound_motion(self.ego, self._believed_speed(measured), command)
            if self._estimated:
                motion.a = self.ego.a
                if motion.a_raw == measured.acceleration:
                    motion.a_raw = self.ego.reading

    def _believed_speed(self, measured: Measurements) -> float:
        return measured.speed

    def _bound_motion(self, ego: Ego, wheels: float, command: float) -> None:
        """Update the bounds on own motion. The model's output stands in for a NaN command."""
        own, car = self.own_car, self.car_bounds
        if own is None or car is None or math.isnan(ego.speed):
            return
        car.update(self.dt, wheels, ego, own)
        if own.speed == math.inf:  # first step: assume that the acceleration has been steady
            for _ in range(round(tuned.SETTLING / tuned.TICK)):
                own.hold(tuned.TICK, max(ego.a, 0.0))
        own.hold(self.dt, ego.engine + ego.brake if math.isnan(command) else command)
        own.read(wheels)
        if not math.isnan(command):
            car.note_overspeed(own)

    def packet(self, stamp: float, command: float, binding: bool) -> Packet:
        """Return the V2V message. It has a promise only if our limits are `binding` on the car."""
        distance, speed, braking, wheel_speed = 0.0, 0.0, 0.0, 0.0
        if self.own_car is not None and binding and self.is_obeyed():
            distance, speed, braking, wheel_speed = self.own_car.promise()
        return Packet(stamp, self.motion.a, command, distance, speed, braking, wheel_speed)

    def write_law_beacon(self, packet: Packet) -> None:
        """Complete this step's law beacon, if there are any, from its V2V message."""
        if self.neighbours is not None and self.trigger is not None:
            self.neighbours.announce(packet, self.motion.speed, self.trigger.due)

    def is_obeyed(self) -> bool:
        """Return whether the car follows its commands, as far as is known."""
        return True

    def break_off(self) -> None:
        """Mark the next step as not continuous with the last."""
        self.continuous = self.law_ran = False

    def is_told(self) -> bool:
        """Return whether the applied command is reported from outside."""
        return not math.isnan(self.applied)

    def in_the_loop(self) -> bool:
        """Return whether this step's command depends on the measurements."""
        return self.order == Order.DRIVE or self.order == Order.STOP

    def vital_braking(self) -> float:
        """Return the deceleration needed to avoid contact, which the soft stop must allow."""
        return 0.0

    def gate(self, command: float) -> float:
        """End a step: apply the order, the soft stop and the limits; then the safety filter."""
        if self.order == Order.STOP:
            command = min(self._stop, command)
        elif self.order == Order.STOP_BLIND:
            command = min(self.last_command, self._stop, command)
        elif self.order == Order.RELEASE:
            command = 0.0
        if self.real and not math.isfinite(command):
            command = self._stop
        floor = -math.inf
        if self._soft_stop is not None:
            floor, vital = self._soft_stop.floor(self.dt, self.last_command), self.vital_braking()
            floor = min(floor, -vital) if vital > 0 else floor
            if floor > command and self.order != Order.RELEASE:
                command = floor
        output = self.limiter.preview(command, self.dt)
        self.limited = output < command or output > command
        self.gated, self.limiter.output = output, self.apply_safety_filter(output, floor)
        self.continuous = self.in_the_loop()
        return self.limiter.output

    def apply_safety_filter(self, command: float, soft_stop: float) -> float:
        """Return the final command, given the gate's output and the soft stop's lower limit."""
        return command

    def overruled_mode(self) -> Mode:
        """Return the mode under any order but `DRIVE`."""
        return Mode.DISENGAGED if self.order == Order.RELEASE else Mode.SAFE_STOP


class Leader(Onboard):
    """The first vehicle, which does what its driver asks."""

    request: float = 0.0  #: the driver's command for the coming step, m/s²

    def __init__(self, sheet: Datasheet):
        super().__init__(sheet)
        self._start_beacons(0, 0, False)

    def step(self, measured: Measurements, order: Order) -> float:
        self.measure(measured, order)
        if self.neighbours is not None and self.trigger is not None:
            self.trigger.update(self.time, True)
            self.neighbours.locate(self.time, self.motion.speed * self.dt, math.nan)
        if self.car_bounds is not None and self.ego is not None:
            valid, resumed = (
                self.continuous and self.motion.speed > tuned.ROLLING,
                not self.continuous,
            )
            self.car_bounds.learn(self.dt, self.last_command, self.motion, self.ego, valid, resumed)
        if self.membership is not None:
            self.membership.update(self.time, NO_GAP)
            self.membership.announce(self.time, self.motion, self.last_command, True)
        return self.gate(self.request if self.in_the_loop() else 0.0)

    def pace(self) -> float:
        """Return the speed that the members of its platoon can keep up with."""
        return math.inf if self.membership is None else self.membership.host.pace(self.time)

    def recorded_mode(self) -> float:
        """Return the mode for the trace, or NaN in normal driving."""
        return math.nan if self.order == Order.DRIVE else float(self.overruled_mode().value)

    def recorded_faults(self) -> float:
        """Return the one fault that a leader can find, or NaN."""
        refuted = self.car_bounds is not None and self.car_bounds.powertrain.exceeded
        return float(Fault.OUT_OF_BOUNDS.value) if refuted else math.nan
