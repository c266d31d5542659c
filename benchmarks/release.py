"""This checkout beside release 5279469: `numbers`, `command` and `plugin`. Needs git's history."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "5279469"
LAWS = ("linear", "mrac", "mrac_cl", "mrac_icl", "ploeg", "acc")
RECORD = """
import sys, numpy, platoon_ros
scenario = platoon_ros.load_scenario(sys.argv[1], {"controller.type": sys.argv[2]})
numpy.savez(sys.argv[3], **platoon_ros.simulate(scenario).columns)
"""
SPRING = """
from platoon_ros import Law

class Spring(Law):
    def command(self, now):
        return 0.5 * now.e + now.nu + 0.4 * now.a_p
"""


def python(tree, scratch, *arguments):
    """Run Python on one version of the package, and return how long that took."""
    start, environment = time.perf_counter(), os.environ | {"PYTHONPATH": str(tree)}
    command = [sys.executable, *map(str, arguments)]
    subprocess.run(command, cwd=scratch, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def numbers(release, scratch):
    """The largest difference in any column, over every shipped lockstep scenario and law."""
    for path in sorted((release / "config").glob("*.yaml")):
        if "realtime" not in path.read_text():
            worst = {}
            for law in LAWS:
                for name, tree in (("old", release), ("new", ROOT)):
                    python(tree, scratch, "-c", RECORD, path, law, name)
                old, new = (np.load(scratch / f"{name}.npz") for name in ("old", "new"))
                differences = (
                    np.nan_to_num(old[c], nan=9) - np.nan_to_num(new[c], nan=9) for c in old
                )
                worst[law] = max(np.abs(difference).max() for difference in differences)
            print(
                f"{path.stem:22}", *(f"{law} {size:.0e}" for law, size in worst.items()), flush=True
            )


def race(title, release, scratch, *arguments):
    command = "-m", "platoon_ros", *arguments
    rounds = [[python(tree, scratch, *command) for tree in (release, ROOT)] for _ in range(4)]
    old, new = np.min(rounds, axis=0)  # so the first round's compilation does not count
    print(f"{title}: {new:.2f} s against {old:.2f} s, {old / new:.2f} times as fast", flush=True)


def command(release, scratch):
    with tempfile.TemporaryDirectory() as empty:
        os.environ["XDG_CACHE_HOME"] = empty
        for duration, state in ((100, "never compiled"), (1000, "compiled"), (100, "compiled")):
            title = f"platoon simulate, {duration} s, {state}"
            race(title, release, scratch, "simulate", f"--set=duration={duration}")
        del os.environ["XDG_CACHE_HOME"]


def plugin(release, scratch):
    (scratch / "spring.py").write_text(SPRING)
    sweep = "sweep", "--set=controller.type=spring:Spring", "--runs=3000"
    race(
        "a sweep of a user's law",
        release,
        scratch,
        *sweep,
        "--draw=vehicles.*.tau=uniform(0.05,0.3)",
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True
        )
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=old, check=True)
        for part in sys.argv[1:] or ("numbers", "command", "plugin"):
            {"numbers": numbers, "command": command, "plugin": plugin}[part](
                Path(old), Path(folder)
            )
