"""Comparisons over many runs, and the files for a paper."""

import csv
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import ttest_rel

import platoon_ros
from platoon_ros.analysis.paired import share_difference
from platoon_ros.report.latex import latex_table
from platoon_ros.report.page import Grid

from test.support.common import assert_same_trace, simulate, summary_of

DRAWN = (
    "compare", "noisy_sines", "--controllers=ploeg,mrac_road", "--set=duration=20", "--set=count=3",
    "--draw=vehicles.*.tau=uniform(0.1,0.5)", "--runs=5", "--out=c",
)  # fmt: skip


def rows(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def test_each_law_gets_the_same_noise(cli):
    assert cli("compare", "brake_lossy_link", "--controllers=acc,mrac_icl", "--out=c")[0] == 0
    acc, ours = (platoon_ros.read_trace(f"c/{law}") for law in ("acc", "mrac_icl"))
    assert_same_trace(ours, simulate("brake_lossy_link"), 0)
    np.testing.assert_array_equal(acc["v2v_accepted"], ours["v2v_accepted"])
    assert [float(row["min_gap"]) for row in rows("c/comparison.csv")] == [
        np.nanmin(trace["gap"]) for trace in (acc, ours)
    ]


def test_differences_are_paired_and_stand_beside_the_headways_kept(cli):
    status, text, _ = cli(*DRAWN)
    runs = rows("c/runs.csv")
    changes = {key: value for key, value in runs[8].items() if key.startswith(("seed", "vehicles"))}
    assert changes.items() <= runs[3].items()
    changes |= {"controller.type": "mrac_road", "duration": 20, "count": 3}
    assert float(runs[8]["min_gap"]) == np.nanmin(simulate("noisy_sines", changes)["gap"])
    found = {row["metric"]: row for row in summary_of("c")["differences"]}
    for metric in "rms_jerk", "late_spacing_error", "kept_headway":
        ploeg, ours = np.reshape([float(run[metric]) for run in runs], (2, 5))
        interval = ttest_rel(ours, ploeg).confidence_interval()
        assert (found[metric]["low"], found[metric]["high"]) == pytest.approx(interval)
    assert (found["tau_error"]["pairs"], found["tau_error"]["low"]) == (0, None)
    assert float(rows("c/comparison.csv")[0]["kept_headway"]) == pytest.approx(0.72, abs=0.02)
    assert (status, "unlike headways: mrac_road drives" in text) == (0, True)


def test_runs_that_cannot_differ_are_pointed_out(cli):
    text = cli("compare", "paper_sines", "--controllers=acc,ploeg", "--runs=2", "--set=duration=4")[
        1
    ]
    assert "All runs are the same" in text


@pytest.mark.parametrize("pairs", [10, 50])
@pytest.mark.parametrize("shares", [(0.02, 0.0), (0.3, 0.1), (0.5, 0.5)])
def test_the_interval_for_collisions_covers_the_truth(pairs, shares):
    runs = np.random.default_rng(0).random((1000, 2, pairs)) < np.reshape(shares, (2, 1))
    found = [share_difference(*run.astype(float)) for run in runs]
    assert np.mean([d.low <= shares[0] - shares[1] <= d.high for d in found]) > 0.93


def test_figures_have_a_columns_width_and_come_with_their_data(cli):
    quick = "--set=duration=4", "--controllers=ploeg", "--set=count=3"
    assert cli("compare", "noisy_sines", *quick, "--column-width=127", "--out=c")[0] == 0
    stem = Path("c/publication/02_ploeg_gap_m")
    pdf = stem.with_suffix(".pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 360 ", pdf)  # five inches
    assert not re.search(rb"/Subtype /(Type3|Image)", pdf)
    assert 'width="360pt"' in stem.with_suffix(".svg").read_text()
    drawn = [
        float(r["ploeg: gap (m)"])
        for r in rows(stem.with_suffix(".csv"))
        if r["series"] == "vehicle 2"
    ]
    np.testing.assert_array_equal(drawn, platoon_ros.read_trace("c/ploeg")["gap"][:, 2])
    assert "ploeg & 0 & " in Path("c/publication/table1.tex").read_text()


ODD = Grid(["‖τ̂ − τ‖ (%)", "m/s³"], [[r"[my_law] & \input{x} $é 中", -1.5], ["a-1", "2 [-1, 3] *"]])


def test_a_users_text_stays_text_in_latex():
    lines = latex_table(ODD).splitlines()
    assert lines[5] == (
        r"{[}my\_law{]} \& \textbackslash{}input\{x\} \$\'{e} (U+4E2D) & $-$1.50 \\"
    )
    assert lines[6] == r"a-1 & 2 {[}$-$1, 3{]} $^*$ \\"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_sets_the_table():
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    Path("paper.tex").write_text(f"{start}\n{latex_table(ODD)}\\end{{document}}")
    assert subprocess.run(["pdflatex", "-halt-on-error", "paper"], timeout=120).returncode == 0


def test_each_law_gets_its_own_options_and_a_name_that_comes_twice_is_refused(cli):
    laws = "--controllers=flatbed,test.support.laws:Configured"
    options = "--set=controller.options={kp: 9, mode: stiff}", "--set=duration=1"
    assert cli("compare", laws, *options, "--out=a")[0] == 0
    assert summary_of("a/flatbed")["scenario"]["controller"]["options"] == {"kp": 9}
    assert "knd: unknown" in cli("compare", laws, "--set=controller.options.knd=1")[2]
    assert "has acc twice" in cli("compare", "--controllers=acc,acc")[2]
