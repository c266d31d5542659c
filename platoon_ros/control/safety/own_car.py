"""Our own car: an upper bound on its speed, and bounds on its stopping distance."""

import math

from platoon_ros.common.blocks import clip
from platoon_ros.common.state import Own, State
from platoon_ros.control.safety.bounds import TYRES, Bounds
from platoon_ros.control.safety.powertrain import Peak, Pending


class OwnCar(State):
    """Bounds our own motion, from the speedometer and the commands given to the powertrain."""

    bounds: Own[Bounds]
    wheel_speed: float = math.inf  #: U, upper bound on a reading without slip or noise
    speed: float = math.inf  #: v, upper bound on the true speed
    acceleration: float = 0.0  #: â ≥ 0, upper bound on the present and imminent acceleration
    unexplained: float = 0.0  #: by which the speed has just exceeded all that the bounds allow
    is_locked: bool = False  #: the speedometer has fallen further than any tyres could slow us
    _reading: float = math.nan
    _least: float = 0.0  #: the reading less its noise, rate-limited to what tyres allow
    _modelled: float = math.inf  #: U as the model with the slowest response predicts it
    _engine: Own[Peak]
    _brakes: Own[Peak]
    _asked: Own[Peak]  #: of the engine, before its lag
    _slowest: Own[Pending]
    _quickest: Pending | None  #: None if it promises nothing

    def __init__(self, longest_dead_time: float, period: float, promises: bool):
        self.bounds, self._slowest = Bounds(), Pending(longest_dead_time, period)
        self._engine, self._brakes, self._asked = Peak(), Peak(), Peak()
        self._quickest = Pending(longest_dead_time, period) if promises else None

    def drive_of(self, command: float) -> float:
        """Return d, the upper bound on the acceleration that a command gives on a level road."""
        bounds = self.bounds
        if command > 0:
            return bounds.most_engine_gain * command
        return max(bounds.least_brake_gain * command, -bounds.braking)

    def hold(self, dt: float, command: float) -> None:
        """Propagate the bounds over the last step, in which this command was held."""
        bounds, drive, slowest = self.bounds, self.drive_of(command), self.bounds.slowest
        rise = dt / max(bounds.quickest.total - slowest.longest_dead_time, dt)
        fall = dt / (bounds.longest_response() - slowest.shortest_dead_time + dt)
        span = slowest.longest_dead_time + bounds.radar_delay
        least = command * (bounds.least_engine_gain if command > 0 else bounds.most_brake_gain)
        self._engine.take(dt, max(drive, 0.0), rise, fall, span)
        self._brakes.take(dt, max(-least, 0.0), rise, fall, span)
        self._asked.take(dt, max(drive, 0.0), 1.0, fall, span)
        self.acceleration = self._engine.value + bounds.descent
        self.wheel_speed += dt * self.acceleration * (1 + bounds.speed_error)
        read = 0.0 if math.isnan(self._reading) else self._reading - bounds.speed_noise
        self._least = clip(read, self._least - dt * TYRES, self._least + dt * TYRES)

        before = self._slowest.most
        self._slowest.take(dt, drive, slowest, self._asked.value + bounds.braking)
        gained = dt * (drive + bounds.descent) + before - self._slowest.most
        self._modelled = max(self._modelled + gained + bounds.speed_error * abs(gained), 0.0)
        if self._quickest is not None:
            swing = self._asked.value + bounds.full_braking * bounds.most_brake_gain
            self._quickest.take(dt, least, bounds.quickest, swing)

    def read(self, reading: float) -> None:
        """Correct the bounds with a wheel speed, or NaN. In slip the commands bound the speed."""
        bounds = self.bounds
        self.is_locked = 2 * (abs(reading) + bounds.speed_noise + bounds.speed_floor) < self._least
        reading = self._reading = math.nan if self.is_locked else reading
        sooner = bounds.longest_response() - bounds.quickest.total  # the car may lead the model
        self.wheel_speed = min(self.wheel_speed, self._modelled + sooner * self._engine.value)
        if not math.isnan(reading):
            rolling = max(reading + bounds.speed_noise, 0.0)
            full = bounds.braking * bounds.most_brake_gain / bounds.least_brake_gain
            slip = bounds.wheel_slip * min(self._brakes.value / full, 1.0)
            slipping = rolling / (1 - slip)
            if reading == 0:  # it may creep unseen, by whatever the engine has lately given
                slipping += bounds.speed_floor
                creep = min(self._engine.value * bounds.longest_response(), slipping)
                self._modelled, rolling = max(self._modelled, creep), max(rolling, creep)
            self.unexplained = max(reading - bounds.speed_noise - self.wheel_speed, 0.0)
            self._modelled = min(
                self._modelled + self.unexplained, slipping + sooner * self._brakes.value
            )
            self.wheel_speed = clip(self.wheel_speed, rolling, slipping)
        self.speed = self.wheel_speed / (1 - bounds.speed_error)

    def deceleration(self) -> float:
        """Return an upper bound on our recent deceleration."""
        return self._brakes.value + self.bounds.ascent

    def latest_stop(self, command: float) -> float:
        """Return our longest stopping distance under this command for a step, then full braking."""
        bounds, drive, slowest = self.bounds, self.drive_of(command), self.bounds.slowest
        engine, excess = max(self._engine.value, drive), drive + bounds.braking
        pending = self._slowest.most + bounds.braking * slowest.total  # W
        pending += self._asked.value * max(bounds.slowest_engine - slowest.total, 0.0)
        pending = max(pending + excess * (bounds.step + bounds.ramp_time(excess)), 0.0)
        top, braking = self.speed + pending, bounds.net_braking()
        distance = (top * top / braking - pending * pending / (engine + bounds.braking)) / 2
        if not bounds.eases_off:
            return distance
        commanded = max(top - braking * slowest.total, 0.0)
        recent = self.speed + (engine + bounds.descent) * slowest.longest_dead_time
        return max(distance, commanded * commanded / (2 * braking) + slowest.total * recent)

    def promise(self) -> tuple[float, float, float, float]:
        """Return the last four numbers of a `Packet`: S, V, B_p and the speedometer; or zeros."""
        bounds, slowest = self.bounds, self.bounds.slowest
        if self._quickest is None or math.isnan(self._reading):
            return 0.0, 0.0, 0.0, 0.0
        hardest = bounds.full_braking * bounds.most_brake_gain
        pending = self._quickest.least + hardest * bounds.quickest.total
        top = max(self._reading - bounds.speed_noise + pending, 0.0)
        time, dead_time = bounds.longest_response(), slowest.shortest_dead_time
        spread = time * time - time * dead_time + dead_time * dead_time / 2  # D²/2 + Dτ + τ²
        behind, braking = (self._asked.value + hardest) * spread, hardest + bounds.ascent
        return top * top / (2 * braking) - behind, top, braking, self._reading
