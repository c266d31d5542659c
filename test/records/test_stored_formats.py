"""What users stored with earlier releases still opens. Never change the samples; add new ones."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import platoon_ros

from test.support.common import DATA, assert_same_trace, simulate, summary_of

V1 = DATA / "v1"


@pytest.mark.parametrize("run", ["run", "platoon"])
def test_bag_trace_and_scenario_of_version_1_agree(run):
    stored = platoon_ros.read_trace(V1 / run / "trace.csv")
    assert_same_trace(platoon_ros.read_trace(V1 / run / "bag"), stored, 0)
    assert_same_trace(simulate(V1 / run), stored)


def test_the_summary_keeps_the_keys_of_version_1():
    stored, now = summary_of(V1 / "run"), platoon_ros.summarize(platoon_ros.read_trace(V1 / "run"))
    assert stored.keys() <= now.keys()
    assert stored["vehicles"][1].keys() <= now["vehicles"][1].keys()


def test_an_estimate_of_version_1_loads():
    changes = {"controller.estimate_file": str(V1 / "estimate.json")}
    car = platoon_ros.load_scenario("hil", changes).cars[1].with_saved_estimate()
    assert car.controller.tau_initial == 0.3125


def test_a_sweep_of_version_1_resumes(cli):
    shutil.copytree(V1 / "sweep", "s")
    assert (
        cli("sweep", V1 / "run", "--draw=vehicles.*.tau=uniform(0.1,0.3)", "--runs=2", "--out=s")[0]
        == 0
    )
    assert len(list(Path("s/parts").iterdir())) == 1
    assert np.isfinite(summary_of("s")["min_gap"])


def test_a_journal_of_version_1_replays_whole(cli):
    assert cli("replay", V1 / "rig", "--out=a")[0] == 0
    assert summary_of(V1 / "replay").keys() <= summary_of("a").keys()
    files = V1 / "replay/replay.csv", "a/replay.csv"
    stored, now = (np.genfromtxt(file, delimiter=",", names=True) for file in files)
    for name in ("time", "in_control", "recorded_command", "recorded_speed_command"):
        np.testing.assert_allclose(now[name], stored[name], atol=1e-9)


def test_a_journal_of_revision_1_with_a_gap_alone_is_a_comparison_that_says_why(cli):
    status, text, _ = cli("replay", V1 / "rig_gap_only", "--out=a")
    (vehicle,) = summary_of("a")["vehicles"]
    assert (status, vehicle["steps"], vehicle["revision"], vehicle["notes"]) == (0, 160, 1, [])
    assert not vehicle["same"]
    assert "recorded by revision 1" in text
    assert "relative speed from a gap" in text


def test_the_public_names_stay():
    names = "Gains InputError InputWarning Inputs Law Mode Scenario TableOptions Trace identify"
    names += " load_scenario plot read_trace simulate stability summarize Controller Beacon Output"
    names += " LogOptions"
    assert set(names.split()) <= set(platoon_ros.__all__)
    assert all(getattr(platoon_ros, name).__doc__ for name in platoon_ros.__all__)
