"""Times that are written as text: of the day, of the GPS week, or with a date in some language."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

DAY, WEEK = 86_400, 604_800  #: s
GPS_EPOCH = 315_964_800 - 18  #: as Unix time, with the leap seconds since
_UNIX_EPOCH = date(1970, 1, 1).toordinal()

_SECONDS = r"(?P<seconds>[0-5]?\d(?:[.,]\d+)?)"
_CLOCK = rf"(?P<hours>\d+):(?P<minutes>[0-5]?\d):{_SECONDS}(?:\s?(?P<half>[ap])\.?\s?m\.?)?"
_ZONE = r"(?:\s?(?:[a-z]{1,5})?(?P<zone>[+-]\d\d(?::?\d\d)?)?)"
_WORD = r"(?P<month>[^\W\d_]+|\d\d?\s?[月월])\.?"
_DAY, _YEAR, _WEEKDAY = r"(?P<day>\d\d?)", r"(?P<year>\d{4}|\d\d)", r"(?:[^\W\d_]+\.?,? )?"
_DATES = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    rf"{_WEEKDAY}{_DAY}\.?[-/ ]{_WORD}[-/ ]{_YEAR}",
    rf"{_WEEKDAY}{_WORD} {_DAY},? {_YEAR}",
    rf"{_DAY}[-/.](?P<month_or_day>\d\d?)[-/.]{_YEAR}",
)
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        _CLOCK,
        r"(?P<minutes>\d+):(?P<seconds>[0-5]?\d[.,]\d+)",
        *(rf"{day}(?:T|,?\s+){_CLOCK}{_ZONE}" for day in _DATES),
        rf"{_WEEKDAY}{_WORD} +{_DAY} {_CLOCK}{_ZONE} {_YEAR}",  # as Java and C print it
    )
]
_GPS = re.compile(r"([12]\d{3}):(\d{1,6}(?:[.,]\d+)?)")
#: How each month's name begins in the commoner languages, without accents.
_MONTHS = (
    "jan ene gen sty oca янв", "feb fev lut sub фев", "mar mrz mrt maa мар", "apr avr abr kwi апр",
    "may mai mag mei maj мая маи", "jun juin giu cze haz июн", "jul juil lug tem июл",
    "aug aou ago sie agu авг", "sep set wrz eyl сен", "oct okt ott out paz eki окт",
    "nov kas ноя", "dec dez dic gru des ara дек",
)  # fmt: skip


class Stamp(NamedTuple):
    """Seconds from midnight in the time's zone, and the date if there is one."""

    seconds: float
    year: int = 0
    month: str = ""
    day: int = 0
    may_swap: bool = False  #: as in 03/04/2021


def stamp_in(cell: str) -> Stamp | None:
    """Return what a cell says of the time, or None if it is no time."""
    if ":" not in cell:
        return None
    if gps := _GPS.fullmatch(cell):
        return Stamp(GPS_EPOCH + int(gps[1]) * WEEK + float(gps[2].replace(",", ".")))
    match = next(filter(None, (form.fullmatch(cell) for form in _FORMS)), None)
    if match is None:
        return None
    part = {name: text for name, text in match.groupdict().items() if text}
    hours = int(part.get("hours", 0))
    if "half" in part:
        hours = hours % 12 + 12 * (part["half"] in "pP")
    seconds = 3600 * hours + 60 * int(part["minutes"]) + float(part["seconds"].replace(",", "."))
    if zone := part.get("zone", "").replace(":", ""):
        seconds -= int(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:] or 0))
    if "year" not in part:
        return Stamp(seconds)
    year = int(part["year"]) + 2000 * (len(part["year"]) == 2)
    month = part.get("month") or part["month_or_day"]
    return Stamp(seconds, year, month, int(part["day"]), "month_or_day" in part)


def seconds_in(cells: Sequence[str]) -> tuple[list[float | None], str]:
    """Return a column's times, with None for a cell that is none, and what had to be assumed.

    A time with a date is a Unix time. One without a zone is taken as UTC.
    """
    stamps = [stamp_in(cell) for cell in cells]
    dates = dict.fromkeys(stamp._replace(seconds=0) for stamp in stamps if stamp and stamp.year)
    unknown = [word for word in dict.fromkeys(d.month for d in dates) if not _month(word)]
    readings = [{d: _midnight(d, swap, unknown[:1]) for d in dates} for swap in (False, True)]
    (faults, span), (other_faults, other_span) = costs = [*map(_cost, readings)]
    swapped, assumed = costs[1] < costs[0], ""
    if faults == other_faults and span != other_span:
        assumed = f"its dates were read with the {'month' if swapped else 'day'} first, which "
        assumed += "keeps them closest"
    if unknown:
        assumed = f"the month {unknown[0]!r} is unknown, and was taken as January"
    midnights = readings[swapped]
    days = [midnights[s._replace(seconds=0)] if s and s.year else 0 for s in stamps]
    pairs = zip(stamps, days, strict=True)
    return [day + s.seconds if s and day is not None else None for s, day in pairs], assumed


def _month(word: str) -> int:
    """Return its number, or 0."""
    if digits := re.match(r"\d+", word):
        return int(digits[0])
    plain = "".join(filter(str.isalpha, unicodedata.normalize("NFKD", word.lower())))
    return next((n for n, m in enumerate(_MONTHS, 1) if plain.startswith(tuple(m.split()))), 0)


def _midnight(stamp: Stamp, swap: bool, januaries: list[str]) -> int | None:
    month, day = 1 if stamp.month in januaries else _month(stamp.month), stamp.day
    if swap and stamp.may_swap:
        month, day = day, month
    try:
        return (date(stamp.year, month, day).toordinal() - _UNIX_EPOCH) * DAY
    except ValueError:
        return None


def _cost(midnights: dict[Stamp, int | None]) -> tuple[int, int]:
    """Return how many dates do not exist, and the time that the others span."""
    valid = [each for each in midnights.values() if each is not None]
    return len(midnights) - len(valid), max(valid, default=0) - min(valid, default=0)
