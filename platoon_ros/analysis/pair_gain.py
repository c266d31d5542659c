"""How much one car amplifies the motion of another, from speeds that are measured with errors.

The follower's speed is moved back by its delay, and the same holes are cut into both. Only the
frequencies at which one explains the other count. What is left unexplained there is the noise, and
since either sensor may have made it, the interval allows for both.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import betainc

from platoon_ros.analysis.defects import Speed
from platoon_ros.common.arrays import Array, Mask

#: Acceleration is averaged over each of these times, s. The first keeps sensor noise out; the
#: others show slow waves that grow, which quick ones that fade would hide.
SMOOTHINGS = (0.5, 2.0, 8.0, 32.0)
#: Below this RMS acceleration a vehicle excites nothing, m/s².
EXCITED = 0.02
SHORTEST = 30.0  #: of the time that both move, s
#: The highest frequency that counts, Hz; and the same where this share of the motion lies between.
HIGHEST, HIGHEST_IF_QUICK, QUICK_SHARE = 0.6, 1.8, 0.3
EARLIEST, LATEST = -4.0, 8.0  #: a follower's delay is looked for between these, s
FURTHEST = 300.0  #: and a disagreement of clocks up to here, s
BAND = 12  #: the fewest frequencies over which the response is fitted as a line
CHANCE = 1e-4  #: that a band's fit is luck
#: As an acceleration, a sensor's noise is no weaker in quick waves than in slow ones. What is left
#: unexplained beyond this many times the quickest band's is the car's own doing.
SENSOR_NOISE = 4.0
SIGMAS = 2.3  #: for 95 %, as the noise is itself estimated and the largest of several is taken
LEAST_DOUBT = 0.003  #: share of the ratio
FASTEST = 1e4  #: in any unit, a larger number is no speed
STEADY = 0.02  #: a speed that stays within this excites nothing, m/s
_STEADY = "no excitation: the car ahead keeps its speed"
#: Shares of the record that fade in, and out. The first that keeps this much of the motion counts.
TAPERS, KEPT = (0.1, 0.03, 0.0), 0.75
ENDING = 5.0  #: the last seconds, in which a change of speed is seen to go on
FADE = 3.0  #: the shortest one, s


class Estimate(NamedTuple):
    """A ratio and its 95 % interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class PairGain:
    """`curve` has the gain by frequency in Hz, where the record has the excitation for it."""

    amplification: Estimate
    delay: float
    delay_doubt: float
    clocks_differ: bool  #: the delay is none that a follower has
    curve: list[tuple[float, Estimate]]


def measure_pair(ahead: Speed, behind: Speed, cars_apart: int = 1) -> PairGain | str:
    """Return the estimate, or the reason why there is none."""
    x, y = _moving(ahead.value), _moving(behind.value)
    dt = float(ahead.time[1] - ahead.time[0]) if len(x) > 1 else 0.0
    both = max(int(np.isfinite(x + y).sum()) - 1, 0) * dt
    if both and np.nanmax(x) - np.nanmin(x) < STEADY:
        return _STEADY
    if both < SHORTEST - 1e-6:
        return f"both are logged and moving for {int(both)} s, and {SHORTEST:.0f} s are needed"
    reasons = []
    for shift, clocks_differ in _likely_shifts(x, y, dt, LATEST + 3 * (cars_apart - 1)):
        spectra = _choose_spectra(x, y, dt, shift)
        if not isinstance(spectra, str):
            return _estimate(spectra, ahead, behind, clocks_differ)
        reasons.append(spectra)
    return _unfinished_change(x, dt) or reasons[0]


def _unfinished_change(speed: Array, dt: float) -> str:
    """Return a reason if the record ends within a change of speed that dwarfs all others in it."""
    known = speed[np.isfinite(speed)]
    change, last = known[-1] - np.median(known), max(round(ENDING / dt), 1)
    falling = np.sign(change) * (known - known[-1])  # towards 0, whichever way the speed goes
    begins = np.flatnonzero(falling < -0.75 * abs(change))
    if not len(begins) or abs(change) < 2 * np.ptp(known[: begins[-1] + 1]):
        return ""
    usual = abs(change) * last / (len(known) - begins[-1])
    goes_on = len(known) > last and -falling[-1 - last] > usual / 4
    what = "slowing" if change < 0 else "speeding up"
    return f"the log ends within its one {what}, before the answer to it is complete" * bool(
        goes_on
    )


def _choose_spectra(x: Array, y: Array, dt: float, shift: int) -> "_Spectra | str":
    """Fade no manoeuvre away, and leave out no quick waves that matter, as a model car's do."""
    each = [_Spectra(x, y, dt, _Cut(shift, taper, HIGHEST)) for taper in TAPERS]
    usual = next(s for s in each if (s.motion() >= KEPT * each[-1].motion()).all())
    wide = _Spectra(x, y, dt, usual.cut._replace(highest=HIGHEST_IF_QUICK))
    if not wide.explain():
        power = wide.weights(SMOOTHINGS[0]) * wide.power_y
        if power[wide.frequency > HIGHEST].sum() > QUICK_SHARE * power.sum():
            return wide
    return usual.explain() or usual


def _estimate(spectra: "_Spectra", ahead: Speed, behind: Speed, clocks_differ: bool) -> PairGain:
    shift, dt = spectra.cut.shift, spectra.dt
    # Where the record begins and ends, the ratio depends on which stretches are set side by side,
    # and on how much they fade.
    nudge = max(1, round(max(1.0, min(abs(shift) * dt, LATEST) / 2) / dt))
    cuts = [spectra.cut._replace(shift=shift + side * nudge) for side in (-1, 1)]
    cuts.append(spectra.cut._replace(taper=0.0))
    others = [spectra.recut(cut) for cut in cuts]
    amplitude = spectra.amplitude()
    doubt = LEAST_DOUBT + sum(
        0.1 * (speed.step / amplitude) ** 1.5
        + bool(speed.step) * (speed.hold * spectra.omega) ** 2 / 24
        for speed in (ahead, behind)
    )
    smoothings = [s for s in SMOOTHINGS if s <= max(spectra.size * dt / 8, SMOOTHINGS[0])]
    each = [spectra.ratio(spectra.weights(s), doubt, others) for s in smoothings]
    low, high = max(e.low for e in each), max(e.high for e in each)
    delay, delay_doubt = spectra.delay()
    return PairGain(
        Estimate(max(e.value for e in each), low, high),
        shift * dt + delay,
        delay_doubt + max(ahead.hold, behind.hold) / 2,
        clocks_differ,
        spectra.curve(doubt, others),
    )


def _moving(speed: Array) -> Array:
    known = speed[np.isfinite(speed)]
    least = min(0.5, 0.05 * np.percentile(known, 95)) if len(known) else 0.0
    return np.where((speed > least) & (speed < FASTEST), speed, np.nan)


def _likely_shifts(x: Array, y: Array, dt: float, latest: float) -> Iterator[tuple[int, bool]]:
    """Yield the steps by which y may lag x, likeliest first, and whether no follower would so."""
    span, size = max(1, round(2 / dt)), next_fast_len(2 * len(x), real=True)
    reach = min(round(FURTHEST / dt), len(x) // 2)
    lags = np.arange(-reach, reach + 1)
    changes = [speed[span:] - speed[:-span] for speed in (x, y)]
    (a, a2, has_a), (b, b2, has_b) = (
        [rfft(part, size) for part in (np.nan_to_num(c), np.nan_to_num(c) ** 2, np.isfinite(c))]
        for c in changes
    )
    product, energy_a, energy_b = (
        irfft(np.conj(one) * other, size)[lags] for one, other in ((a, b), (a2, has_b), (has_a, b2))
    )
    near = (lags * dt >= EARLIEST) & (lags * dt <= latest)
    fit = product / np.sqrt(np.abs(energy_a * energy_b) + 1e-12)
    fit[(energy_a < energy_a[near].max() / 2) | (energy_b < energy_b[near].max() / 2)] = -1
    best = fit[near].max()
    if fit.max() <= max(0.8, best + 0.2):
        # A wave fits as well a period later, so of equal peaks the likeliest delay is taken.
        peaks = lags[near][_peaks(fit[near]) & (fit[near] >= best - 0.03)]
        yield int(peaks[np.abs(peaks * dt - 1.5).argmin()]), False
    if fit.max() > max(0.8, best + 0.03):
        peaks = lags[_peaks(fit) & (fit > fit.max() - 0.02)]
        yield int(peaks[np.abs(peaks).argmin()]), True


def _peaks(values: Array) -> Mask:
    padded = np.pad(values, 1, constant_values=-np.inf)
    return np.asarray((values >= padded[:-2]) & (values >= padded[2:]))


class _Cut(NamedTuple):
    shift: int
    taper: float
    highest: float


class _Spectra:
    """Of both accelerations. Their squares sum to the mean square."""

    def __init__(self, x: Array, y: Array, dt: float, cut: _Cut, size: int = 0):
        self._speeds, self.dt, self.cut = (x, y), dt, cut
        early, late = max(-cut.shift, 0), max(cut.shift, 0)
        pair = np.diff([x[early : len(x) - late], y[late : len(y) - early]]) / dt
        known = np.isfinite(pair[0] + pair[1])
        kept = pair[:, known] * _fades(known, dt, cut.taper)
        self.size = size or max(kept.shape[1], 2)
        frequency = np.arange(1, self.size // 2) / (self.size * dt)
        self.frequency = frequency[frequency <= min(cut.highest, 0.4 / dt)]
        scaled = np.sqrt(2) * rfft(kept, self.size) / self.size
        self.x, self.y = scaled[:, 1 : 1 + len(self.frequency)]
        self.power_x, self.power_y = np.abs(self.x) ** 2, np.abs(self.y) ** 2
        self.noise = np.zeros(len(self.x))  #: unexplained power, as it shows in y
        self.excited = np.zeros(len(self.x), bool)
        self._sensor_noise, self._followers_share, self.omega = self.noise, 0.5, 0.0

    def recut(self, cut: _Cut) -> "_Spectra":
        """Return those of another cut of the same speeds, at the same frequencies."""
        return _Spectra(*self._speeds, self.dt, cut, self.size)

    def motion(self) -> Array:
        """Return each car's mean square acceleration, as averaged over 2 s."""
        return np.asarray(np.array([self.power_x, self.power_y]) @ np.sinc(2 * self.frequency) ** 2)

    def explain(self) -> str:
        """Find the noise and the excited frequencies. Return why there are too few, if so."""
        edges = [0]
        while len(self.x) - edges[-1] >= 2 * (width := max(BAND, edges[-1] // 2)):
            edges.append(edges[-1] + width)
        if len(self.x) < BAND // 2:
            return "it is sampled too slowly for its length"
        floors = np.zeros(2)
        for band in (slice(*ends) for ends in pairwise([*edges, len(self.x)])):
            x, y = self.x[band], self.y[band]
            basis = np.column_stack([x, x * np.linspace(-1, 1, len(x))])
            explained = basis @ np.linalg.lstsq(basis, y, rcond=None)[0]
            left, total = np.sum(np.abs(y - explained) ** 2), self.power_y[band].sum() + 1e-30
            self.noise[band] = left / (len(x) - 2)
            if betainc(0.85 * len(x) - 2, 2, min(left / total, 1)) < CHANCE:
                self.excited[band] = loud = np.abs(explained) ** 2 > 2 * self.noise[band]
                if np.count_nonzero(~loud) >= 4:
                    floors += [
                        loud.sum() * p[band][~loud].mean() for p in (self.power_x, self.power_y)
                    ]
        slow = np.sinc(8 * self.frequency) ** 2
        if self.motion()[0] < EXCITED**2 / 4 and not self.excited[self.frequency > HIGHEST].any():
            return _STEADY
        weights = self.weights(SMOOTHINGS[0])
        if self.excited.any() and weights @ self.power_x < EXCITED**2:
            return "no excitation: the car ahead hardly changes its speed"
        if any(self.weights(8) @ p <= slow @ p / 2 for p in (self.power_x, self.power_y)):
            return "the two speeds have too little in common to tell motion from noise"
        gain = (weights @ self.power_y) / (weights @ self.power_x)
        if floors.sum() > 0:
            self._followers_share = floors[1] / (floors[1] + gain * floors[0])
        quickest = slice(edges[-1], None)
        floor = (self.power_y[quickest] + gain * self.power_x[quickest]).mean()
        self._sensor_noise = np.minimum(self.noise, SENSOR_NOISE * floor)
        self.omega = float(np.sqrt(self.power_x[self.excited].sum() / self._as_speed(self.power_x)))
        return ""

    def _as_speed(self, power: Array) -> float:
        return float(np.sum((power / (2 * np.pi * self.frequency) ** 2)[self.excited]))

    def amplitude(self) -> float:
        """Return the smaller of the two speeds' amplitudes, m/s."""
        return float(np.sqrt(2 * min(map(self._as_speed, (self.power_x, self.power_y)))))

    def weights(self, smoothing: float) -> Array:
        """Return what a mean over this time leaves of the excited frequencies' power."""
        return np.asarray(self.excited * np.sinc(smoothing * self.frequency) ** 2)

    def ratio(self, weights: Array, doubt: float, others: "list[_Spectra]") -> Estimate:
        """Return the ratio of the weighted RMS accelerations."""
        cause, effect = weights @ self.power_x, weights @ self.power_y
        plain = np.sqrt(effect / cause)
        noise = min((weights @ self._sensor_noise) / effect, 0.9)
        ours = self._followers_share
        value = plain * np.sqrt((1 - ours * noise) / (1 - (1 - ours) * noise))
        scatter = SIGMAS * np.sqrt(0.6 * (weights**2 @ (self.power_y * self.noise))) / effect
        moved = [np.sqrt((weights @ o.power_y) / (weights @ o.power_x)) / plain for o in others]
        by_cut = max(abs(moved[1] - moved[0]) / 2, abs(moved[2] - 1))
        spread = np.exp(min(np.sqrt(scatter**2 + doubt**2 + by_cut**2), 5.0))
        allowed = np.sqrt(1 - noise)
        return Estimate(
            float(value), float(plain * allowed / spread), float(plain / allowed * spread)
        )

    def delay(self) -> tuple[float, float]:
        """Return the delay that is left, from the phases, and its doubt."""
        cross, omega = self.y * np.conj(self.x), 2 * np.pi * self.frequency
        weights = self.weights(2.0) * np.abs(cross)
        inertia = weights @ omega**2
        variance = (weights * omega) ** 2 @ (self.noise / (2 * self.power_y + 1e-30))
        return float(-(weights * omega) @ np.angle(cross) / inertia), float(
            SIGMAS * np.sqrt(variance) / inertia
        )

    def curve(self, doubt: float, others: "list[_Spectra]") -> list[tuple[float, Estimate]]:
        """Return the gain in each third of an octave that has a fair share of the excitation."""
        thirds = np.floor(3 * np.log2(self.frequency) + 0.5)
        kinds = [self.weights(smoothing) * self.power_x for smoothing in SMOOTHINGS[::2]]
        points = []
        for third in np.unique(thirds[self.excited]):
            weights = 1.0 * (self.excited & (thirds == third))
            power = weights @ self.power_x
            if (
                any(weights @ kind > 0.04 * kind.sum() for kind in kinds)
                and weights @ self.power_y > 0
            ):
                frequency = float(weights @ (self.power_x * self.frequency) / power)
                points.append((frequency, self.ratio(weights, doubt, others)))
        return points


def _fades(known: Mask, dt: float, taper: float) -> Array:
    """Return weights for the known samples that fade at the ends and, briefly, beside each hole."""
    rows = np.flatnonzero(known)
    place = np.arange(len(rows))
    to_end = np.minimum(place, place[::-1]) / max(taper * len(rows), FADE / dt)
    cuts = np.concatenate([[-np.inf], np.flatnonzero(np.diff(rows) > 1) + 0.5, [np.inf]])
    after = np.searchsorted(cuts, place)
    to_hole = np.minimum(cuts[after] - place, place - cuts[after - 1]) * dt / FADE
    return np.asarray(np.sin(np.pi / 2 * np.minimum(np.minimum(to_end, to_hole), 1)) ** 2)
