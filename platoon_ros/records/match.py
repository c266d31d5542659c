"""Which signal a column or a field holds, going by its name. No other code guesses that."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import PurePath
from typing import NamedTuple

from platoon_ros.records.sources.channel import Channel
from platoon_ros.signals.catalogue import (
    FILLERS,
    OF_EACH_CAR,
    OTHER_THINGS,
    SIGNALS,
    WORDS,
    by_spelling,
)
from platoon_ros.signals.columns import ALL_COLUMNS
from platoon_ros.tables.units import other_unit_in, tokens_of, unit_in

#: How a name came to match: as a whole, without a prefix such as `carState.`, or by a clue alone.
WHOLE, PREFIXED, BY_CLUE = range(3)
_SPELLINGS = by_spelling(SIGNALS.values())
_WHOSE = frozenset(FILLERS[0].split())
_FILLERS = _WHOSE | {*FILLERS[1].split()}
_SIDES = {*WORDS["LEAD"].split()} - {"ahead", "object", "obj"}, {*WORDS["FOLLOWER"].split()}
_NO_CLUE = {*OTHER_THINGS.split(), *WORDS["SIDEWAYS"].split(), "rel", "relative", *_SIDES[0]}
#: Alone behind a prefix, one of these names only a direction.
_AXES = frozenset("xyzen")


class Match(NamedTuple):
    """Of two matches for one signal, the lesser is the better."""

    signal: str
    closeness: int
    rank: tuple[int, int]  #: how many sets of fillers had to go, and the spelling's place


@lru_cache(maxsize=4096)
def match(name: str, separators: str = "[.:]") -> Match | None:
    """Return what a name stands for. Its signal is "" if it says nothing, as `data` does."""
    for start in [0, *(found.end() for found in re.finditer(separators, name))]:
        words = tokens_of(name[start:])
        if start and _AXES.issuperset(words):
            break
        for fillers, kept in enumerate(_readings(name[start:])):
            if found := _SPELLINGS.get("_".join(kept)):
                return Match(_by_unit(found[0], name), int(start > 0), (fillers, found[1]))
        if _FILLERS.issuperset(words):
            if not start:
                return Match("", WHOLE, (0, 0))
            break
    return _by_clue(name)


def _readings(name: str) -> Iterator[list[str]]:
    for fillers in (frozenset[str](), _WHOSE, _FILLERS):
        yield [word for word in tokens_of(name) if word not in fillers]
    yield tokens_of(name.lower())  # in which capitals part no words


def _by_unit(signal: str, name: str) -> str:
    return "speed_command" if signal == "command" and unit_in(name, "speed") else signal


def _by_clue(name: str) -> Match | None:
    if name in ALL_COLUMNS or _NO_CLUE.intersection(tokens_of(name)):
        return None
    found = {signal for signal in SIGNALS if has_clue(name, signal)}
    if unit_in(name, "acceleration"):
        found.discard("speed")
    if "command" in found:
        signal = "speed_command" if found == {"command", "speed"} else _by_unit("command", name)
    elif "acceleration" in found and not other_unit_in(name, "acceleration"):
        signal = "acceleration"
    elif "speed" in found and not other_unit_in(name, "speed"):
        signal = "speed"
    else:
        return None
    return Match(signal, BY_CLUE, (0, 0))


def has_clue(name: str, signal: str) -> bool:
    """Return whether part of the name points to the signal, whatever the rest says."""
    clue = SIGNALS[signal].clue
    return bool(clue and re.search(clue, " ".join(tokens_of(name))))


def signal_of(name: str) -> str | None:
    """Return the signal that a name stands for, if any."""
    found = match(name)
    return found.signal if found else None


def match_as(name: str, signal: str) -> Match | None:
    """Return how well the name suits this signal, or this column of a trace, if at all."""
    if signal in ALL_COLUMNS and name.lower() == signal:
        return Match(signal, WHOLE, (-1, 0))
    found = match(name)
    return found if found and found.signal == signal else None


def match_channels(channels: Sequence[Channel]) -> dict[Channel, Match]:
    """Match each by its own name. Where that says too little, its file's or topic's name counts."""
    own = {c: match(c.name if c.meaning is None else c.meaning) for c in channels}
    stated = {(c.source, found.signal) for c, found in own.items() if found}
    sources = [channel.source for channel in channels]
    matches = {}
    for channel, found in own.items():
        path = re.sub(r"\.\w+$", "", channel.source)
        outer = match(PurePath(path).name, "$^")
        if not (outer and outer.signal):
            outer = (outer := match(path, r"[\W_]")) and outer._replace(closeness=PREFIXED)
        if outer and outer.signal and (channel.source, outer.signal) not in stated:
            alone = found is None and sources.count(channel.source) == 1
            alone = alone and not _NO_CLUE.intersection(tokens_of(channel.name))
            found = outer if alone else found and _within(found, outer)
        if found and found.signal:
            matches[channel] = found
    return matches


def _within(found: Match, outer: Match) -> Match:
    """In `rel_vel.csv` a plain speed is the relative one, and in `cmd.csv` the commanded one."""
    if (outer.signal, found.signal) == ("command", "speed"):
        return outer._replace(signal="speed_command")
    plain = found.signal in ("speed", "acceleration")
    alike = plain and SIGNALS[outer.signal].unit in (SIGNALS[found.signal].unit, "")
    refines = alike and outer.signal not in ("speed", "acceleration", "latitude", "longitude")
    return outer if refines or not found.signal else found


def of_numbered_car(header: str) -> tuple[int, str] | None:
    """Return the number and the signal in a header such as `Speed2` or `car2_speed`."""
    words = [word for word in tokens_of(header) if word not in _WHOSE]
    at = next((at for at, word in enumerate(words) if word.isdecimal()), None)
    if at is None or re.search(r"\bv2[vxi]", header.lower()):
        return None
    # Words after `Speed2` are a remark on it.
    signal = _of_a_car(words[:at] or words[1:]) or (_of_a_car(words[1:2]) if at == 0 else None)
    return (int(words[at]), signal) if signal else None


def of_side(header: str) -> tuple[int, str] | None:
    """Return 0 for the leader or 1 for the follower, and the signal, as in `v_leader`."""
    words = [word for word in tokens_of(header) if word not in _WHOSE - _SIDES[1]]
    if _of_a_car(words) in ("gap", "distance", "relative_speed"):
        return None
    for side, names in enumerate(_SIDES):
        if names & set(words) and (signal := _of_a_car([w for w in words if w not in names])):
            return side, signal
    return None


def _of_a_car(words: list[str]) -> str | None:
    signal, _ = _SPELLINGS.get("_".join(words), (None, 0))
    return signal if signal in OF_EACH_CAR else None
