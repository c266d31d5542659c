"""Compiled code gives plain Python's numbers, and users wait for it only when it pays."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import psutil
import pytest

from platoon_ros.control.laws.registry import BUILT_IN
from platoon_ros.scenario.files import shipped_scenarios
from platoon_ros.sim.compiler import cache, kernel, machine_code

from test.support.common import ROOT, assert_same_trace, simulate
from test.support.manoeuvres import KINDS, manoeuvre
from test.support.processes import wait_for

needs_numba = pytest.mark.skipif(not find_spec("numba"), reason="needs Numba")
#: Prints the leader's last position, and whether the run was compiled.
JOB = """
import sys, platoon_ros
from platoon_ros.sim.compiler import kernel
trace = platoon_ros.simulate(platoon_ros.load_scenario("grade", {"duration": sys.argv[1]}))
print(trace["spacing_error"][100, 1], kernel.prepare(0))
"""
SMALL, LARGE = 20, 801
#: The real compiler has run as the tests began. This gives its code once a file `go` is there.
STORED_BUILD = """
import pathlib, subprocess, sys
from platoon_ros.sim.compiler import kernel
script, start = "until [ -e go ]; do sleep 0.05; done; cat code.bin", subprocess.Popen
subprocess.Popen = lambda command, cwd, **more: start(["sh", "-c", script], **more)
def note_job():
    print(end="-", file=sys.stderr)
    if kernel._kernel._compilation:
        pathlib.Path("go").touch()
"""


def both_ways(monkeypatch, source, changes):
    for choice in ("always", "never"):
        monkeypatch.setenv("PLATOON_COMPILE", choice)
        assert kernel.prepare(0) == (choice == "always")
        yield simulate(source, changes)


@needs_numba
@pytest.mark.parametrize("name", shipped_scenarios())
def test_every_law_gives_the_same_bits_either_way(monkeypatch, name):
    """Each law takes part in every other scenario, and has the guard in half of those."""
    turn = [*shipped_scenarios()].index(name)
    laws = [*BUILT_IN][turn % 2 :: 2]
    changes = {
        "duration": 22 if name.startswith("cut_in") else 12 if name in ("join", "merge") else 9,
        "rate": 50,
        "count": len(laws) + 1,
        "controller.set_speed": None,  # which needs the supervisor
    }
    for number, law in enumerate(laws, 1):
        guarded = (number + turn // 2) % 2 == 0
        keys = {"type": law, "supervisor": guarded, "headway_changes": [[3, 0.9]]}
        changes[f"vehicles.{number}.controller"] = keys
    assert_same_trace(*both_ways(monkeypatch, name, changes), tolerance=0)


@needs_numba
@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_manoeuvres_give_the_same_bits_either_way(monkeypatch, seed):
    _, keys = manoeuvre(seed, ("mrac_icl", "path")[seed % 2], rate=20)
    assert_same_trace(*both_ways(monkeypatch, keys, {"duration": 50}), tolerance=0)


@needs_numba
@pytest.mark.parametrize("law", BUILT_IN)
def test_a_run_that_overflows_does_so_alike_either_way(monkeypatch, law):
    Path("wild.py").write_text(
        "from platoon_ros import Law\nclass Wild(Law):\n"
        "    def command(self, now): return 1 + 1e3 * abs(now.last_command)\n"
    )
    monkeypatch.syspath_prepend(Path.cwd())
    changes = {"duration": 3, "controller.type": law, "vehicles.1.controller.type": "wild:Wild"}
    compiled, plain = both_ways(monkeypatch, "bad_messages", changes | {"link.rate": None})
    assert not np.isfinite(plain["speed"][-1, 1])
    assert_same_trace(compiled, plain, tolerance=0)


@pytest.mark.parametrize("turn", [7, 2048])
def test_vehicles_that_take_long_turns_drive_as_they_do_step_by_step(monkeypatch, turn):
    changes = {
        "duration": 25, "controller.type": "mrac_road", "link.loss": 0.2, "link.delay": 0.1,
        "vehicles.2.leaves": 3, "vehicles.3.radio_fails": 21,
    }  # fmt: skip
    traces = []
    for steps in (1, turn):
        monkeypatch.setattr("platoon_ros.sim.platoon.LONGEST_TURN", steps)
        traces.append(simulate("paper_sines", changes))
    assert_same_trace(*traces, tolerance=0)


def job(duration, code=JOB, **environment):
    environment = os.environ | {"PLATOON_COMPILE": "", "XDG_CACHE_HOME": "cache"} | environment
    environment["XDG_CACHE_HOME"] = str(Path(environment["XDG_CACHE_HOME"]).absolute())
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", code, str(duration)], env=environment, **pipes)


def outcome(process):
    printed, said = process.communicate(timeout=300)
    assert process.returncode == 0, said
    error, compiled = printed.split()
    return float(error), compiled == "True", said


def with_stored_build(code):
    Path("code.bin").write_bytes(next(cache.read(machine_code.fingerprint())))
    return STORED_BUILD + code


@needs_numba
@pytest.mark.long
def test_only_a_large_job_compiles_and_once_for_all():
    code = with_stored_build(JOB)
    error, compiled, said = outcome(job(SMALL, code))
    assert (compiled, said) == (False, "")
    jobs = [job(LARGE, code), job(LARGE, code)]
    wait_for(lambda: any(psutil.Process(each.pid).children() for each in jobs), "one to compile")
    Path("go").touch()
    first, second = map(outcome, jobs)
    assert first[:2] == second[:2] == (error, True)
    assert (first[2] + second[2]).count("compiling") == 1
    assert outcome(job(SMALL)) == (error, True, "")


@needs_numba
@pytest.mark.long
def test_compiled_code_is_used_until_the_source_changes_or_its_file_is_torn():
    error, compiled, said = outcome(job(SMALL))
    assert (compiled, said) == (False, "")
    shutil.copytree(cache.folder(), "cache/platoon_ros", dirs_exist_ok=True)  # spares compiling
    assert outcome(job(SMALL, PLATOON_COMPILE="always"))[:2] == (error, True)

    shutil.copytree(ROOT / "platoon_ros", "edited/platoon_ros")
    shutil.copytree(ROOT / "config", "edited/config")
    assert outcome(job(SMALL, PYTHONPATH="edited")) == (error, True, "")
    with Path("edited/platoon_ros/common/blocks.py").open("a") as source:
        source.write("GRAVITY = 1.62\n")
    on_the_moon, compiled, _ = outcome(job(SMALL, PYTHONPATH="edited"))
    assert (on_the_moon < error / 2, compiled) == (True, False)

    for kept in Path("cache/platoon_ros").glob("*.bin"):
        kept.write_bytes(kept.read_bytes()[:-100])
    assert outcome(job(SMALL)) == (error, False, "")


@needs_numba
@pytest.mark.long
def test_many_small_jobs_get_compiled_code_without_waiting_for_it():
    loop = "kernel.WORTH_COMPILING = 20_000\nwhile not kernel.prepare(0): note_job(); trace ="
    _, compiled, said = outcome(job(20, with_stored_build(JOB.replace("trace =", loop))))
    assert compiled
    assert "-" in said.partition("in the background")[2]


def test_without_numba_a_large_job_says_in_one_line_how_to_get_it():
    hidden = "import sys; sys.modules['numba'] = sys.modules['llvmlite'] = None\n"
    assert outcome(job(1, hidden + JOB))[1:] == (False, "")
    _, compiled, said = outcome(job(1, hidden + JOB, PLATOON_COMPILE="always"))
    assert (compiled, said.count("\n"), f"numpy=={np.__version__}`" in said) == (False, 1, True)


@needs_numba
def test_a_broken_numba_is_named_and_the_job_is_done_without_it():
    Path("numba.py").write_text("raise ImportError('Numba needs NumPy 1.24 or less')")
    _, compiled, said = outcome(job(1, PLATOON_COMPILE="always"))
    assert (compiled, "needs NumPy 1.24" in said) == (False, True)


def test_the_cache_moves_when_it_cannot_be_had_or_is_open_to_others(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    Path("file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    cache.write("name", b"code")
    assert (cache.folder().parent, [*cache.read("name")]) == (tmp_path, [b"code"])
    cache.folder().chmod(0o777)
    cache.write("other", b"code")
    assert (cache.folder(), [*cache.read("name")]) == (None, [])


def test_a_cache_that_is_read_only_is_still_read(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "image"))
    cache.write("name", b"code")
    kept = cache.folder()
    kept.chmod(0o500)
    monkeypatch.setattr("os.access", lambda path, mode: path != kept)  # root may write anywhere
    assert (cache.folder().parent, [*cache.read("name")]) == (tmp_path, [b"code"])


@needs_numba
def test_the_fingerprint_covers_what_the_loop_imports_and_no_more():
    script = (
        "import sys, platoon_ros.sim.compiler.build\n"
        "print(*(m.__file__ for n, m in sys.modules.items() if n.startswith('platoon_ros.')))"
    )
    files = map(Path, subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert {file for file in files if file.name != "__init__.py"} == {*machine_code.source_files()}


#: A line of a method, and what the compiler must say of it.
OUTSIDE_THE_SUBSET = {
    "return self.values[-1]": "a negative index",
    "return self.values[-self.count]": "a negative index",
    "return self.values[1:]": "`1:` is outside",
    "return sum(self.values)": "`sum` is none of",
    "return self.values is self.values": "only with None",
    "return [x for x in self.values]": "is outside",
    "return max(1.0, 2.0, key=abs)": "keyword",
    "self.count = 0.5": "would lose part",
    "self.values = self.values": "another object",
    "return self.undeclared": "undeclared",
    "return helper(self.values)": "a negative index",
}
COMPILE_EACH = """
import parts
from platoon_ros.sim.compiler import numba_calls
numba_calls.register([parts.helper])
for name in filter(lambda name: name.startswith("line_"), vars(parts.Part)):
    try:
        numba_calls._compile(parts.Part, name, ())
    except SystemExit as error:
        print(error)
"""


@needs_numba
@pytest.mark.long
def test_python_that_would_compile_wrongly_is_refused_with_its_line():
    source = [
        "from platoon_ros.common.state import State",
        "def helper(values): return values[-2]",
        "class Part(State):",
        "    values: list[float]; count: int",
        *(f"    def line_{n}(self): {line}" for n, line in enumerate(OUTSIDE_THE_SUBSET)),
    ]
    Path("parts.py").write_text("\n".join(source))
    said = subprocess.check_output([sys.executable, "-c", COMPILE_EACH], text=True).splitlines()
    for number, (text, cause) in enumerate(zip(said, OUTSIDE_THE_SUBSET.values(), strict=True), 5):
        assert f"parts.py:{2 if number == len(source) else number}: " in text
        assert cause in text
