"""The shortest headway at which the safety filter stays idle, and its components."""

import math

from platoon_ros.common.blocks import ROUNDING
from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.safety.bounds import Bounds


class Traffic(State):
    """What the headway depends on besides the bounds."""

    speed: float = 0.0  #: own speed, no less than a crawl
    likely_response: float = 0.0  #: of our brakes, s
    standstill: float = 0.0
    clearance: float = 0.0  #: the filter's
    alone: bool = False  #: the car ahead has no radio, so that a law answers later
    promised_braking: float = 0.0  #: 0 without promises, which the next three describe
    hold_off: float = 0.0  #: guaranteed delay before that braking begins, s
    start_behind: float = 0.0  #: the distance at which the promised car starts behind its sender
    silence: float = 0.0  #: the age that the newest promise hardly ever exceeds, s


def speed_error_by_radar(bounds: Bounds, braking: float, age: float, low: bool) -> float:
    """Return how far the lower bound on ν lies below the true ν, just after a reading.

    The reading is `age` old. With `low`, it also has a typical negative noise error.
    """
    slack = braking * age
    by_chord = 2 * (slack + math.sqrt(slack * slack + braking * (1 + low) * bounds.gap_error))
    return min((1 + low * tuned.NOISE_RESERVE) * bounds.relative_speed_error + slack, by_chord)


class HeadwayBudget(State):
    """Each part is in seconds of headway, for steady following."""

    response: float = 0.0  #: our response time, less that promised by the car ahead
    uncertainty: float = 0.0  #: by which our response may be slower
    link: float = 0.0  #: until we know that the car ahead brakes, by beacon or by radar
    brakes: float = 0.0  #: for our brakes being weaker than those ahead
    reserve: float = 0.0  #: for the speedometers, noise and ordinary manoeuvres
    wait: float = 0.0  #: the part of `link` for the time between readings, and half of their noise
    cushion: float = 0.0  #: the margin kept for noise at rest, m

    def total(self) -> float:
        """Return the headway."""
        return self.response + self.uncertainty + self.link + self.brakes + self.reserve

    def spend(self, bounds: Bounds, traffic: Traffic) -> float:
        """Compute the components, and return their sum."""
        braking, speed = bounds.net_braking(), traffic.speed
        braking_p = max(bounds.lead_braking, braking)
        excess = bounds.braking + bounds.ascent * bounds.most_engine_gain
        ours = traffic.likely_response + bounds.step + bounds.ramp_time(excess)
        self.uncertainty = bounds.slowest.total - traffic.likely_response
        self.brakes = (ours + self.uncertainty) * (excess / braking - 1)
        self.brakes += speed / 2 * (1 / braking - 1 / braking_p)

        period = bounds.radar_period
        age = min(bounds.step, period) if period < tuned.RADAR_HOLD / 2 else period
        error = speed_error_by_radar(bounds, braking_p, age + period * bounds.ghosts, True)
        wait = period * (1 + bounds.missed_samples)
        self.response, self.link = ours, bounds.radar_delay + wait + error / braking_p
        wait += (error - speed_error_by_radar(bounds, braking_p, age, False)) / braking_p / 2
        manoeuvres = tuned.MANOEUVRE_RESERVE
        if traffic.promised_braking > 0:
            longest = ours + self.uncertainty + self.brakes - traffic.start_behind / speed
            hold_off = min(traffic.hold_off * traffic.promised_braking / braking_p, longest)
            link = bounds.link_delay + bounds.step + traffic.silence
            if link - hold_off + tuned.SLIP_RESERVE < self.link:
                self.response, self.link, wait = ours - hold_off, link, traffic.silence
                manoeuvres += tuned.SLIP_RESERVE

        needed = self.response + self.uncertainty + self.link + self.brakes
        scale = 1 / (1 - bounds.speed_error) + bounds.speed_noise / speed
        self.cushion = max(tuned.NOISE_RESERVE * bounds.gap_error, traffic.clearance) + ROUNDING
        at_rest = traffic.clearance + bounds.gap_error + self.cushion
        fixed = max(at_rest - traffic.standstill, 0.0) / speed
        self.reserve = (scale - 1) * (needed + self.brakes) + fixed + manoeuvres
        self.reserve += tuned.WEAKER_RESERVE * self.brakes + tuned.UNHEARD_RESERVE * traffic.alone
        self.wait = wait
        return needed + self.reserve
