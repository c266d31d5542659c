"""Whether the car does what it is told, and how much the road pushes against it."""

from platoon_ros.common.blocks import clip
from platoon_ros.common.state import State
from platoon_ros.control.laws.base import Signals
from platoon_ros.control.motion import ROLLING

WEAKEST, STRONGEST = 0.7, 1.35  #: the gains that count as obeying
SLOWEST = 1.5  #: a command is answered within about this, or twice the response time, s
STEEPEST = 2.0  #: the most that a road pushes or pulls, m/s²
SURPRISE = 1.0  #: the most by which that changes at once, m/s²
PERSISTENCE = 0.4  #: of disobedience before it counts, and of obedience after it, s
ROAD_BANDWIDTH = 0.5  #: rad/s
STEADY = 0.7  #: a spread of the recent commands up to which the road is learnt briskly, m/s²
ROAD_KNOWN = 3.0  #: after driving for this long, s
NEW_ROAD = 10.0  #: a push that a road could give is taken for the road's after this long, s
STALLED = 1.0  #: told to go at this many m/s², for this many s beyond the response time
FULL_POWER = 5.0  #: above this speed a shortfall may be the engine's, and is not made up, m/s


class Obedience(State):
    """A brake hold, a driver's pedal or a spent engine leave `a` outside all recent commands."""

    overridden: bool = False
    resistance: float = 0.0  #: grade and drag, m/s²
    trim: float = 0.0  #: what is lacking at present beyond that, as from a gain that is not 1
    slope: float = 0.0  #: the same, slow enough to leave out what a manoeuvre adds to it
    a: float = 0.0  #: our acceleration without the noise
    stalled_for: float = 0.0
    _driven_for: float = 0.0
    _model: float = 0.0  #: what the powertrain should be giving
    _highest: float = 0.0  #: of the recent commands
    _lowest: float = 0.0
    _wrong_for: float = 0.0
    _overridden_for: float = 0.0
    _sound_resistance: float = 0.0  #: from before anything looked wrong
    _speed_scale: float

    def __init__(self, speed_scale: float):
        self._speed_scale = speed_scale

    def knows_road(self) -> bool:
        """Return whether `resistance` has been learnt."""
        return self._driven_for >= ROAD_KNOWN

    def take_over(self, a: float) -> None:
        """Begin after someone else has driven."""
        self._model = a + self.resistance
        self._highest, self._lowest = max(self._model, 0.0), min(self._model, 0.0)
        self.overridden, self._wrong_for, self.stalled_for = False, 0.0, 0.0

    def update(self, now: Signals, asked: float, response_time: float) -> None:
        """Take in a step, over which the powertrain was `asked` for this acceleration."""
        dt = now.dt
        self._model += dt / (response_time + dt) * (asked - self._model)
        fade = dt / (max(SLOWEST, 2 * response_time) + dt)
        self._highest = max(asked, self._highest + fade * (asked - self._highest))
        self._lowest = min(asked, self._lowest + fade * (asked - self._lowest))
        if abs(now.speed) <= ROLLING:
            self._at_rest(dt, asked, response_time)
        elif now.speed > 0:
            self.stalled_for = 0.0
            self._moving(now, asked, response_time)
        self.a = now.a if self.overridden else self._model - self.resistance - self.trim

    def _at_rest(self, dt: float, asked: float, response_time: float) -> None:
        self.trim = 0.0
        self._model = max(self._model, self.resistance)  # the brakes do not push it back
        self._lowest = min(self._lowest, 0.0)
        self._highest = max(self._highest, 0.0)
        self.stalled_for = self.stalled_for + dt if asked > STALLED + self.resistance else 0.0
        if self.stalled_for > STALLED + response_time:
            self.overridden, self._wrong_for = True, PERSISTENCE
        elif asked < 0:
            self.overridden, self._wrong_for = False, 0.0

    def _moving(self, now: Signals, asked: float, response_time: float) -> None:
        dt, off = now.dt, self._distance_from_commands(now.a)
        allowed = SURPRISE if self.knows_road() else STEEPEST
        wrong = off > (allowed / 2 if self.overridden else allowed)
        self._wrong_for = clip(self._wrong_for + (dt if wrong else -dt), 0.0, PERSISTENCE)
        if self._wrong_for >= PERSISTENCE and not self.overridden:
            self.overridden, self._overridden_for = True, 0.0
            self.resistance = self._sound_resistance
        elif self._wrong_for == 0:
            self.overridden = False

        if self.overridden:
            self._overridden_for, self.trim = self._overridden_for + dt, 0.0
            if self._overridden_for < NEW_ROAD or abs(self._model - now.a) > STEEPEST:
                return
        self._driven_for += dt
        shortfall = self._model - now.a - self.resistance
        if (
            shortfall < 0
            or asked - self.resistance < 0.5
            or now.speed < FULL_POWER * self._speed_scale
        ):
            share = dt * max(ROAD_BANDWIDTH, 1 / (self._driven_for + 1))
            changing = (self._highest - self._lowest) / STEADY  # which our model is too rough for
            share /= 1 + (
                changing * changing
                if now.speed > 2 * self._speed_scale or self._lowest < -STEADY
                else 0.0
            )
            self.resistance = clip(self.resistance + share * shortfall, -STEEPEST, STEEPEST)
        lacking = clip(shortfall, -1.0, 1.0) if asked < 0 else 0.0
        self.trim += dt / (1 + 3 * response_time) * (lacking - self.trim)
        self.slope += min(dt / 10, 1.0) * (self.resistance - self.slope)
        if off == 0:
            self._sound_resistance += min(dt / 2, 1.0) * (self.resistance - self._sound_resistance)

    def _distance_from_commands(self, a: float) -> float:
        high = max(WEAKEST * self._highest, STRONGEST * self._highest) - min(self.resistance, 0.0)
        low = min(WEAKEST * self._lowest, STRONGEST * self._lowest) - max(self.resistance, 0.0)
        return max(a - high - 0.1, low - 0.1 - a, 0.0)
