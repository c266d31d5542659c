"""The layers, the docs and the packaging."""

import ast
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import platoon_ros

from test.support.common import ROOT, summary_of

#: A folder may import only from the folders listed for it.
BASE = {"common", "tables", "settings", "plane", "control", "signals", "scenario"}
LAYERS = {
    "common": set(),
    "tables": {"common"},
    "settings": {"common"},
    "plane": {"common", "settings"},
    "control": {"common", "tables", "settings"},
    "signals": {"common", "control"},
    "baselines": {*platoon_ros.__all__},
    "records": BASE - {"scenario"},
    "scenario": BASE | {"records"},
    "world": BASE,
    "sim": BASE | {"world", "records"},
    "rig": BASE | {"world", "records"},
    "analysis": BASE | {"records", "sim", "world"},
    "report": BASE | {"analysis", "records", "rig"},
    "studies": BASE | {"world", "sim", "analysis", "report"},
    "envs": BASE | {"sim", "analysis"},
    "launcher": BASE,
    "nodes": BASE | {"world", "sim", "records", "rig", "report"},
    "cli": BASE | {"sim", "records", "rig", "analysis", "report", "studies", "launcher"},
}


def imports(folder, but=""):
    for path in (ROOT / "platoon_ros" / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())) if path.name != but else ():
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_run_one_way(folder):
    found = list(imports(folder))
    ours = {name[1] for name in found if name[0] == "platoon_ros"} - {folder, "__version__"}
    assert ours <= LAYERS[folder]
    assert any(name[0] == "rclpy" for name in found) == (folder == "nodes")


def test_the_safety_filter_stands_alone():
    """It sees no estimate, no law and no tuned number."""
    inside = {tuple(name[2:4]) for name in imports("control/safety") if name[1:2] == ["control"]}
    assert {name for name in inside if name[0] != "safety"} == {("platoon", "beacon")}


def test_control_knows_only_its_own_settings():
    """`Controller` also borrows the ranges of `rate` and `limits`, to check its arguments."""
    sections = {name[-1] for name in imports("control", but="controller.py") if "keys" in name}
    own = {"ControllerSettings", "PlatoonSettings"}
    assert {name for name in sections if name.endswith("Settings")} == own


@pytest.mark.ros
@pytest.mark.parametrize(
    ("kind", "unwanted"), [("external", "platoon_ros.sim"), ("lockstep", "llvmlite")]
)
def test_a_vehicles_node_imports_no_more_than_it_needs(kind, unwanted):
    script = f"import sys; from platoon_ros.nodes.vehicle import main, {kind}; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    readers = "platoon_ros.tables.table", "platoon_ros.records.views", "rosbags", "mcap"
    assert not [name for name in modules if name.startswith((unwanted, *readers, "numba"))]


def test_the_generated_docs_are_current():
    for path, text in runpy.run_path(str(ROOT / "scripts/write_reference.py"))["pages"]().items():
        assert path.read_text() == text, "run scripts/write_reference.py"


def test_links_in_the_docs_lead_to_a_file_and_a_heading():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", line).lower().replace(" ", "-") for line in headings]
            assert anchor in anchors, f"{page.name}: {file}#{anchor}"


def test_the_notebook_example_runs():
    names = {}
    exec(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)[0], names)
    assert names["summary"]["collisions"] == 0
    assert Path("run.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.long
def test_a_wheel_runs_outside_the_checkout_and_finds_its_scenarios(tmp_path):
    pytest.importorskip("build", reason="needs `build`")
    shutil.copytree(
        ROOT, "source", ignore=shutil.ignore_patterns(".*", "build", "runs", "*.egg-info")
    )
    quiet = {"check": True, "capture_output": True}
    subprocess.run([sys.executable, "-m", "build", "--outdir=dist", "source"], **quiet)
    shutil.rmtree("source")
    (wheel,) = Path("dist").glob(f"platoon_ros-{platoon_ros.__version__}-*.whl")
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "install",
            "--no-deps",
            "--no-compile",
            "--target=site",
            wheel,
        ],
        **quiet,
    )
    options = {"env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}, **quiet}
    listing = subprocess.run(["site/bin/platoon", "scenarios"], text=True, **options).stdout
    assert str(tmp_path / "site/share/platoon_ros/config") in listing
    subprocess.run(["site/bin/platoon", "simulate", "--set=duration=1", "--out=a"], **options)
    assert summary_of("a")["complete"]
    assert "class Road" in Path("a/report.html").read_text()
