"""A chart as HTML and SVG. The curves stretch with the page, and the text keeps its size.

A picture cannot do that, and Matplotlib takes some 0.1 s for a panel that takes 5 ms here.
"""

import math
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from platoon_ros.common.arrays import Array, finite, stretches
from platoon_ros.report.chart import Chart, Key, Line, Panel, Shade

STYLE = """
.chart { margin: 1em 0 }
.panels { display: grid; gap: 1em 1.4em; grid-template-columns:
  repeat(auto-fill, minmax(min(100%, max(270px, 100% / var(--columns) - 1.4em)), 1fr)) }
.panel { display: flex; flex-direction: column; font-size: 12px }
.panel h3 { font-size: 14px; font-weight: 500; margin: 0 0 auto }
.axes { margin: 10px 16px 20px calc(var(--digits) * 1ch + 8px) }
.axes > svg { display: block; width: 100%; height: 160px; overflow: visible; fill: #444 }
.axes line { stroke: #e6e6e6 } .axes rect { fill: none; stroke: #bbb }
.axes path { fill: none; vector-effect: non-scaling-stroke; stroke-linejoin: round }
.x-label { text-align: center; color: #444 }
.key { display: flex; flex-wrap: wrap; gap: .1em 1.1em; font-size: 13px; margin: .3em 0 }
.key i { display: inline-block; width: 1.3em; height: .45em; margin: 0 .4em .12em 0 }
"""
#: Curves are written in whole steps, of which a panel has this many each way.
_STEPS = 2400
_MAP_SHAPE = 2  #: a map's width over its height
#: Ticks stay apart on a phone if there are no more than this, with no more letters in all.
_MOST_TICKS, _MOST_LETTERS = 6, 34


@dataclass(frozen=True)
class _Axis:
    """From values to shares of a panel's width or height."""

    start: float
    end: float
    log: bool = False

    @classmethod
    def around(
        cls, values: Array, given: tuple[float | None, float | None], pad: float, log: bool = False
    ) -> "_Axis":
        """Return one that holds the values, with a share of room at each end that is not given."""
        values = finite(np.log10(values[values > 0]) if log else values)
        ends = [end if end is None or not log else math.log10(end) for end in given]
        values = np.r_[values[np.abs(values) < 1e100], [end for end in ends if end is not None]]
        low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
        flat = high - low <= 1e-9 * max(abs(low), 1e-3)
        room = (0.1 * abs(low) or 1.0) if flat else pad * (high - low)
        start, end = ends
        return cls(low - room if start is None else start, high + room if end is None else end, log)

    def share(self, values: Any) -> Array:
        """Return 0 for the start and 1 for the end."""
        values = np.asarray(values, dtype=float)
        if self.log:
            values = np.where(np.isinf(values), values, np.log10(np.maximum(values, 1e-300)))
        shares = (values - self.start) / (self.end - self.start)
        return np.where(np.isinf(shares), shares > 0, shares.clip(-100, 100))

    def ticks(self, least_step: float = 0.0) -> dict[float, str]:
        """Return round values with their labels."""
        low, high = sorted((self.start, self.end))
        if self.log:
            powers = range(math.floor(low), math.ceil(high) + 1)
            values = [factor * 10.0**power for power in powers for factor in (1, 3)]
            return {v: f"{v:g}" for v in values if low <= math.log10(v) <= high}
        least = max((high - low) / _MOST_TICKS, least_step)
        decade = 10.0 ** math.floor(math.log10(least))
        step = decade * next(factor for factor in (1, 2, 5, 10, 20) if factor * decade >= least)
        numbers = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        digits = 11 if max(-low, high) < 1e7 or step < 1e-3 * max(-low, high) else 4
        return {n * step: f"{n * step:.{digits}g}".replace("-", "−") for n in numbers}


def chart_html(chart: Chart) -> str:
    """Return the markup, which needs `STYLE`."""
    axes = [_axes(panel) for panel in chart.panels]
    ticks = [y.ticks(panel.by_vehicle) for panel, (_, y) in zip(chart.panels, axes, strict=True)]
    digits = max((len(label) for own in ticks for label in own.values()), default=1)
    panels = "\n".join(map(_panel, chart.panels, axes, ticks))
    return (
        f'<figure class="chart" aria-label="{escape(chart.description)}">{_key(chart.key)}'
        f'<div class="panels" style="--columns:{chart.columns};--digits:{digits}">{panels}</div>'
        "</figure>"
    )


def _key(key: Key) -> str:
    entries = "".join(
        f'<span><i style="background:{colour}"></i>{escape(label)}</span>'
        for label, colour in key.entries
    )
    title = f"<span>{escape(key.title)}:</span>" * bool(key.title)
    return f'<div class="key">{title}{entries}</div>' * bool(entries)


def _axes(panel: Panel) -> tuple[_Axis, _Axis]:
    x = np.concatenate([[], *(np.ravel(mark.x) for mark in panel.marks)])
    y = np.concatenate([[], *(np.ravel(mark.y) for mark in panel.marks)])
    dotted = any(isinstance(mark, Line) and mark.style == "joined dots" for mark in panel.marks)
    x_range = (-0.5, len(panel.x_names) - 0.5) if panel.x_names else panel.x_range
    up = _Axis.around(y, panel.y_range, 0.07)
    across = _Axis.around(x, x_range, 0.06 * dotted, panel.log_x)
    if panel.to_scale:
        height = max(up.end - up.start, 1.1 * (across.end - across.start) / _MAP_SHAPE)
        across, up = (
            _Axis((axis.start + axis.end - size) / 2, (axis.start + axis.end + size) / 2)
            for axis, size in ((across, _MAP_SHAPE * height), (up, height))
        )
    return across, _Axis(up.end, up.start) if panel.by_vehicle else up


def _x_ticks(panel: Panel, x: _Axis) -> tuple[dict[float, str], str]:
    """Return the ticks and the axis's label. Names that are too long are numbered, and listed."""
    names, label = panel.x_names, panel.x_label
    if names and len(names) * (1 + max(map(len, names))) <= _MOST_LETTERS:
        return dict(enumerate(names)), label
    if names:
        listed = "; ".join(f"{number} = {name}" for number, name in enumerate(names, 1))
        every = -(-len(names) // 12)
        return {n: str(n + 1) for n in range(0, len(names), every)}, f"{label}: {listed}"
    ticks = x.ticks()
    crowded = len(ticks) * max(map(len, ticks.values()), default=0) > _MOST_LETTERS
    return dict(list(ticks.items())[:: 1 + crowded]), label


def _panel(panel: Panel, axes: tuple[_Axis, _Axis], y_ticks: dict[float, str]) -> str:
    (x, y), parts = axes, []
    x_ticks, x_label = _x_ticks(panel, x)
    for value, label in x_ticks.items():
        at = f"{x.share(value):.2%}"
        parts.append(f'<line x1="{at}" x2="{at}" y2="100%"/>')
        parts.append(f'<text x="{at}" y="100%" dy="15" text-anchor="middle">{escape(label)}</text>')
    for value, label in y_ticks.items():
        at = f"{1 - y.share(value):.2%}"
        parts.append(f'<line y1="{at}" y2="{at}" x2="100%"/>')
        parts.append(f'<text x="-5" y="{at}" dy="4" text-anchor="end">{label}</text>')
    curves = "".join(_mark(mark, x, y) for mark in panel.marks)
    shape = f' style="height:auto;aspect-ratio:{_MAP_SHAPE}"' * panel.to_scale
    spill = ' overflow="visible"' * (panel.y_range[1] is None)  # so that a dot at 0 is whole
    return (
        f'<div class="panel"><h3>{escape(panel.title)}</h3>{_key(panel.key())}<div class="axes">'
        f'<svg role="img" aria-label="{escape(panel.title)}"{shape}>{"".join(parts)}'
        '<rect width="100%" height="100%"/>'
        f'<svg viewBox="0 0 {_STEPS} {_STEPS}" preserveAspectRatio="none"{spill}>{curves}</svg>'
        f'</svg></div><div class="x-label">{escape(x_label)}</div></div>'
    )


def _mark(mark: Line | Shade, x: _Axis, y: _Axis) -> str:
    points = np.round(_STEPS * np.stack([x.share(mark.x), 1 - y.share(mark.y)], axis=-1))
    if isinstance(mark, Shade):
        outline = "".join(map(_path, points))
        return f'<path d="{outline}" style="fill:{mark.colour}" opacity="{mark.opacity}"/>'

    def stroke(path: str, width: float, colour: str = mark.colour) -> str:
        ends = 'stroke-dasharray="5 4"' if mark.style == "dashed" else 'stroke-linecap="round"'
        return f'<path d="{path}" stroke="{colour}" stroke-width="{width}" {ends}/>'

    if mark.style in ("solid", "dashed"):
        return stroke(_path(points), mark.width)
    dots = "".join(f"M{a:.0f} {b:.0f}h0" for a, b in points[np.isfinite(points).all(1)].tolist())
    if mark.style == "rings":
        return stroke(dots, 15) + stroke(dots, 8, "#ffffff")
    line = stroke(_path(points), mark.width) if mark.style == "joined dots" else ""
    return line + stroke(dots, 5 * mark.width)


def _path(points: Array) -> str:
    """Return each stretch without NaN as its first point and its steps, which are short."""
    parts = []
    for first, end in stretches(np.isfinite(points[:, 0] + points[:, 1])):
        whole = points[first:end].astype(int)
        steps = " ".join(map(str, np.diff(whole, axis=0).ravel().tolist())).replace(" -", "-")
        parts.append(f"M{whole[0, 0]} {whole[0, 1]}l{steps or '0 0'}")
    return "".join(parts)
