"""Uncertainty intervals around a powertrain's lag, dead time and gain."""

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

#: An interval's half-width in standard deviations. Its relative half-width is at least `MISFIT`.
DEVIATIONS = 2.5


class Path(NamedTuple):
    """The intervals of the engine, or of the brakes, under their names in `controller.known`."""

    tau: Pair
    dead_time: Pair
    response_time: Pair
    gain: Pair

    def corners(self) -> list[tuple[float, float, float]]:
        """Return (lag, dead time, gain) at each corner of response time, dead time and gain."""
        found = []
        for time, dead_time, gain in product(self.response_time, self.dead_time, self.gain):
            tau = max(min(max(time - dead_time, self.tau[0]), self.tau[1]), LAG.low)
            found.append((tau, dead_time, gain))
        return found

    def vouched(self, known: Mapping[str, Any]) -> "Path":
        """Return the intervals, replaced by those in `controller.known` where it has any."""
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
    """The intervals of the engine and of the brakes, which share their dead time."""

    engine: Path
    brakes: Path

    def vouched(self, known: Mapping[str, Any]) -> "Intervals":
        """Return the intervals, replaced by those in `controller.known` where it has any."""
        return Intervals(self.engine.vouched(known), self.brakes.vouched(known))

    def later(self, delay: float) -> "Intervals":
        """Return the intervals with the upper dead time and response time raised by `delay`."""

        def longer(path: Path) -> Path:
            times = {"dead_time": path.dead_time, "response_time": path.response_time}
            return path._replace(**{n: (a, round(b + delay, 6)) for n, (a, b) in times.items()})

        return Intervals(longer(self.engine), longer(self.brakes))

    def known(self) -> dict[str, list[float]]:
        """Return `controller.known` bounds that cover both engine and brakes."""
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
    """Return intervals around these values, with their ends rounded outwards."""
    time, ends = tau + dead_time, []
    for value, std, size in zip(
        (tau, dead_time, time, gain), stds, (time,) * 3 + (gain,), strict=True
    ):
        half_width = max(DEVIATIONS * std, MISFIT * size)
        low, high = math.floor(1000 * (value - half_width)), math.ceil(1000 * (value + half_width))
        ends.append((max(low, 0) / 1000, high / 1000))
    return Path(*ends)


def _fitted(estimate: Estimate, prefix: str, with_std: bool = True) -> Path:
    tau, dead_time, gain = map(
        SPLIT_PARAMETERS.index, (prefix + "tau", "dead_time", prefix + "gain")
    )
    best, std = estimate.best, estimate.std
    stds = std[tau], std[dead_time], estimate.std_of_sum(tau, dead_time), std[gain]
    return _around(best[tau], best[dead_time], best[gain], (each * with_std for each in stds))


def from_fit(fit: Fit) -> Intervals:
    """Return the intervals of a fitted log, or raise `InputError` if the log says too little."""
    flaws = fit.result["warnings"] if fit.result["vehicle"] is None else []
    if flaws or fit.apart is None:
        causes = "; ".join(re.split("[:;,]", flaw)[0] for flaw in flaws)
        causes = causes or "it hardly uses the engine, or hardly the brakes"
        raise InputError(f"the log says too little to tune by ({causes}). {WHAT_TO_DRIVE}")
    if fit.result["split"]:
        paths = [_fitted(fit.apart, path) for path in ("", "brake_")]
    else:  # engine and brakes may differ although the fit cannot tell, so cover both estimates
        whole = _fitted(fit.whole, "")
        paths = [_hull(whole, _fitted(fit.apart, path, False)) for path in ("", "brake_")]
    # A logger sees each change of the command half a period late, so the fitted delay is too short.
    sampling_delay = round(min(fit.log.command.period, fit.log.response.period) / 2, 3)
    return Intervals(*paths).later(sampling_delay)


def from_car(car: VehicleSettings) -> Intervals:
    """Return narrow intervals around a scenario's car."""
    tau, dead_time, gain = car.tau or 0.0, car.dead_time, car.gain
    brakes = _around(car.brake_tau or tau, dead_time, car.brake_gain or gain)
    return Intervals(_around(tau, dead_time, gain), brakes)
