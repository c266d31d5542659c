"""Which promises reach the safety filter, and when they lapse."""

from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.ego import Ego
from platoon_ros.control.estimation.promises import PromiseHistory, SpeedometerRatio
from platoon_ros.control.estimation.target import Target
from platoon_ros.control.receiver import Receiver
from platoon_ros.control.safe_headway import Traffic
from platoon_ros.control.safety.filter import SafetyFilter
from platoon_ros.control.safety.own_car import OwnCar
from platoon_ros.control.safety.promise import is_absurd


class PromiseListener(State):
    """Passes promises to the filter, and ignores all for a while after an invalid or broken one."""

    ratio: Own[SpeedometerRatio]
    history: Own[PromiseHistory]
    _count: int  #: accepted messages that have been processed
    _barred_for: float = 0.0
    _timeout: float
    _filter: SafetyFilter
    _own: OwnCar
    _speed_scale: float

    def __init__(self, safety: SafetyFilter, own: OwnCar, link: Receiver, speed_scale: float):
        self._filter, self._own, self._speed_scale = safety, own, speed_scale
        self._count, self._timeout = link.accepted, link.timeout
        self.ratio, self.history = SpeedometerRatio(), PromiseHistory()

    def is_barred(self) -> bool:
        """Return whether promises are ignored, after a recent invalid or broken one."""
        return self._barred_for > 0

    def are_fresh(self) -> bool:
        """Return whether the newest promise is within the link's time-out."""
        return self._filter.promise.braking > 0 and self._filter.promise.age <= self._timeout

    def bridge(self) -> bool:
        """Return whether promises are fresh and carry a speed, so that they can replace radar."""
        return self.are_fresh() and self._filter.promise.tells_speed()

    def listen(
        self, time: float, dt: float, link: Receiver, trusted: bool, target: Target, ego: Ego
    ) -> bool:
        """Process the newest message if `trusted`. Return whether promises were withdrawn."""
        safety, promise, packet = self._filter, self._filter.promise, link.packet()
        fresh, self._count, self._timeout = (
            link.accepted != self._count,
            link.accepted,
            link.timeout,
        )
        self._barred_for -= dt
        promises = packet.braking != 0 or packet.speed != 0 or packet.distance != 0
        withdrawn = promise.braking > 0 and (not link.acquainted or (fresh and not promises))
        if not link.acquainted or (target.is_new and target.cut_in):
            self.ratio.restart()
            self.history.restart()
        if withdrawn or self.is_barred() or not (trusted and safety.lead.is_known()):
            safety.drop_promise()
        elif fresh and promises and is_absurd(packet):
            self._bar()
        elif fresh and promises:
            self.history.hear(promise.age, packet, target.lead, self._speed_scale)
            gentle = max(abs(packet.acceleration), abs(ego.steady_a)) < tuned.MANOEUVRING
            if gentle and target.seen and packet.wheel_speed > tuned.CRAWLING * self._speed_scale:
                self.ratio.compare(promise.age, target.lead.speed, packet.wheel_speed)
            self.ratio.bound(self._own.bounds.speed_error)
            self._own.bounds.speedometer_ratio = self.ratio.least
            promise.take(packet, dt + max(time - link.heard, 0.0))
        if promise.braking > 0:
            self.history.wait(dt, promise.age)
            if (fresh or safety.lead.is_cut) and promise.is_broken():
                self._bar()
        return withdrawn

    def _bar(self) -> None:
        self._filter.drop_promise()
        self._barred_for = tuned.RELAPSE_TIME

    def lead_braking(self, otherwise: float) -> float:
        """Return the promised B_p; once promises are stale, no less than `otherwise`."""
        return self.history.braking if self.are_fresh() else max(self.history.braking, otherwise)

    def write(self, traffic: Traffic) -> None:
        """Write the promises' statistics into `traffic`, for the headway budget."""
        traffic.promised_braking = 0.0
        if self.are_fresh():
            slower = self.ratio.uncertainty * traffic.speed + self._own.bounds.speed_noise
            self.history.write(traffic, self._filter.promise.age, slower)
