"""Statistics of received promises: the ratio of the two speedometers, and the promises' age."""

import math

from platoon_ros.common.blocks import ROUNDING, clip
from platoon_ros.common.packet import Packet
from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.lead import LeadFilter
from platoon_ros.control.safe_headway import Traffic


class SpeedometerRatio(State):
    """The ratio of the target's speed as we measure it to the speed that it reports."""

    least: float = 0.0
    uncertainty: float = 0.0  #: the mean ratio minus `least`
    refuted: bool = False  #: the two differ by more than their bounds allow
    _mean: float = 1.0
    _variance: float = 0.0
    _compared_for: float = 0.0

    def restart(self) -> None:
        """Restart the average for another car."""
        self._compared_for = 0.0

    def compare(self, span: float, measured: float, told: float) -> None:
        """Update the ratio's mean and variance with two speeds taken without wheel slip."""
        span = clip(span, ROUNDING, tuned.TICK)
        self._compared_for = min(self._compared_for + span, tuned.LOSS_MEMORY)
        share, off = min(span / self._compared_for, 1.0), measured / told - self._mean
        self._mean += share * off
        self._variance += share * (off * off * (1 - share) - self._variance)

    def bound(self, speed_error: float) -> None:
        """Compute the lower bound `least`, given each speedometer's relative error bound."""
        widest, samples = (1 - speed_error) / (1 + speed_error), self._compared_for / tuned.SETTLING
        self.least, self.uncertainty, self.refuted = widest, 1 - widest, False
        if samples > 1:
            uncertainty = tuned.OUTLIER * math.sqrt(self._variance / samples) + tuned.SCALE_DRIFT
            uncertainty += tuned.RATIO_PRIOR / (samples * samples)
            self.refuted = not widest - uncertainty <= self._mean <= 1 / widest + uncertainty
            self.least = (
                self._mean - uncertainty if self.refuted else max(self._mean - uncertainty, widest)
            )
            self.uncertainty = self._mean - self.least


class PromiseHistory(State):
    """Running means over the promises, from which the headway is planned."""

    braking: float = 0.0  #: that was last promised; 0 if none has been
    _hold_off: float = 0.0
    _start_behind: float = 0.0
    _heard: int = 0
    _known_for: float = 0.0
    _mean_age: float = 0.0  #: mean and mean square of the newest promise's age
    _mean_square: float = 0.0

    def restart(self) -> None:
        """Restart the averages for another car."""
        self.braking, self._heard, self._known_for = 0.0, 0, 0.0

    def wait(self, dt: float, age: float) -> None:
        """Update the mean and the mean square of the newest promise's age."""
        self._known_for = min(self._known_for + dt, tuned.LOSS_MEMORY)
        age, share = min(age, tuned.COASTING_TIME), min(dt / self._known_for, 1.0)
        self._mean_age += share * (age - self._mean_age)
        self._mean_square += share * (age * age - self._mean_square)

    def hear(self, span: float, packet: Packet, lead: LeadFilter, speed_scale: float) -> None:
        """Update the mean braking delay with a new promise, `span` after the last."""
        speed = packet.wheel_speed if packet.wheel_speed != 0 else max(lead.speed, 0.0)
        hold_off = packet.distance - speed * speed / (2 * packet.braking)
        hold_off /= max(speed, tuned.CRAWLING * speed_scale)
        self._heard, self.braking = self._heard + 1, packet.braking
        share = max(1 / self._heard, min(span / tuned.LOSS_MEMORY, 1.0))
        self._hold_off += share * (hold_off - self._hold_off)
        self._start_behind = packet.speed * packet.speed / (2 * packet.braking) - packet.distance

    def write(self, traffic: Traffic, age: float, slower: float) -> None:
        """Write the statistics into `traffic`, for a sender up to `slower` m/s below its report."""
        variance = max(self._mean_square - self._mean_age * self._mean_age, 0.0)
        rare = self._mean_age + tuned.RARE_SILENCE * math.sqrt(variance)
        traffic.silence = max(rare, age - tuned.OVERDUE)
        traffic.promised_braking, traffic.start_behind = self.braking, self._start_behind
        traffic.hold_off = self._hold_off - slower / self.braking
