"""The shortest headway at which the filter stays idle, and what it is spent on."""

from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.safety.stopping import Stopping


class Budget(State):
    """Each part is in seconds of headway."""

    response: float = 0.0  #: ours, less what the car ahead promises of its own
    doubt: float = 0.0  #: by which ours may be slower
    link: float = 0.0  #: until we know that the car ahead brakes, by beacon or by radar
    brakes: float = 0.0  #: by which ours may be weaker than those ahead
    reserve: float = 0.0  #: for noise and ordinary manoeuvres

    def total(self) -> float:
        """Return the headway."""
        return self.response + self.doubt + self.link + self.brakes + self.reserve

    def spend(
        self, dt: float, speed: float, own: Stopping, braking_p: float, link: float, credit: float,
        reserve: float,
    ) -> None:  # fmt: skip
        """Work out the parts for steady following. `credit` is what promises are worth, s."""
        bounds, braking = own.bounds, own.braking()
        excess = bounds.braking + own.uphill * bounds.engine_gain.high
        ours = bounds.brake_time.likely + dt + own.ramp(excess)
        self.response = ours - credit
        self.doubt = bounds.brake_time.high - bounds.brake_time.likely
        self.link = link
        self.brakes = (ours + self.doubt) * (excess / braking - 1)
        self.brakes += max(speed, 0.0) / 2 * max(1 / braking - 1 / braking_p, 0.0)
        self.reserve = reserve + tuned.MANOEUVRE_RESERVE + tuned.WEAKER_RESERVE * self.brakes
