"""What a speed sensor and its logger did to a speed, and the speed with that undone."""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import median_filter

from platoon_ros.common.arrays import Array, Mask, finite

CELL = 0.1  #: the restored speed has about this period, or the log's if that is longer, s
SMOOTH_ABOVE = 5.0  #: it is smoothed only above this, rad/s
BRIDGED = 2.0  #: a longer hole is left open, s
SPIKE, SPIKE_STEPS = 0.5, 5.0  #: an outlier is this far off, m/s; and this many usual steps
COARSE = 0.02  #: steps of the reading from which it counts as rounded, m/s
NOISY = 0.03  #: m/s
CATCH_UP = 2.5  #: a stale reading ends with a jump of this many steps
_FAINT = 1e-5  #: the weight of a sample that only says which step the speed is on


@dataclass(frozen=True)
class Speed:
    """A speed on an even grid, with NaN where it is not known."""

    time: Array
    value: Array
    defects: list[str] = field(default_factory=list)
    step: float = 0.0  #: to which it was rounded, m/s
    hold: float = 0.0  #: for how long a reading was usually repeated, s


def white_noise(speed: Array) -> float:
    """Return the deviation of the white noise on a speed, from its third differences."""
    steps = finite(np.abs(np.diff(speed, 3)))
    return float(np.median(steps) / (0.6745 * np.sqrt(20))) if len(steps) else 0.0


def on_cells(time: Array, speed: Array) -> Speed:
    """Return a speed that is known to be true on the grid of a restored one."""
    grid = _grid(time)
    return Speed(grid, np.interp(grid, time, speed))


def _grid(time: Array) -> Array:
    period = float(np.median(np.diff(time))) if len(time) > 1 else CELL
    cell = period * max(1, round(CELL / period))
    return time[0] + cell * np.arange(int((time[-1] - time[0]) / cell + 1e-6) + 1)


def restore(time: Array, speed: Array) -> Speed:
    """Drop outliers and stale repeats, undo rounding, and bridge short holes."""
    grid, known = _grid(time), np.isfinite(speed)
    if known.sum() < 10 or len(grid) < 4:
        return on_cells(time, speed)
    defects = []
    rows = np.flatnonzero(known)
    if (missing := np.mean(~known[rows[0] : rows[-1]])) > 0.01:
        defects.append(f"{missing:.0%} of it is missing")
    known &= ~_interpolated(speed, round(1.05 / float(np.median(np.diff(time)))))
    t, v = time[known], speed[known]
    wild = _outliers(v)
    if wild.any() and np.count_nonzero(~wild) > 1:  # a few levels may all be far from each other
        count = int(wild.sum())
        defects.append(f"{count} impossible sample{'s' * (count > 1)}, from {t[wild][0]:.1f} s")
        t, v = t[~wild], v[~wild]
    step = _rounding(v)
    if step:
        defects.append(f"it is rounded to {step:.3g} m/s")
        v = _snapped(v, step)
    elif (noise := white_noise(v)) > NOISY * max(1.0, 5 * float(np.median(np.diff(t)))):
        defects.append(f"it has noise of about {noise:.2f} m/s")

    first = _run_starts(v)
    run = np.cumsum(first) - 1
    stale = _stale_runs(v, first, step)[run] & ~first
    usual = float(np.median(np.diff(t[~stale])))
    hold = 0.0
    if stale.mean() > 0.1 and (lasting := np.diff(t[first])[np.unique(run[stale])]).size:
        hold = float(np.median(lasting))
        defects.append(f"readings are repeated, for {hold:.2g} s at a time")
    value = _fit(grid, t, v, first, stale, step)

    edges = t[~stale]
    after = np.searchsorted(edges, grid).clip(1, len(edges) - 1)
    in_hole = edges[after] - edges[after - 1] > max(BRIDGED, 2.5 * max(usual, hold))
    in_hole &= (grid > edges[after - 1] + 1e-6) & (grid < edges[after] - 1e-6)
    if frozen := np.count_nonzero(stale & (np.interp(t, grid, in_hole) > 0.5) & (v != 0)):
        defects.append(f"it stands still for {frozen * np.median(np.diff(time)):.1f} s in all")
    value[in_hole | (grid < edges[0] - 1e-6) | (grid > edges[-1] + 1e-6)] = np.nan
    return Speed(grid, value, defects, step, hold)


def _run_starts(values: Array) -> Mask:
    return np.abs(np.diff(values, prepend=np.inf)) > 1e-9


def _interpolated(speed: Array, longest: int) -> Mask:
    """Return the samples that lie on a short straight line, which flattens a wave's crests."""
    steps = np.diff(speed)
    straight = np.pad((np.abs(np.diff(steps)) < 1e-9) & (np.abs(steps[1:]) > 1e-9), 1)
    stretch = np.cumsum(~straight)
    return straight & (np.bincount(stretch)[stretch] <= longest)


def _outliers(values: Array) -> Mask:
    """Readings that repeat count as one, so that a long dropout is as lonely as a short one."""
    first = _run_starts(values)
    levels = values[first]
    if len(levels) < 3:
        return np.zeros(len(values), bool)
    steps = np.abs(np.diff(levels, append=levels[-2]))
    usual = median_filter(steps, 15, mode="mirror")
    off = np.abs(levels - median_filter(levels, 7, mode="mirror"))
    wild = off > np.maximum(SPIKE, SPIKE_STEPS * usual)
    # Amid a speed that is otherwise constant, there is no usual step but that of the dropouts.
    lone = (levels <= 0) & (np.minimum(steps, np.roll(steps, 1)) > 12.0)
    return np.asarray((wild | lone)[np.cumsum(first) - 1])


def _rounding(values: Array) -> float:
    """Return the step of a coarse reading, which shows in the values that it dwells on; or 0."""
    first = _run_starts(values)
    dwelt = values[first][np.diff(np.append(np.flatnonzero(first), len(values))) > 1]
    spaces = np.diff(np.unique(np.round(dwelt, 6)))
    if len(dwelt) < 6 or len(spaces) < 2:
        return 0.0
    least = float(np.percentile(spaces, 25))
    multiples = np.round(spaces / least)
    even = np.abs(spaces - multiples * least) < 0.05 * least
    if least < COARSE or even.mean() < 0.8:
        return 0.0
    step = float(spaces[even].sum() / multiples[even].sum())
    return step if np.mean(np.abs(_snapped(values, step) - values) < 0.03 * step) > 0.5 else 0.0


def _snapped(values: Array, step: float) -> Array:
    levels, counts = np.unique(values, return_counts=True)
    origin = levels[counts.argmax()]
    return np.asarray(origin + step * np.round((values - origin) / step))


def _stale_runs(values: Array, first: Mask, step: float) -> Mask:
    """A reading was stale if it ends by catching up. A steady speed leaves off gently."""
    lengths = np.diff(np.append(np.flatnonzero(first), len(values)))
    jumps = np.append(np.abs(np.diff(values[first])), 0.0)
    next_jumps = np.append(np.where(lengths[1:] == 1, jumps[1:], 0.0), 0.0)
    finest = step or max(np.min(jumps[:-1], initial=np.inf), 1e-3)
    return np.asarray((lengths > 1) & (jumps > CATCH_UP * np.maximum(finest, next_jumps)))


def _fit(grid: Array, time: Array, values: Array, first: Mask, stale: Mask, step: float) -> Array:
    """Whittaker's smoother. A rounded reading tells the speed as it changes: it is midway."""
    cell, telling = grid[1] - grid[0], first if step else ~stale
    target = values - first * step / 2 * np.sign(np.diff(values, prepend=values[0]))
    weights = np.zeros(len(time))
    if telling.sum() > 1:
        weights[telling] = np.minimum(np.gradient(time[telling]), max(1.0, cell)) / cell
    cells = np.round((time - grid[0]) / cell).astype(int).clip(0, len(grid) - 1)
    plain = np.interp(grid, time[~stale], values[~stale])
    total = np.bincount(cells, weights, len(grid)) + _FAINT
    sums = np.bincount(cells, weights * target, len(grid)) + _FAINT * plain

    bends = np.full(len(grid) - 2, (SMOOTH_ABOVE * cell) ** -4)
    bands = np.array([
        np.pad(bends, (2, 0)),
        np.pad(-2 * np.convolve(bends, [1, 1]), (1, 0)),
        np.convolve(bends, [1, 4, 1]) + total,
    ])  # fmt: skip
    fitted = solveh_banded(bands, sums)
    if step:
        trusted = np.interp(grid, time, stale | first) == 0
        fitted[trusted] = np.clip(fitted, plain - step / 2, plain + step / 2)[trusted]
    return np.asarray(fitted)
