"""The kinds of value a setting can take. Each checks a raw value and describes its range."""

import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import PurePath
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
import yaml

from platoon_ros.common.errors import suggest


class Kind(Protocol):
    """Turns what YAML or ROS delivered into a value, or raises `ValueError` with the fix."""

    def parse(self, raw: Any) -> Any: ...


def _refuse(raw: Any, wanted: object) -> ValueError:
    shown = repr(raw).replace("'", "") if raw != "" else "empty"
    return ValueError(f"is {shown[:60]}; it must be {wanted}")


@dataclass(frozen=True)
class Number:
    """A finite float in a range. `1`, `1.0` and `"1e-3"` all count."""

    low: float
    high: float

    def parse(self, raw: Any) -> float:
        try:
            value = math.nan if isinstance(raw, bool) else float(raw)
        except (TypeError, ValueError, OverflowError):
            value = math.nan
        if not self.low <= value <= self.high:
            raise _refuse(raw, self)
        return value

    def __str__(self) -> str:
        return f"a number from {self.low:g} to {self.high:g}"


class Ratio(Number):
    """A number in a range that people also write in per cent."""

    def __str__(self) -> str:
        return f"{super().__str__()}, where 0.05 is 5 %"


class Duration(Number):
    """A number in a range, or `inf`."""

    def parse(self, raw: Any) -> float:
        endless = str(raw).lower().lstrip("+.") in ("inf", "infinity")
        return math.inf if endless else super().parse(raw)

    def __str__(self) -> str:
        return f"{super().__str__()}, or inf"


@dataclass(frozen=True)
class Integer:
    """A whole number in a range."""

    low: int
    high: int

    def parse(self, raw: Any) -> int:
        try:
            value = Number(self.low, self.high).parse(raw)
        except ValueError:
            value = math.nan
        if not value.is_integer():
            raise _refuse(raw, self)
        return int(value)

    def __str__(self) -> str:
        return f"a whole number from {self.low} to {self.high}"


class Flag:
    """True or false."""

    def parse(self, raw: Any) -> bool:
        word = str(raw).lower()
        if word not in ("true", "yes", "on", "false", "no", "off"):
            raise _refuse(raw, self)
        return word in ("true", "yes", "on")

    def __str__(self) -> str:
        return "true or false"


class Text:
    """A name or a path."""

    def parse(self, raw: Any) -> str:
        if not isinstance(raw, str | int | float | PurePath) or not str(raw).strip():
            raise _refuse(raw, self)
        return str(raw)

    def __str__(self) -> str:
        return "text"


class Numeral(float):
    """A number that keeps its spelling, as 007, for a law that takes it as text."""

    text: str


yaml.representer.SafeRepresenter.add_representer(
    Numeral, lambda dumper, number: dumper.represent_str(number.text)
)


class Option:
    """A value for a user's law: a number, text, or a list of such."""

    def parse(self, raw: Any) -> Any:
        if isinstance(raw, list | tuple):
            return tuple(map(self.parse, raw))
        if isinstance(raw, Numeral):
            return raw
        if isinstance(raw, int | float):
            return Number(-1e12, 1e12).parse(float(raw) if isinstance(raw, bool) else raw)
        if not isinstance(raw, str | PurePath):
            raise _refuse(raw, self)
        try:
            number = Numeral(Number(-1e12, 1e12).parse(raw))
        except ValueError:
            return str(raw)
        number.text = str(raw)
        return float(number) if number.text == f"{number:.15g}" else number

    def __str__(self) -> str:
        return "a number, text or a list"


class Choice:
    """One of a few words."""

    def __init__(self, *words: str):
        self.words = words

    def parse(self, raw: Any) -> str:
        word = Text().parse(raw).lower()
        if word not in self.words:
            raise ValueError(f"is {raw!r}; {suggest(word, self.words)}")
        return word

    def __str__(self) -> str:
        return "one of " + ", ".join(f"`{word}`" for word in self.words)


class Numbers:
    """A list of named numbers. `optional` of them may be left off the end, and are then 0."""

    def __init__(self, *, ascending: bool = False, optional: int = 0, **parts: Number):
        self.parts, self._ascending, self._optional = parts, ascending, optional

    def parse(self, raw: Any) -> tuple[float, ...]:
        size = len(self.parts)
        if not isinstance(raw, list | tuple) or not size - self._optional <= len(raw) <= size:
            raise _refuse(raw, self)
        values = []
        for (name, kind), part in zip(self.parts.items(), [*raw, 0], strict=False):
            try:
                values.append(kind.parse(part))
            except ValueError as error:
                raise ValueError(f"{name} {error}") from None
        if self._ascending and values[0] >= values[1]:
            raise _refuse(raw, f"{self} in rising order")
        return tuple(values)

    def __str__(self) -> str:
        return f"[{', '.join(self.parts)}]"


@dataclass(frozen=True)
class Interval:
    """Two bounds, which may be equal. One number stands for both."""

    each: Number

    def parse(self, raw: Any) -> tuple[float, ...]:
        both = raw if isinstance(raw, list | tuple) else [raw, raw]
        low, high = Numbers(low=self.each, high=self.each).parse(both)
        if low > high:
            raise _refuse(raw, f"{self} in rising order")
        return low, high

    def __str__(self) -> str:
        return "[low, high]"


@dataclass(frozen=True)
class Several:
    """One number, or a list of them."""

    each: Number

    def parse(self, raw: Any) -> tuple[float, ...]:
        return tuple(map(self.each.parse, raw if isinstance(raw, list | tuple) else [raw]))

    def __str__(self) -> str:
        return f"{self.each}, or a list of such"


@dataclass(frozen=True)
class Rows:
    """A list of `Numbers`. ROS parameters cannot nest, so the rows may also be run together."""

    row: Numbers

    def parse(self, raw: Any) -> tuple[tuple[float, ...], ...]:
        if not isinstance(raw, list | tuple) or len(raw) > 3000:
            raise _refuse(raw, f"{self}, at most 3000 entries")
        if not any(isinstance(row, list | tuple) for row in raw):
            width = len(self.row.parts)
            raw = [raw[start : start + width] for start in range(0, len(raw), width)]
        return tuple(self.row.parse(row) for row in raw)

    def __str__(self) -> str:
        return f"a list of {self.row}"


@lru_cache(maxsize=64)  # a sweep checks the same one for every run
def _is_positive_definite(matrix: tuple[tuple[float, ...], ...]) -> bool:
    return matrix == tuple(zip(*matrix, strict=True)) and bool(np.linalg.eigvalsh(matrix)[0] > 0)


class PositiveDefinite:
    """A 3×3 weight, given as a multiple of the identity, a diagonal or in full."""

    def parse(self, raw: Any) -> tuple[tuple[float, ...], ...]:
        entry = Number(-1e6, 1e6)
        rows = Rows(Numbers(first=entry, second=entry, third=entry))
        try:
            given = rows.parse(raw if isinstance(raw, list | tuple) else [raw] * 3)
        except ValueError:
            raise _refuse(raw, self) from None
        if len(given) == 1:
            given = tuple(map(tuple, np.diag(given[0]).tolist()))
        if not _is_positive_definite(given):
            raise ValueError(f"is not symmetric and positive definite; give {self}")
        return given

    def __str__(self) -> str:
        return "a positive number, three of them for a diagonal, or a positive definite 3×3 matrix"


@dataclass(frozen=True)
class Names:
    """A mapping from names to values of one kind, kept as sorted pairs."""

    values: Kind
    allowed: tuple[str, ...] = ()  #: the names that there are; without them, any

    def parse(self, raw: Any) -> tuple[tuple[str, Any], ...]:
        if not isinstance(raw, dict):
            raise _refuse(raw, self)
        pairs = []
        for name, value in raw.items():
            if self.allowed and name not in self.allowed:
                raise ValueError(f"{name} is unknown; {suggest(str(name), self.allowed)}")
            try:
                pairs.append((str(name), self._kind_of(name).parse(value)))
            except ValueError as error:
                raise ValueError(f"{name} {error}") from None
        return tuple(sorted(pairs))

    def __str__(self) -> str:
        return f"{', '.join(self.allowed) or 'names'}, each with {self.values}"

    def _kind_of(self, name: str) -> Kind:
        return self.values


class Parts(Names):
    """`Names` of which each has a kind of its own."""

    def __init__(self, **kinds: Kind):
        super().__init__(Text(), tuple(kinds))
        self._kinds = kinds

    def _kind_of(self, name: str) -> Kind:
        return self._kinds[name]

    def __str__(self) -> str:
        return "any of " + ", ".join(f"{name}: {kind}" for name, kind in self._kinds.items())


class LinkFault(NamedTuple):
    """A span in which a link delivers data that are fresh, but wrong."""

    kind: str
    start: float
    end: float
    value: float


class LinkFaults:
    """A list of `LinkFault`, each given as a mapping."""

    #: The values that each kind may have. A freeze needs none.
    VALUES: ClassVar[dict[str, Kind]] = {
        "offset": Number(-100, 100),
        "scale": Number(-100, 100),
        "noise": Number(0, 100),
        "freeze": Number(-1e12, 1e12),
        "replay": Number(1e-4, 600),
        "other_car": Integer(-5000, 5000),
    }
    _NEVER = 1e12

    def parse(self, raw: Any) -> tuple[LinkFault, ...]:
        faults = [raw] if isinstance(raw, dict) else raw
        if not isinstance(faults, list | tuple) or len(faults) > 100:
            raise _refuse(raw, f"{self}, at most 100")
        return tuple(map(self._one, faults))

    def _one(self, raw: Any) -> LinkFault:
        if not isinstance(raw, dict) or "kind" not in raw:
            raise _refuse(raw, self)
        kinds, moment = Choice(*self.VALUES), Number(0, self._NEVER)
        kind = Parts(kind=kinds).parse({"kind": raw["kind"]})[0][1]
        given = {name: value for name, value in raw.items() if value is not None}
        keys = dict(
            Parts(kind=kinds, start=moment, end=moment, value=self.VALUES[kind]).parse(given)
        )
        if "value" not in keys and kind != "freeze":
            raise ValueError(f"{kind} needs a `value`, {self.VALUES[kind]}")
        fault = LinkFault(kind, 0.0, self._NEVER, 0.0)._replace(**keys)
        if fault.end <= fault.start:
            raise ValueError(f"{kind} must end after its start")
        return fault

    def __str__(self) -> str:
        return "a list of {kind, start, end, value}"
