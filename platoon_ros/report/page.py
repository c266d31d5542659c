"""One self-contained HTML page, and tables for it and for the terminal. All text is escaped."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any

from platoon_ros.analysis.findings import Finding
from platoon_ros.common.errors import one_line
from platoon_ros.common.output import write_text
from platoon_ros.report.chart import Chart
from platoon_ros.report.chart_html import STYLE, chart_html
from platoon_ros.report.prose import prose

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; max-width: 1200px; margin: 2em auto;
  padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.5em } h2 { font-size: 1.1em; margin: 1.6em 0 .4em }
.verdict { list-style: none; padding: 0; font-size: 1.05em }
.verdict li { position: relative; margin: 2px 0; padding: .35em .7em .35em 1.9em;
  border-left: 5px solid #bbb; background: #f5f5f5 }
.verdict li::before { position: absolute; left: .55em; font-weight: bold }
.verdict .good { border-color: #009e73; background: #edf8f4 } .good::before { content: "✓" }
.verdict .warning { border-color: #e69f00; background: #fdf6e3 } .warning::before { content: "!" }
.verdict .bad { border-color: #c1272d; background: #fbeaea } .bad::before { content: "✕" }
.unknown::before { content: "?" } .verdict small { display: block; color: #555 }
dl { display: grid; grid-template-columns: 11em minmax(0, 1fr); gap: .3em 1em }
dt { font-weight: 600 } dd { margin: 0 } dd div { padding-left: 1em; text-indent: -1em }
@media (max-width: 600px) { body { margin: 1em auto } dl { display: block } dt { margin-top: .5em }
  ul { padding-left: 1.2em } .verdict { font-size: 1em } table { font-size: 13px } }
code { background: #0000000f; padding: 0 .2em; font-size: 13px }
.table { overflow: auto; max-height: 24em } .whole { max-height: none }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { padding: .2em .8em; text-align: right; border-bottom: 1px solid #ddd }
th { position: sticky; top: 0; background: #fff; vertical-align: bottom }
th:first-child, td:first-child { text-align: left } summary { cursor: pointer }
td { white-space: nowrap } td.words, td.why { white-space: normal; min-width: 13em }
td.why { text-align: center; color: #555; font-size: 13px; max-width: 26em }
tr > :first-child:not(.words) { position: sticky; left: 0; background: #fff } th { z-index: 1 }
th:first-child { z-index: 2 } .table { isolation: isolate }
pre { background: #f5f5f5; padding: .7em; overflow-x: auto }
"""
_LONG = 24  #: a cell of more letters may wrap
_POLICY = (
    "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
)


@dataclass(frozen=True)
class Missing:
    """A cell that has no value, and why."""

    reason: str


def known(value: Any, reason: str) -> Any:
    """Return a cell: the value, or the reason why there is none."""
    return Missing(reason) if value is None or value != value else value


def number(value: Any, scale: float = 1) -> str:
    """Return a cell's text: three significant digits, yes or no, or a dash for none."""
    if value is None or value != value or isinstance(value, Missing):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str | int):
        return str(value)
    value *= scale
    if abs(value) < 5e-5:
        return "0"
    return f"{value:.0f}" if 100 <= abs(value) < 1e7 else f"{value:#.3g}".removesuffix(".")


@dataclass(frozen=True)
class Grid:
    """A table to show."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def text(self, most: int = 12, left: int = 0, why: bool = False) -> str:
        """Return aligned lines for the terminal, leaving out the middle of a long table.

        The first `left` columns are flush left. With `why`, a row gives the reasons for its dashes.
        """
        rows = list(self.rows)
        if len(rows) > most:
            rows[most // 2 : -most // 2] = [["..."] * len(self.header)]
        cells = [[one_line(number(cell)) for cell in row] for row in [self.header, *rows]]
        widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

        def padded(column: int, cell: str) -> str:
            room = " " * (widths[column] - _width(cell))
            return cell + room if column < left else room + cell

        lines = ["  ".join(map(padded, range(len(row)), row)) for row in cells]
        for place, row in enumerate(rows if why else (), 1):
            if reasons := {cell.reason: None for cell in row if isinstance(cell, Missing)}:
                lines[place] += f"  ({one_line('; '.join(reasons))})"
        return "\n".join(lines)

    def html(self, whole: bool = False) -> str:
        """Return the table as HTML. Unless it is to be shown `whole`, a long one scrolls."""
        header = "".join(f"<th>{escape(name)}</th>" for name in self.header)
        body = "\n".join(f"<tr>{cells}</tr>" for cells in [header, *map(_cells, self.rows)])
        whole = whole or len(self.rows) <= 12
        return f'<div class="table{" whole" * whole}"><table>{body}</table></div>'


def _cells(row: Sequence[Any]) -> str:
    """Neighbours that are missing for one reason share a cell, which gives it."""
    cells = []
    for reason, alike in groupby(row, lambda cell: isinstance(cell, Missing) and cell.reason):
        if reason:
            cells.append(f'<td class="why" colspan="{len(list(alike))}">– {prose(reason)}</td>')
            continue
        for text in map(number, alike):
            start = '<td class="words">' if len(text) > _LONG else "<td>"
            cells.append(f"{start}{escape(text)}</td>")
    return "".join(cells)


def _width(text: str) -> int:
    return len(text) - text.count("\u0302")  # the hat of τ̂ takes no column


class Page:
    """A report that opens offline, and that the browser lets fetch nothing."""

    def __init__(self, title: str, verdict: Iterable[Finding], ran: Mapping[str, Sequence[str]]):
        self._title = escape(title)
        self.charts: list[Chart] = []
        self.tables: list[Grid] = []
        points = "".join(
            f'<li class="{finding.mark.value}">{prose(finding.text)}'
            + (f" <small>{prose(finding.detail)}</small>" if finding.detail else "")
            + "</li>"
            for finding in verdict
        )
        topics = "".join(
            f"<dt>{escape(topic)}</dt><dd><div>{'</div><div>'.join(map(prose, lines))}</div></dd>"
            for topic, lines in ran.items()
        )
        self._parts = [
            f"<h1>{self._title}</h1>",
            f'<ul class="verdict">{points}</ul>',
            f'<h2>What ran</h2><dl id="ran">{topics}</dl>',
        ]

    def heading(self, text: str) -> None:
        """Add a heading."""
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def text(self, text: str) -> None:
        """Add a paragraph."""
        self._parts.append(f"<p>{prose(text)}</p>")

    def code(self, text: str) -> None:
        """Add lines to be copied."""
        self._parts.append(f"<pre>{escape(text)}</pre>")

    def points(self, points: Iterable[str]) -> None:
        """Add a list."""
        if items := "".join(f"<li>{prose(point)}</li>" for point in points):
            self._parts.append(f"<ul>{items}</ul>")

    def table(self, grid: Grid, whole: bool = False) -> None:
        """Add a table."""
        self.tables.append(grid)
        self._parts.append(grid.html(whole))

    def html(self, markup: str) -> None:
        """Add markup of our own, which is not escaped."""
        self._parts.append(markup)

    def chart(self, chart: Chart) -> None:
        """Add plots."""
        self.charts.append(chart)
        self._parts.append(chart_html(chart))

    def save(self, folder: Path) -> None:
        """Write `report.html`."""
        head = (
            '<!doctype html><html lang="en"><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
            f"<title>{self._title}</title><style>{_STYLE}{STYLE}</style>"
        )
        write_text(folder / "report.html", "\n".join([head, *self._parts, "</html>\n"]))
