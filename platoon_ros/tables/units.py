"""Units as headers spell them, and their size in SI units."""

import math
import re

_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # ASCII as typed in East Asia
_SPELLINGS = {
    "time": {
        1.0: "s sec secs second seconds sek",
        1e-3: "ms msec millis millisecond milliseconds",
        1e-6: "us µs μs usec microseconds",
        1e-9: "ns nsec nsecs nanosec nanoseconds",
        60.0: "min mins minute minutes",
        3600.0: "h hr hour hours",
    },
    "speed": {
        1.0: "m/s mps m/sec m_s ms-1 meters/second metres/second",
        1 / 3.6: "km/h kmh kph kmph km/hr km_h",
        0.44704: "mph mi/h miles/hour",
        0.3048: "ft/s fps",
        1852 / 3600: "kn knots",
    },
    "acceleration": {1.0: "m/s² m/s2 mps2 m/s/s m_s2 ms-2", 9.80665: "g gs", 0.3048: "ft/s² ft/s2"},
    "yaw rate": {1.0: "rad/s radps rad_s", math.pi / 180: "deg/s °/s degps dps deg_s"},
    "length": {1.0: "m metres meters", 0.01: "cm", 1e-3: "mm", 1e3: "km", 0.3048: "ft feet"},
}
UNITS = {
    quantity: {word: size for size, words in sizes.items() for word in words.split()}
    for quantity, sizes in _SPELLINGS.items()
}
UNIT_NAMES = {unit for sizes in UNITS.values() for unit in sizes}
_LONGEST_FIRST = "|".join(map(re.escape, sorted(UNIT_NAMES, key=len, reverse=True)))
_UNIT_END = re.compile(rf"[ _,]+(in )?({_LONGEST_FIRST}|deg)$")


def words(header: str) -> str:
    """Return a header in lower case, with `cycMps` parted into `cyc mps`."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header.translate(_FULL_WIDTH)).lower()
    return re.sub(r"\s*(/|\bper\b|_per_)\s*", "/", parted).replace("^", "")


def tokens_of(header: str) -> list[str]:
    """Return a header's words and numbers, without its unit."""
    bare = re.sub(r"[(\[][^)\]]*[^\d)\]][^)\]]*[)\]]", " ", words(header)).strip(" _")
    return re.findall(r"[^\W\d_]+|\d+", _UNIT_END.sub("", bare))


def unix_unit(stamp: float) -> str | None:
    """Return the unit finer than seconds in which this is a Unix time, if there is one."""
    return next((u for u in ("ms", "us", "ns") if 5e8 < stamp * UNITS["time"][u] < 5e9), None)


def unit_in(header: str, quantity: str) -> str | None:
    """Return the unit of `quantity` that the header names, if it names one."""
    texts = (words(header), header.lower())
    for unit in sorted(UNITS[quantity], key=len, reverse=True):
        pattern = rf"(?<![^\W\d_])(?<!/){re.escape(unit)}(?![^\W_])(?!/)"
        if any(re.search(pattern, text) for text in texts):
            return unit
    return None


def other_unit_in(header: str, quantity: str) -> str | None:
    """Return a unit that the header ends in, in brackets, and that is one of another quantity."""
    end = re.search(r"[(\[]([^()\[\]]+)[)\]]$", words(header))
    return end[1] if end and end[1] in UNIT_NAMES - UNITS[quantity].keys() else None
