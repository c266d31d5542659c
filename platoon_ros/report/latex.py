"""A table as LaTeX, in ASCII, so that any engine sets it."""

import re
import unicodedata

from platoon_ros.report.page import Grid, number

_SYMBOLS = {
    "τ̂": r"$\hat\tau$", "τ": r"$\tau$", "σ": r"$\sigma$", "ν": r"$\nu$", "‖": r"$\|$", "|": "$|$",
    "²": "$^2$", "³": "$^3$", "−": "$-$", "–": "--", "<": "$<$", ">": "$>$", "*": "$^*$",
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "[": "{[}", "]": "{]}", '"': "''", "\n": " ",
    **{special: "\\" + special for special in "&%$#_{}"},
}  # fmt: skip
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"'}
_TOKEN = re.compile("τ̂|.", re.DOTALL)
_MINUS = re.compile(r"(?<![\w.-])-(?=\d)")


def latex_text(text: str) -> str:
    """Return the text so that LaTeX prints it, and runs none of it."""

    def token(match: re.Match[str]) -> str:
        found = match[0]
        if found in _SYMBOLS:
            return _SYMBOLS[found]
        if " " <= found <= "~":
            return found
        parts = unicodedata.normalize("NFD", found)
        if parts[0].isascii() and parts[1:] in _ACCENTS:
            return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
        return f"(U+{ord(found):04X})"

    return _TOKEN.sub(token, _MINUS.sub("−", text))


def latex_table(grid: Grid) -> str:
    """Return a `tabular` for the package booktabs, with the cells that the report shows."""
    header, *rows = (
        " & ".join(latex_text(number(cell)) for cell in row) + r" \\"
        for row in [grid.header, *grid.rows]
    )
    start = rf"\begin{{tabular}}{{l{'r' * (len(grid.header) - 1)}}}"
    lines = [start, r"\toprule", header, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}"]
    return "\n".join([r"% Needs \usepackage{booktabs}", *lines, ""])
