"""Refuses Python that would compile to something else than it means, and names its line."""

import ast
import builtins
import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

_ALLOWED = (
    ast.Return, ast.Assign, ast.AugAssign, ast.AnnAssign, ast.If, ast.For, ast.While, ast.Break,
    ast.Continue, ast.Pass, ast.Expr, ast.BoolOp, ast.BinOp, ast.UnaryOp, ast.IfExp, ast.Compare,
    ast.Call, ast.Constant, ast.Attribute, ast.Subscript, ast.Name, ast.Tuple,
)  # fmt: skip
_BUILT_INS = ("min", "max", "abs", "round", "len", "range", "float", "int", "bool")
_PACKAGE = Path(__file__).parents[2]


class NotCompilableError(SystemExit):
    """Ends the compiler's process with one line. Numba would bury any `Exception` in its own."""

    def __init__(self, file: str, line: int, cause: str):
        place = file.removeprefix(f"{_PACKAGE.parent}/")
        super().__init__(f"{place}:{line}: {cause}; see docs/developing.md")


def check(function: Callable[..., Any]) -> None:
    """Raise `NotCompilableError` if the function leaves the subset."""
    code = function.__code__
    for body in _bodies(code.co_filename).get(code.co_firstlineno, ()):
        for node in ast.walk(body):
            if isinstance(node, ast.stmt | ast.expr) and (cause := _fault(node)):
                raise NotCompilableError(code.co_filename, node.lineno, cause)


@cache
def _bodies(file: str) -> dict[int, list[ast.AST]]:
    """Return what each function of a file runs, by its first line. One that was made has none."""
    found: dict[int, list[ast.AST]] = {}
    text = Path(file).read_text(encoding="utf-8") if file.endswith(".py") else ""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Lambda):
            found.setdefault(node.lineno, []).append(node.body)
        elif isinstance(node, ast.FunctionDef):
            first = node.decorator_list[0].lineno if node.decorator_list else node.lineno
            found.setdefault(first, []).extend(node.body)
    return found


def _fault(node: ast.stmt | ast.expr) -> str:
    match node:
        case ast.Subscript(slice=ast.UnaryOp(op=ast.USub())):
            return "a negative index does not count from the end; subtract from `len`"
        case ast.Compare() if any(_compares_identity(node)):
            return "`is` compares only with None"
        case ast.Call(keywords=[_, *_]):
            return "a call takes no keyword arguments"
        case ast.Call(func=ast.Name(id=name)) if hasattr(builtins, name) and name not in _BUILT_INS:
            return f"`{name}` is none of the built-in functions {', '.join(_BUILT_INS)}"
    if isinstance(node, _ALLOWED):
        return ""
    return f"`{ast.unparse(node).splitlines()[0]}` is outside the part of Python that compiles"


def _compares_identity(node: ast.Compare) -> Iterator[bool]:
    for operator, other in zip(node.ops, node.comparators, strict=True):
        yield isinstance(operator, ast.Is | ast.IsNot) and ast.unparse(other) != "None"


def located(error: Exception, function: Callable[..., Any]) -> NotCompilableError:
    """Return Numba's error in one line, with its place in or below the `function`."""
    text, code = re.sub(r"\x1b\[[\d;]*m", "", str(error)), function.__code__
    innermost = text.rpartition("Failed in nopython mode")[2].splitlines()[1:] or [text]
    cause = " ".join(filter(None, map(str.strip, innermost[:3]))).partition(" During")[0]
    place = re.search(r'File "([^"]+\.py)", line (\d+)', text)
    file, line = place.groups() if place else (code.co_filename, code.co_firstlineno)
    return NotCompilableError(str(Path(file).resolve()), int(line), cause)
