"""A page says what ran, explains its dashes, and draws what it was given."""

import re
import shutil
import sys
from html import unescape
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import platoon_ros
from platoon_ros import Trace
from platoon_ros.report import what_ran
from platoon_ros.report.chart import Chart, Line, Panel, level
from platoon_ros.report.chart_html import chart_html
from platoon_ros.report.prose import prose

from test.support.common import DATA, sets, summary_of


def page(folder):
    return Path(folder, "report.html").read_text()


def ran(folder):
    topics = re.findall(r"<dt>(.*?)</dt><dd>(.*?)</dd>", page(folder))
    return {topic: unescape(re.sub("<.*?>", "", text)) for topic, text in topics}


def test_a_join_says_what_ran_and_that_it_succeeded_and_why_a_cell_is_empty(cli):
    changes = {"rate": 25, "count": 5, "duration": 60, "vehicles.2.link.loss": 0.2}
    _, text, _ = cli("simulate", "join", *sets(changes), "--out=a")
    said = ran("a")
    assert said["Law"].startswith("mrac_road")
    assert said["Law"].endswith("the guard is on, and the safety filter is off")
    assert "vehicles 1 to 3: 0.8 s, plus a standstill gap of 2 m" in said["Headway asked for"]
    assert "vehicles 1, 3, 4: V2V beacons at 10 Hz, 0.05 s late, 10 % lost" in said["Link"]
    assert "vehicle 2: V2V beacons at 10 Hz, 0.05 s late, 20 % lost" in said["Link"]
    assert "0.1 m on the gap" in said["Sensors"]
    assert "Vehicle 4 joined the platoon ahead: it asked at 10.00 s" in summary_of("a")["verdict"]
    assert re.search(r"<tr><td>4</td>.*– a vehicle joins or leaves a platoon</td>", page("a"))
    assert "vehicle 4 cannot be judged (a vehicle joins or leaves a platoon)" in text


def test_the_headway_kept_is_measured_and_not_taken_from_the_law():
    time, cars = np.arange(100.0), np.ones((100, 4))
    error = cars * [np.nan, 0, 0.2, 10]
    trace = Trace(time, {"speed": 20 * cars, "headway": cars, "spacing_error": error})
    kept = what_ran.headways(what_ran.kept_headways(trace))
    assert kept == ["vehicles 1, 2: 1.00 to 1.01 s", "vehicle 3: 1.50 s"]


@pytest.mark.parametrize("part", ["", "bag", "trace.csv"])
def test_a_run_of_version_1_says_what_ran_and_so_does_its_analysis(cli, part):
    cli("analyze", DATA / "v1/run" / part, "--out=a")
    cli("analyze", "a", "--out=b")
    assert ran("a")["Law"].startswith("mrac_cl")
    assert ran("a")["Headway asked for"].startswith("0.72 s")
    assert ran("b") == ran("a")


def test_a_trace_by_itself_says_that_its_settings_are_not_recorded(cli):
    shutil.copy(DATA / "v1/run/trace.csv", "trace.csv")
    cli("analyze", "trace.csv", "--out=a")
    assert ran("a")[what_ran.SETTINGS] == "not recorded in this log"


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("type: a_stranger:Law", "a_stranger:Law, a user's own"),
        ("new: 2020-01-01", "not in a form"),
    ],
)
def test_a_recorded_law_is_never_imported_and_unknown_keys_do_no_harm(cli, monkeypatch, line, said):
    shutil.copytree(DATA / "v1/run", "run")
    scenario = Path("run/scenario.yaml")
    scenario.write_text(scenario.read_text().replace("type: mrac_cl", line))
    Path("a_stranger.py").write_text("")
    monkeypatch.syspath_prepend(Path.cwd())
    assert cli("analyze", "run/trace.csv", "--out=a")[0] == 0
    assert said in " ".join(ran("a").values())
    assert "a_stranger" not in sys.modules


def test_our_keys_are_code_and_a_users_backticks_are_text():
    assert prose("`link.delay: 0.1`, `platoon tune`, `my <b>car`, `ego`") == (
        "<code>link.delay: 0.1</code>, <code>platoon tune</code>, `my &lt;b&gt;car`, `ego`"
    )


def test_a_curve_lies_where_the_ticks_say_and_breaks_at_a_hole():
    line = Line([0.1, 1, 3, 10], [0, 4, np.nan, 2], "red")
    html = chart_html(Chart("", [Panel("", [line, level(1)], y_range=(0, 4), log_x=True)]))
    curve, across = re.findall(r'<path d="(.*?)"', html)
    assert (curve, across) == ("M0 2400l1200-2400M2400 1200l0 0", "M0 1800l2400 0")
    assert re.search(r'<text x="50.00%"[^>]*>1<', html)
    assert re.search(r'<text x="-5" y="50.00%"[^>]*>2<', html)


@pytest.mark.parametrize("value", [0, 1e-300, -5, 1e99, np.inf, np.nan])
def test_a_flat_or_diverged_signal_still_gets_ticks_that_differ(value):
    html = chart_html(Chart("", [Panel("", [Line([0, 1], [value, value], "red")])]))
    ticks = re.findall(r'"end">(.*?)<', html)
    assert len(set(ticks)) == len(ticks) > 1
    assert "nan" not in html


def test_the_figures_legend_holds_long_names_whole():
    names = tuple(f"{'W' * 70}${n}" for n in range(12))
    figure = platoon_ros.plot(Trace(np.arange(3.0), {"speed": np.ones((3, 12))}, names))
    FigureCanvasAgg(figure).draw()
    (legend,) = figure.subfigs[0].legends
    shown = [re.sub(r"[\s\\]", "", text.get_text()) for text in legend.get_texts()]
    assert shown == [f"{n}{name}" for n, name in enumerate(names)]
    box = legend.get_window_extent()
    assert figure.bbox.contains(box.x0, box.y0)
    assert figure.bbox.contains(box.x1, box.y1)
    assert box.y0 > figure.axes[0].bbox.y1
