"""Comparisons, sweeps and laws of the user's own."""

import csv
import re
import signal
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binomtest

import platoon_ros
from platoon_ros.analysis.paired import wilson

from test.support.common import PLATOON, ROOT, assert_same_trace, simulate, summary_of
from test.support.processes import wait_for

SWEEP = (
    "sweep", "brake_lossy_link", "--set=duration=11", "--grid=controller.type=ploeg,mrac_icl",
    "--draw=vehicles.*.tau=uniform(0.1,0.9)", "--draw=link.delay=loguniform(0.01,0.2)", "--runs=6",
)  # fmt: skip


def rows(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def test_a_sweep_is_the_same_on_any_number_of_workers_and_as_single_runs(cli, start):
    assert cli(*SWEEP, "--workers=1", "--out=one")[0] == 0
    assert start(*PLATOON, *SWEEP, "--workers=5", "--out=five").wait() == 0
    assert Path("one/results.csv").read_bytes() == Path("five/results.csv").read_bytes()
    run = [row for row in rows("one/results.csv") if row["run"] == "8"]
    changes = {key: run[0][key] for key in ("seed", "controller.type", "link.delay")}
    changes |= {f"vehicles.{row['vehicle']}.tau": row["vehicles.*.tau"] for row in run}
    single = platoon_ros.summarize(simulate("brake_lossy_link", {**changes, "duration": 11}))
    for row, vehicle in zip(run[1:], single["vehicles"][1:], strict=True):
        for name in ("min_gap", "rms_spacing_error", "peak_spacing_error", "tau_error", "rms_jerk"):
            assert float(row[name]) == pytest.approx(vehicle[name])


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("noisy_sines", "mrac_icl"), ("noisy_sines", "mrac_road"), ("noisy_sines", "idm"),
        ("paper_sines", "linear"), ("dead_time", "acc"), ("brake_lossy_link", "ploeg"),
        ("noisy_cruise", "ploeg"), ("cut_in_no_radio", "mrac_road"),
    ],
)  # fmt: skip
def test_a_sweeps_amplification_is_that_of_the_single_run(cli, name, law):
    assert cli("sweep", name, f"--set=controller.type={law}", "--workers=1", "--out=s")[0] == 0
    swept = [float(row["amplification"] or "nan") for row in rows("s/results.csv")[1:]]
    single = platoon_ros.summarize(simulate(name, {"controller.type": law}))["vehicles"][1:]
    expected = np.array([vehicle["amplification"] for vehicle in single], dtype=float)
    np.testing.assert_allclose(swept, np.nan if "cut_in" in name else expected, rtol=0.02)
    worst = summary_of("s")["median_amplification"]
    assert worst == (None if np.isnan(swept).all() else max(swept))


def test_an_interrupted_sweep_resumes(start):
    command = *PLATOON, "sweep", "brake", "--grid=duration=1:8:4", "--runs=2", "--set=count=350"
    command += ("--set=controller.type=acc", "--workers=2")
    first = start(*command, "--out=a")
    done = wait_for(lambda: list(Path("a").glob("parts/*.json")), "a first part")[0]
    first.process.send_signal(signal.SIGINT)
    assert first.wait() == 1
    written = done.stat().st_mtime_ns
    assert start(*command, "--out=a").wait() == start(*command, "--out=b").wait() == 0
    assert done.stat().st_mtime_ns == written
    assert Path("a/results.csv").read_bytes() == Path("b/results.csv").read_bytes()
    assert start(*command, "--runs=3", "--out=a").wait() == 2


@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_gives_the_same_numbers(cli):
    distributed = pytest.importorskip("distributed", reason="needs the extra `dask`")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        assert cli(*SWEEP, f"--scheduler={cluster.scheduler_address}", "--out=dask")[0] == 0
    cli(*SWEEP, "--workers=1", "--out=here")
    assert Path("dask/results.csv").read_bytes() == Path("here/results.csv").read_bytes()


@pytest.mark.parametrize(
    ("option", "fix"),
    [
        ("--grid=controller.hedway=1,2", "'headway'"),
        ("--grid=rate", "KEY=A,B,C"),
        ("--draw=link.loss=uniform(0,2)", "link.loss"),
        ("--draw=link.loss=beta(1,2)", "uniform(LOW,HIGH)"),
        ("--runs=9999999", "1,000,000"),
    ],
)
def test_a_bad_sweep_is_refused_before_it_starts(cli, option, fix):
    status, _, error = cli("sweep", option, "--out=a")
    assert (status, fix in error, Path("a").exists()) == (2, True, False)


@pytest.mark.parametrize("hits", [0, 3, 50])
def test_the_confidence_interval_is_wilsons(hits):
    assert wilson(hits, 50) == pytest.approx(binomtest(hits, 50).proportion_ci(method="wilson"))


@pytest.fixture
def own_package(tmp_path, monkeypatch):
    """The example of docs/plugins.md, as an installed package."""
    page = (ROOT / "docs/plugins.md").read_text()
    Path("my_laws.py").write_text(re.findall(r"```python\n(.*?)```", page, re.S)[0])
    Path("own.yaml").write_text(re.findall(r"```yaml\n(.*?)```", page, re.S)[0])
    Path("my_laws-1.dist-info").mkdir()
    Path("my_laws-1.dist-info/METADATA").write_text("Name: my_laws\nVersion: 1\n")
    Path("my_laws-1.dist-info/entry_points.txt").write_text(
        "[platoon_ros.controllers]\nspring = my_laws:Spring\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")


@pytest.mark.usefixtures("own_package")
def test_a_law_of_the_users_own_simulates_and_sweeps(cli):
    trace = simulate("own.yaml")
    e, speed, a = trace["spacing_error"][:, 1], trace["speed"], trace["acceleration"]
    expected = 0.8 * e + 1.0 * (speed[:, 0] - speed[:, 1]) + 0.4 * a[:, 0]
    np.testing.assert_allclose(trace["command"][:, 1], expected, atol=1e-12)
    assert_same_trace(simulate("own.yaml", {"controller.type": "spring"}), trace, 0)
    assert platoon_ros.stability(platoon_ros.load_scenario("own.yaml"))["vehicles"][0]["stable"]
    assert (
        cli("sweep", "own.yaml", "--grid=controller.options.k=0.4,0.8", "--workers=1", "--out=s")[0]
        == 0
    )
    assert summary_of("s")["points"][1]["min_gap"] == np.nanmin(trace["gap"])
    assert "did you mean 'k'" in cli("simulate", "own.yaml", "--set=controller.options.kk=1")[2]


@pytest.mark.ros
@pytest.mark.usefixtures("own_package")
def test_a_law_of_the_users_own_runs_in_nodes(start):
    assert start(*PLATOON, "run", "own.yaml", "--fast", "--out=a").wait() == 0
    assert_same_trace(platoon_ros.read_trace("a"), simulate("own.yaml"))


OWN_ACC = """
from platoon_ros import Law

class Acc(Law):
    def __init__(self, settings, period):
        super().__init__(settings, period)
        self.seen = []

    def command(self, now):
        self.seen.append(now.speed)
        self.tau_std = self.seen[0]  # shows that later steps leave a kept array alone
        return (now.nu + 0.1 * now.e) / now.headway
"""


@pytest.mark.parametrize("compiled", ["always", "never"])
def test_a_users_law_passes_through_the_same_stages_as_ours(monkeypatch, cli, compiled):
    Path("own_acc.py").write_text(OWN_ACC)
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setenv("PLATOON_COMPILE", compiled)
    changes = {"controller.supervisor": True, "duration": 12, "vehicles.2.joins": 1}
    changes |= {"vehicles.3.controller.type": "mrac_cl", "vehicles.4.sensors.accelerometer": False}
    own, ours = (
        simulate("brake_lossy_link", changes | {"controller.type": law})
        for law in ("own_acc:Acc", "acc")
    )
    assert np.ptp(own["tau_std"][:, 1]) == 0
    del ours.columns["tau_std"]
    assert_same_trace(own, ours, 0)
    sweep = "sweep", "brake", "--set=duration=7", "--grid=controller.type=acc,own_acc:Acc"
    cli(*sweep, "--runs=3", "--workers=1", "--out=s")
    gaps = [row["min_gap"] for row in rows("s/results.csv")]
    assert gaps[:15] == gaps[15:]
