"""How our processes end: one line and a status, never a traceback for a known cause."""

import atexit
import gc
import io
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable

from platoon_ros.common.errors import InputError, InputWarning, RunError, one_line
from platoon_ros.common.options import as_flag, spelled

DONE, FAILED, BAD_INPUT = 0, 1, 2
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class StopRequest:
    """Takes over Ctrl-C and SIGTERM, for a process that must finish what it is doing first."""

    def __init__(self) -> None:
        self.count, self._last = 0, -1.0
        _handle(self._note)
        # As Python ends it puts the default handlers back, and a repeated request would kill us.
        for number in STOP_SIGNALS:
            atexit.register(signal.signal, number, signal.SIG_IGN)

    def _note(self, number: int, frame: object) -> None:
        if time.monotonic() > self._last + 0.5:  # `timeout` and `launch` pass one request on twice
            self.count, self._last = self.count + 1, time.monotonic()

    def __bool__(self) -> bool:
        return self.count > 0


def interrupt_on_signals() -> None:
    """Turn the first Ctrl-C or SIGTERM into a `KeyboardInterrupt`, and ignore any after it."""

    def interrupt(number: int, frame: object) -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        _interrupts.append(number)
        if len(_interrupts) == 1:
            raise KeyboardInterrupt

    _handle(interrupt)


_interrupts: list[int] = []


def _handle(handler: Callable[[int, object], None]) -> None:
    for number in STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, handler)
    # Whoever starts us may hold signals back until now, since Python's start-up cannot take them.
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)


def say(who: str, message: object) -> None:
    """Print one line on standard error."""
    print(f"{who}: {one_line(message)}", file=sys.stderr, flush=True)


def exit_status(who: str, work: Callable[[], int]) -> int:
    """Do `work`, showing notices and known errors as one line with flags; return the status."""
    gc.set_threshold(50_000)  # while modules are imported, collections find nothing and take long
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a terminal that has no τ
    said, usual = set(), warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: object) -> None:
        if category is not InputWarning:
            usual(message, category, *rest)  # type: ignore[arg-type]
        elif str(message) not in said:
            said.add(str(message))
            say(who, f"note: {message}")

    warnings.showwarning = show  # type: ignore[assignment]
    try:
        with spelled(as_flag):
            return work()
    except InputError as error:
        say(who, error)
        return FAILED if isinstance(error, RunError) else BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (RunError, OSError) as error:
        say(who, error)
    except MemoryError:
        say(who, "out of memory; lower duration, rate or count")
    except BaseException as error:
        # A library that is being imported may turn an interrupt into an error of its own.
        if not (_interrupts or isinstance(error, KeyboardInterrupt)):
            raise
        say(who, "interrupted")
    finally:
        warnings.showwarning = usual
    return FAILED
