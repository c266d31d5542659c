"""An option's name in a message, as its reader would type it: a flag, or an argument in Python.

A message asks for the spelling as it is put together. No finished text is rewritten, so a file or
a column that is called `--map` keeps its name.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

#: From an argument's name in Python, and an example of its value or None, to what the user types.
Spelling = Callable[[str, object], str]

TABLE_OPTIONS = ("encoding", "decimal", "sheet", "time_column", "time_unit", "period")
LOG_OPTIONS = ("columns", "units", "order", "trajectory", "length", "offsets", "msg")
_FLAGS = {
    "mapping": "map",
    "columns": "column",
    "units": "unit",
    "offsets": "offset",
    "changes": "set",
}


def as_argument(name: str, value: object) -> str:
    """Spell `unit=`, `unit='mph'` or `table=TableOptions(period=…)`."""
    given = f"{name}={'…' if value is None else repr(value)}"
    if name in TABLE_OPTIONS:
        return f"table=TableOptions({given})"
    return f"log=LogOptions({given})" if name in LOG_OPTIONS else given.removesuffix("…")


def as_flag(name: str, value: object) -> str:
    """Spell `--unit` or `--unit mph`. A mapping repeats the flag, and a list has commas."""
    import shlex

    flag = "--" + _FLAGS.get(name, name.replace("_", "-"))
    if value is None:
        return flag
    if isinstance(value, Mapping):
        words = [f"{key}={each}" for key, each in value.items()]
    else:
        words = [",".join(value) if isinstance(value, list) else str(value)]
    return " ".join(f"{flag} {shlex.quote(word)}" for word in words)


_spelling: ContextVar[Spelling] = ContextVar("spelling", default=as_argument)


def option(name: str, value: object = None) -> str:
    """Spell the argument `name` of the Python API, with an example of its value if one is given.

    >>> option("mapping", {"1.speed": "COLUMN"})
    "mapping={'1.speed': 'COLUMN'}"
    >>> with spelled(as_flag):
    ...     option("mapping", {"1.speed": "COLUMN"})
    '--map 1.speed=COLUMN'
    """
    return _spelling.get()(name, value)


@contextmanager
def spelled(spelling: Spelling) -> Iterator[None]:
    """Have the messages that are made within spell options in this way."""
    before = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(before)
