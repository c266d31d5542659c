"""A named law keeps its numbers. The table is release 5279469's, and is never changed."""

import csv
from itertools import groupby

import numpy as np
import pytest

from platoon_ros import Mode

from test.support.common import DATA, simulate

with (DATA / "v1/results.csv").open() as file:
    RUNS = {
        run: list(rows)
        for run, rows in groupby(csv.DictReader(file), lambda row: (row["scenario"], row["law"]))
    }


#: Where the guard steps in, numbers may change. These are the smallest gaps that it first left, m.
GUARDED = {"brake": 1.72, "brake_lossy_link": 1.86, "brake_lost_link": 2.06, "plexe_braking": 1.93}


@pytest.mark.parametrize(("scenario", "law"), RUNS)
def test_a_shipped_scenario_gives_what_it_gave(scenario, law):
    trace = simulate(scenario, {"controller.type": law})
    steps_in = len(trace.time)
    if law == "mrac_icl" and scenario in GUARDED:
        steps_in = np.argwhere(trace["mode"][:, 1:] == Mode.EMERGENCY_BRAKE)[0, 0]
        assert np.nanmin(trace["gap"]) > GUARDED[scenario] - 0.1
    for row in RUNS[scenario, law]:
        if int(row["step"]) >= steps_in:
            continue
        if (scenario, law) == ("cut_in", "mrac_icl") and row["vehicle"] != "1":
            continue  # behind the cut-in they are far from their gap, where the guard now drives
        for name in ("position", "tau_hat", "mode"):
            value = trace[name][int(row["step"]), int(row["vehicle"])]
            assert value == pytest.approx(float(row[name]), abs=1e-6, rel=0, nan_ok=True), row
