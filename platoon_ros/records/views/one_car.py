"""One car's signals out of a source: which channel each is, and its values in SI units."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import PurePath

import numpy as np

from platoon_ros.common.arrays import Array, Mask
from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.common.options import option
from platoon_ros.records.match import BY_CLUE, has_clue, match_channels
from platoon_ros.records.series import Series
from platoon_ros.records.sources.channel import Channel, Source
from platoon_ros.signals.catalogue import QUANTITIES, SIGNALS
from platoon_ros.tables.units import UNITS, unit_in

#: By signal.
Found = dict[str, list[Channel]]


def candidates(channels: Sequence[Channel]) -> Found:
    """Return for each signal the channels whose names suit it best."""
    matches, found = match_channels(channels), Found()
    for signal in dict.fromkeys(each.signal for each in matches.values()):
        own = {c: each.closeness for c, each in matches.items() if each.signal == signal}
        found[signal] = [c for c, closeness in own.items() if closeness == min(own.values())]
    return found


def find(source: Source, chosen: Mapping[str, str], options: Mapping[str, str]) -> Found:
    """Return the channels that the user has `chosen`, and the candidates for every other signal.

    `options` names the option of a signal, where that is not called as the signal is.
    """
    named = {}
    for signal, text in chosen.items():
        try:
            named[signal] = [] if text == "none" else source.named(signal, text)
        except InputError as error:
            raise InputError(f"{option(options.get(signal, signal))}: {error}") from None
    taken = {channel for channels in named.values() for channel in channels}
    found = candidates([c for c in source.channels if c not in taken]) | named
    return {signal: channels for signal, channels in found.items() if channels}


def mention_choices(
    source: Source, used: Found, chosen: Collection[str], options: Mapping[str, str]
) -> None:
    """Name each channel that was taken by a mere clue, or passed over for a better name."""
    matches = match_channels(source.channels)
    for signal in (signal for signal in used if signal not in chosen):
        taken, fix = used[signal][0], option(options.get(signal, signal))
        words = signal.replace("_", " ")
        if taken in matches and matches[taken].closeness == BY_CLUE:
            notice(f"{taken}: was taken for the {words}; else set {fix}")
        rivals = [c for c, m in matches.items() if m.signal == signal and c not in used[signal]]
        if rivals:
            notice(f"the {words} is {taken}, not {listed(rivals)}; else set {fix}")


def listed(channels: Sequence[Channel], most: int = 6) -> str:
    """Return their names, for a message."""
    return ", ".join(map(str, channels[:most])) + ", ..." * (len(channels) > most)


def like_speeds(channels: Sequence[Channel]) -> Sequence[Channel]:
    """Return those that a user may mean by a speed, or else all."""
    return [channel for channel in channels if has_clue(str(channel), "speed")] or channels


def stated_unit(channel: Channel, signal: str) -> str | None:
    """Return the unit that its name gives, or for a speed that of its file."""
    quantity = QUANTITIES[SIGNALS[signal].unit]
    stated = unit_in(channel.name, quantity)
    if not stated and quantity == "speed":
        return unit_in(PurePath(channel.source).stem, quantity)
    return stated


def size_in_si(channel: Channel, signal: str, given: str | None, fix: str) -> float:
    """Return the size of its unit: the stated one, else the `given` one, else the SI unit."""
    si = SIGNALS[signal].unit
    quantity, stated = QUANTITIES[si], stated_unit(channel, signal)
    sizes = UNITS[quantity]
    if given and given.lower() not in sizes:
        raise InputError(
            f"{option('unit')}: {given!r} is no unit of {quantity}; {suggest(given, sizes)}"
        )
    if given and stated and sizes[given.lower()] != sizes[stated]:
        raise InputError(f"{channel}: says {stated}, not {given}; drop {option('unit')}")
    if not (given or stated or channel.meaning):
        if bracket := re.search(r"[(\[]\s*([^\d\s*()\[\]-][^\s()\[\]]*)\s*[)\]]", channel.name):
            raise InputError(f"{channel}: {bracket[1]!r} is no known unit of {quantity}; {fix}")
        if quantity == "speed" and signal in ("speed", "speed_command"):
            notice(
                f"{channel}: names no unit, and was taken as {si}; "
                f"else set {option('unit')}, as to km/h"
            )
    return sizes[(stated or given or si).lower()]


def flag_at(signal: str, channel: Channel, samples: tuple[Array, Array], time: Array) -> Mask:
    """Return where a flag is true. It may be sent only when it changes, so it is held."""
    own_time, values = samples
    ones = values == 1
    # If it is never 0, a blank is false, unless blanks just lie between the samples of a slow flag.
    if not (values == 0).any() and np.count_nonzero(ones[1:] & ones[:-1]) > ones.sum() / 2:
        values = np.nan_to_num(values)
    series = Series.of(own_time, values)
    if not len(series.time) or not np.isin(series.value, (0, 1)).all():
        raise InputError(
            f"{channel}: is not always true or false, 1 or 0; "
            f"set {option(signal)} to another source or to none"
        )
    return np.asarray(series.held(time) == 1)
