"""The ways in which a command can go wrong, and the wording they share."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message is one line with the place, the cause and the fix."""


class NoPlatoonError(InputError):
    """A log that is sound, but holds no two cars. It may still be one car's own."""


class RunError(RuntimeError):
    """Work that started on good input and could not finish."""


class LawError(InputError, RunError):
    """A user's law raised, or gave what cannot be used. Its own exception is the cause."""

    trace: Any = None  #: from `simulate`, the `Trace` of the steps before


class InputWarning(UserWarning):
    """Input that was used under an assumption the user should know of."""


def notice(message: str) -> None:
    """Tell the user of an assumption, through Python's warnings."""
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def noted(notes: list[str]) -> Iterator[None]:
    """Keep the notices that are given within, and pass each on once."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield
    finally:
        for warning in caught:
            text = str(warning.message)
            if warning.category is InputWarning and text not in notes:
                notes.append(text)
                notice(text)
            elif warning.category is not InputWarning:
                warnings.warn(warning.message, stacklevel=2)


@contextmanager
def without_notices() -> Iterator[None]:
    """Show none of the notices that are given within."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        yield


@contextmanager
def reading(path: object) -> Iterator[None]:
    """Turn the system's refusal to read this path, or a file under it, into an `InputError`."""
    try:
        yield
    except OSError as error:
        place = error.filename or path
        raise InputError(f"{place}: cannot be read ({error.strerror}); check the path") from None


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return the closest of `choices` as a question, or list them if none is close."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1)
    if close:
        return f"did you mean {by_lower[close[0]]!r}?"
    names = list(by_lower.values())
    return "use one of " + ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")


def one_line(text: object) -> str:
    """Return `text` with line breaks and terminal control characters spelt out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))
