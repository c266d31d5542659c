"""What is known of a car's powertrain: its likeliest values, and intervals around them."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from platoon_ros.analysis.identification import WHAT_TO_DRIVE, Fit
from platoon_ros.analysis.powertrain_fit import SPLIT_PARAMETERS, Estimate
from platoon_ros.common.errors import InputError, notice
from platoon_ros.control.parameters import MISFIT
from platoon_ros.settings.keys import LAG, Pair, VehicleSettings

#: An interval reaches this many deviations to either side, and `MISFIT` at the least.
DEVIATIONS = 2.5


class Path(NamedTuple):
    """The intervals of the engine, or of the brakes, under their names in `controller.known`."""

    tau: Pair
    dead_time: Pair
    response_time: Pair
    gain: Pair

    def corners(self) -> list[tuple[float, float, float]]:
        """Return lag, dead time and gain at each end of response time, dead time and gain."""
        found = []
        for time, dead_time, gain in product(self.response_time, self.dead_time, self.gain):
            tau = max(min(max(time - dead_time, self.tau[0]), self.tau[1]), LAG.low)
            found.append((tau, dead_time, gain))
        return found

    def vouched(self, known: Mapping[str, Any]) -> "Path":
        """Return it with what the user vouches for in the place of its own."""
        told = {name: known[name] for name in self._fields if name in known}
        for name, (low, high) in told.items():
            if low > getattr(self, name)[1] or high < getattr(self, name)[0]:
                notice(f"controller.known: the car's {name} lies outside it, so nothing is safe")
        path = self._replace(**told)
        if told.keys() & {"tau", "dead_time"} and "response_time" not in told:
            low, high = (round(a + b, 6) for a, b in zip(path.tau, path.dead_time, strict=True))
            return path._replace(response_time=(low, high))
        return path


@dataclass(frozen=True)
class Intervals:
    """Engine and brakes share their dead time."""

    engine: Path
    brakes: Path

    def vouched(self, known: Mapping[str, Any]) -> "Intervals":
        """Return them with what the user vouches for in the place of their own."""
        return Intervals(self.engine.vouched(known), self.brakes.vouched(known))

    def later(self, delay: float) -> "Intervals":
        """Return them for a car whose dead time may be longer by this much."""

        def longer(path: Path) -> Path:
            times = {"dead_time": path.dead_time, "response_time": path.response_time}
            return path._replace(**{n: (a, round(b + delay, 6)) for n, (a, b) in times.items()})

        return Intervals(longer(self.engine), longer(self.brakes))

    def known(self) -> dict[str, list[float]]:
        """Return bounds that hold for both paths."""
        return {name: [*both] for name, both in _hull(self.engine, self.brakes)._asdict().items()}

    def corners(self) -> list[dict[str, Any]]:
        """Return the extreme cars, as keys of `vehicles`."""
        names = "tau", "dead_time", "gain", "brake_tau", "brake_gain"
        pairs = zip(self.engine.corners(), self.brakes.corners(), strict=True)
        cars = dict.fromkeys((*engine, lag, gain) for engine, (lag, _, gain) in pairs)
        return [dict(zip(names, car, strict=True)) for car in cars]


def _hull(*paths: Path) -> Path:
    ends = zip(*paths, strict=True)
    return Path(*((min(a for a, _ in each), max(b for _, b in each)) for each in ends))


def _around(tau: float, dead_time: float, gain: float, stds: Iterable[float] = (0,) * 4) -> Path:
    """The ends are rounded outwards."""
    time, ends = tau + dead_time, []
    for value, std, size in zip(
        (tau, dead_time, time, gain), stds, (time,) * 3 + (gain,), strict=True
    ):
        reach = max(DEVIATIONS * std, MISFIT * size)
        low, high = math.floor(1000 * (value - reach)), math.ceil(1000 * (value + reach))
        ends.append((max(low, 0) / 1000, high / 1000))
    return Path(*ends)


def _fitted(estimate: Estimate, prefix: str, doubted: bool = True) -> Path:
    tau, dead_time, gain = map(
        SPLIT_PARAMETERS.index, (prefix + "tau", "dead_time", prefix + "gain")
    )
    best, std = estimate.best, estimate.std
    stds = std[tau], std[dead_time], estimate.std_of_sum(tau, dead_time), std[gain]
    return _around(best[tau], best[dead_time], best[gain], (each * doubted for each in stds))


def from_fit(fit: Fit) -> Intervals:
    """Return a log's intervals, or refuse a log that would make them a guess."""
    flaws = fit.result["warnings"] if fit.result["vehicle"] is None else []
    if flaws or fit.apart is None:
        causes = "; ".join(re.split("[:;,]", flaw)[0] for flaw in flaws)
        causes = causes or "it hardly uses the engine, or hardly the brakes"
        raise InputError(f"the log says too little to tune by ({causes}). {WHAT_TO_DRIVE}")
    if fit.result["split"]:
        paths = [_fitted(fit.apart, path) for path in ("", "brake_")]
    else:  # paths that cannot be told apart may differ all the same, so their best guesses count
        whole = _fitted(fit.whole, "")
        paths = [_hull(whole, _fitted(fit.apart, path, False)) for path in ("", "brake_")]
    # A logger that samples the command sees each change half a period late, and the car as quicker.
    unseen = round(min(fit.log.command.period, fit.log.response.period) / 2, 3)
    return Intervals(*paths).later(unseen)


def from_car(car: VehicleSettings) -> Intervals:
    """Return narrow intervals around a scenario's car."""
    tau, dead_time, gain = car.tau or 0.0, car.dead_time, car.gain
    brakes = _around(car.brake_tau or tau, dead_time, car.brake_gain or gain)
    return Intervals(_around(tau, dead_time, gain), brakes)
