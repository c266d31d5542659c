"""The tutorials, typed into a shell as they stand."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from platoon_ros import read_trace

from test.support.common import ROOT, assert_same_trace, simulate, summary_of

_BLOCK = re.compile(r"(?:as\s`(\S+)`:\n\n)?```(\w+)\n(.*?)```", re.S)


def follow(start, page, failing=None):
    """Save its files, and run its `sh` blocks. test_launch.py has the one that needs ROS 2."""
    Path("docs").symlink_to(ROOT / "docs")
    script = ["set -e", f'platoon() {{ "{sys.executable}" -m platoon_ros "$@"; }}']
    for name, language, text in _BLOCK.findall((ROOT / "docs" / page).read_text()):
        if name:
            Path(name).write_text(text)
        elif language == "sh" and not text.startswith("ros2"):
            script.append(f"{text.strip()} || test $? = 1" if failing and failing in text else text)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    shell = start(shutil.which("bash"), "-c", "\n".join(script), env=os.environ | {"PATH": path})
    assert shell.wait() == 0
    return shell.output


@pytest.mark.ros
@pytest.mark.long
def test_the_paper_and_its_bag(start):
    follow(start, "tutorial-paper.md")
    trace = read_trace("runs/paper_again")
    assert trace["tau_hat"][-1, 1:] == pytest.approx([0.05, 0.1, 0.3, 0.25], rel=0.01)
    assert_same_trace(trace, simulate(trace.settings))
    assert Path("lags.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.long
def test_from_a_log_to_a_platoon(start):
    """The log was made with a lag of 0.35 s, a dead time of 0.2 s and a gain of 0.95."""
    follow(start, "tutorial-my-car.md")
    car, tuned = summary_of("runs/fit")["vehicle"], summary_of("runs/mine")
    assert car == pytest.approx({"tau": 0.35, "dead_time": 0.2, "gain": 0.95}, abs=0.02)
    assert (tuned["passed"], "link.delay" in tuned["assumed"]) == (True, False)
    assert tuned["scenario"]["controller"]["known"]["dead_time"][1] >= 0.2
    kept = [v["kept_headway"] for v in summary_of("runs/mine_drive")["vehicles"][1:]]
    assert kept == pytest.approx([tuned["headway"]] * 4, abs=0.01)


@pytest.mark.long
def test_from_an_idea_to_a_table(start):
    follow(start, "tutorial-table.md")
    assert "early" in read_trace("runs/first").columns
    assert {v["method"] for v in summary_of("runs/waves")["vehicles"]} == {"measured"}
    tables = [path.read_text() for path in Path("runs/table/publication").glob("*.tex")]
    assert any("TwoAhead" in table for table in tables)


@pytest.mark.ros
@pytest.mark.long
def test_a_law_and_a_robot_behind_the_safety_filter(start):
    follow(start, "tutorial-my-law.md", failing="runs/bare")
    assert summary_of("runs/bare")["collisions"] == 2
    assert summary_of("runs/filtered")["min_gap"] > 1
    robot = summary_of("runs/robot")["vehicles"][1]
    assert (robot["min_gap"] > 0.1, robot["time_filtered"] > 0) == (True, True)
    assert robot["time_in_mode"]["radar_only"] > 4
    assert 0 < summary_of("runs/track")["vehicles"][1]["peak_path_error"] < 0.05
