"""Rows of numbers, from declarations that name each number. Compiled code can call them too."""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

Row = tuple[float, ...]
Source = TypeVar("Source")
#: The functions that are no module's own, so that the compiler would not find them.
UNLISTED_FUNCTIONS: list[Callable[..., Any]] = []


def row_function(values: Iterable[Callable[[Source], float] | None]) -> Callable[[Source], Row]:
    """Return a function that calls each of `values` on its argument. None gives NaN.

    >>> row_function([lambda x: x + 1, None])(2)
    (3.0, nan)
    """
    functions = {f"value_{place}": value for place, value in enumerate(values)}
    UNLISTED_FUNCTIONS.extend(filter(None, functions.values()))
    cells = (f"1.0 * {name}(source)" if value else "nan" for name, value in functions.items())
    return _tuple_of(cells, functions)


def attribute_row(names: Iterable[str]) -> Callable[[Any], Row]:
    """Return a function that gives these attributes of its argument."""
    return _tuple_of((f"1.0 * source.{name}" for name in names), {})


def part_of_row(kept: Iterable[bool]) -> Callable[[Row], Row]:
    """Return a function that gives the numbers of a row that are `kept`."""
    return _tuple_of((f"source[{place}]" for place, keep in enumerate(kept) if keep), {})


def _tuple_of(cells: Iterable[str], names: dict[str, Any]) -> Callable[[Any], Row]:
    """Compiled code can build a tuple only if each of its elements is written out."""
    row = eval(f"lambda source: ({', '.join(cells)},)", {"nan": math.nan, **names})
    UNLISTED_FUNCTIONS.append(row)
    return row
