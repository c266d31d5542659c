"""Chooses between plain Python and compiled code for a job. The numbers are the same."""

import atexit
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from platoon_ros.common.errors import InputError
from platoon_ros.common.exits import say
from platoon_ros.sim.compiler import cache, machine_code
from platoon_ros.sim.compiler.image import Image
from platoon_ros.sim.platoon import Platoons

#: A job's size is in rows, vehicles times steps. Plain Python does some 80,000 a second.
WORTH_LOADING, WORTH_COMPILING = 5_000, 400_000


class _Compilation:
    """`build` at work in a process of its own, which ends with this one."""

    def __init__(self) -> None:
        self._code, self._errors = tempfile.TemporaryFile(), tempfile.TemporaryFile()  # noqa: SIM115
        path = [str(Path(entry).absolute()) for entry in sys.path]
        environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        environment |= {"NUMBA_OPT": "0", "PYTHONPATH": os.pathsep.join(path)}
        self.process = subprocess.Popen(
            [sys.executable, "-m", f"{__package__}.build"],
            stdin=subprocess.DEVNULL, stdout=self._code, stderr=self._errors, env=environment,
            cwd=os.sep, start_new_session=True,
        )  # fmt: skip
        atexit.register(self.process.kill)

    def result(self) -> tuple[bytes, str]:
        """Wait for the code, and return it with the last line of any error."""
        self.process.wait()
        with self._code, self._errors:
            self._code.seek(0)
            self._errors.seek(0)
            lines = self._errors.read().decode(errors="replace").strip().splitlines()
            return self._code.read(), lines[-1] if lines and self.process.returncode else ""


class _Kernel:
    """This process's compiled loop, and the way to it."""

    def __init__(self) -> None:
        self.loop: Callable[[int, int], None] | None = None
        self.plain_rows = 0
        self._compilation: _Compilation | None = None
        self._given_up = False

    def prepare(self, rows: int) -> None:
        """Get the loop if a job of this size is worth it. Only a large job waits for it."""
        large, added_up = rows >= WORTH_COMPILING, rows + self.plain_rows
        if self.loop or self._given_up or added_up < WORTH_LOADING:
            return
        if not (find_spec("numba") and find_spec("llvmlite")):
            if added_up >= WORTH_COMPILING:
                self._give_up(
                    f"`pip install numba'<0.69' numpy=={np.__version__}` makes simulations about "
                    "100 times as fast, and leaves NumPy as it is"
                )
            return
        try:
            self._load_cached()
            if not self.loop and large:
                with cache.turn():
                    self._load_cached()
                    self._compile(wait=True)
            elif added_up >= WORTH_COMPILING:  # many small jobs, as in a notebook's loop
                self._compile(wait=False)
        except (ImportError, OSError, AttributeError, RuntimeError) as error:
            self._failed(error)

    def _load_cached(self) -> None:
        loops = map(machine_code.load, cache.read(machine_code.fingerprint()))
        self.loop = next(filter(None, loops), None)

    def _compile(self, wait: bool) -> None:
        if self.loop:
            return
        if self._compilation is None:
            how = "" if wait else " in the background"
            say("platoon", f"compiling the simulator{how}; this takes under a minute, once")
            self._compilation = _Compilation()
        if wait or self._compilation.process.poll() is not None:
            code, error = self._compilation.result()
            self.loop = machine_code.load(code)
            if self.loop:
                cache.write(machine_code.fingerprint(), code)
            else:
                self._failed(error or "platoon_ros was changed after this process imported it")

    def _failed(self, cause: object) -> None:
        self._give_up(f"going on slowly, since the simulator does not compile: {cause}")

    def _give_up(self, why: str) -> None:
        self._given_up = True
        say("platoon", why)


_kernel, _lock = _Kernel(), threading.Lock()


def prepare(rows: int) -> bool:
    """Get ready for a job of this many rows, and return whether it will run compiled."""
    choice = os.environ.get("PLATOON_COMPILE") or "auto"
    if choice not in ("auto", "always", "never"):
        raise InputError(f"PLATOON_COMPILE: is {choice!r}; use auto, always or never")
    if choice == "never":
        return False
    with _lock:
        _kernel.prepare(WORTH_COMPILING if choice == "always" else rows)
    return _kernel.loop is not None


def stepper(platoons: Platoons, rows: int) -> Callable[[int], None]:
    """Return `platoons.run`, or its compiled twin, which works on a copy of the objects."""
    compiled, loop = prepare(rows), _kernel.loop
    if not compiled or loop is None:
        _kernel.plain_rows += rows
        return platoons.run
    image = Image(platoons)
    return lambda halves: loop(image.address, halves)
