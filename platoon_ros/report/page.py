"""One self-contained HTML page, and tables for it and for the terminal. All text is escaped."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from platoon_ros.common.errors import one_line
from platoon_ros.common.output import write_text
from platoon_ros.report.chart import Chart
from platoon_ros.report.chart_html import STYLE, chart_html

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; max-width: 1200px; margin: 2em auto;
  padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.5em } h2 { font-size: 1.1em; margin: 1.6em 0 .4em }
.verdict { font-size: 1.15em; padding: .7em 1em; border-left: 6px solid #009e73;
  background: #edf8f4 }
.verdict.bad { border-color: #d55e00; background: #fdf1e9 }
.table { overflow: auto; max-height: 24em } .whole { max-height: none }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { padding: .2em .8em; text-align: right; border-bottom: 1px solid #ddd }
th { position: sticky; top: 0; background: #fff; vertical-align: bottom }
th:first-child, td:first-child { text-align: left } summary { cursor: pointer }
pre { background: #f5f5f5; padding: .7em; overflow-x: auto }
"""
_POLICY = (
    "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
)


def number(value: Any, scale: float = 1) -> str:
    """Return a cell's text: three significant digits, yes or no, or a dash for none."""
    if value is None or value != value:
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

    def text(self, most: int = 12, left: int = 0) -> str:
        """Return aligned lines for the terminal, leaving out the middle of a long table.

        The first `left` columns are flush left.
        """
        rows = list(self.rows)
        if len(rows) > most:
            rows[most // 2 : -most // 2] = [["..."] * len(self.header)]
        cells = [[one_line(number(cell)) for cell in row] for row in [self.header, *rows]]
        widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

        def padded(column: int, cell: str) -> str:
            room = " " * (widths[column] - _width(cell))
            return cell + room if column < left else room + cell

        return "\n".join("  ".join(map(padded, range(len(row)), row)) for row in cells)

    def html(self, whole: bool = False) -> str:
        """Return the table as HTML. Unless it is to be shown `whole`, a long one scrolls."""
        rows = [("th", self.header), *(("td", row) for row in self.rows)]
        body = "\n".join(
            "<tr>" + "".join(f"<{tag}>{escape(number(cell))}</{tag}>" for cell in row) + "</tr>"
            for tag, row in rows
        )
        return f'<div class="table{" whole" * whole}"><table>{body}</table></div>'


def _width(text: str) -> int:
    return len(text) - text.count("\u0302")  # the hat of τ̂ takes no column


class Page:
    """A report that opens offline, and that the browser lets fetch nothing."""

    def __init__(self, title: str, verdict: str, good: bool = True):
        self._title = escape(title)
        self._parts = [
            f"<h1>{self._title}</h1>",
            f'<p class="verdict{"" if good else " bad"}">{escape(verdict)}</p>',
        ]

    def heading(self, text: str) -> None:
        """Add a heading."""
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def text(self, text: str, tag: str = "p") -> None:
        """Add a paragraph, or with `pre` some code."""
        self._parts.append(f"<{tag}>{escape(text)}</{tag}>")

    def points(self, points: Iterable[str]) -> None:
        """Add a list."""
        if items := "".join(f"<li>{escape(point)}</li>" for point in points):
            self._parts.append(f"<ul>{items}</ul>")

    def table(self, grid: Grid, whole: bool = False) -> None:
        """Add a table."""
        self._parts.append(grid.html(whole))

    def html(self, markup: str) -> None:
        """Add markup of our own, which is not escaped."""
        self._parts.append(markup)

    def chart(self, chart: Chart) -> None:
        """Add plots."""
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
