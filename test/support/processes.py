"""Real processes under test, each with a hard time limit."""

import subprocess
import tempfile
import time
from contextlib import suppress

import psutil

LIMIT = 150


def wait_for(condition, what, idle=lambda: time.sleep(0.02)):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        idle()
    return result


def alive(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Started:
    """A command in a process group of its own, which `timeout` kills whole if it overstays."""

    def __init__(self, command, limit=LIMIT, **options):
        self._log = tempfile.NamedTemporaryFile("w+")  # noqa: SIM115
        self._guard = psutil.Popen(
            ["timeout", "--signal=KILL", str(limit), *map(str, command)],
            stdout=self._log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            **options,
        )
        self._seen = set()
        wait_for(lambda: self.family() or self._guard.poll() is not None, "a process to start")
        self.process = next(iter(self._guard.children()), None) if alive(self._guard) else None

    def family(self):
        """Return the command's process and all that it has started."""
        with suppress(psutil.Error):
            self._seen.update(self._guard.children(recursive=True))
        return [process for process in self._seen if alive(process)]

    def node(self, *words):
        """Return the process whose command line has these words."""

        def find():
            for process in self.family():
                with suppress(psutil.Error):
                    line = [word.rpartition("platoon_ros/")[2] for word in process.cmdline()]
                    if set(words) <= set(line):
                        return process
            return None

        return wait_for(find, words)

    @property
    def output(self):
        with open(self._log.name) as log:  # noqa: PTH123
            return log.read()

    def wait(self):
        """Return the exit status, having checked for tracebacks and processes left behind."""
        while self._guard.poll() is None:
            self.family()
            with suppress(psutil.TimeoutExpired):
                self._guard.wait(0.7)
        wait_for(lambda: not self.family(), "every node to end")
        assert "Traceback" not in self.output, self.output
        return self._guard.returncode

    def end(self):
        for process in [*self.family(), self._guard]:
            with suppress(psutil.Error):
                process.kill()
        self._guard.wait()
        print(self.output)
        self._log.close()
