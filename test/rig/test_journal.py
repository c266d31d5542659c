"""Which revision of the controller wrote a journal, and what a difference then means."""

import json
import math

import numpy as np
import pytest

from platoon_ros.rig.controller import RigController
from platoon_ros.rig.journal import REVISION, Journal
from platoon_ros.scenario.parameters import car_from_parameters, vehicle_parameters

from test.support.common import summary_of
from test.support.onboard_logs import message, write_bag


def recorded(share=1.0, duration=3):
    """Return the page of a car with a lag of 0.4 s that was given this share of each command."""
    keys = {"index": 1, "external": True, "engaged": True, "rate": 25, "predecessor_radio": False}
    car, node = car_from_parameters(keys | {"controller.type": "mrac_icl"})
    journal = Journal(vehicle_parameters(car, node))
    rig, gap, speed, a = RigController(car, journal), 15.0, 10.0, 0.0
    for step in range(1, 25 * duration + 1):
        now, closing = step * 40_000_000, 10 + math.sin(step / 25) - speed
        for source, *values in (("speed", speed), ("acceleration", a), ("radar", gap, closing)):
            rig.feed(source, now, now, *values)
        rig.advance(now)
        u = share * rig.step().acceleration
        after = u + (a - u) * math.exp(-0.04 / 0.4)
        gap, speed, a = gap + closing / 25, speed + (a + after) / 50, after
    page = json.loads(journal.page())
    for entry in page["entries"]:
        if entry[0] == "gave":
            entry[1] *= share
    return page


def replay(cli, page):
    rows = [("/platoon/vehicle_1/journal", 1.0, message("std_msgs/String", data=json.dumps(page)))]
    status, text, _ = cli("replay", write_bag("bag", rows), "--out=a", "--json")
    assert json.loads(text) == summary_of("a")
    return status, summary_of("a")


def test_a_journal_names_its_revision_and_replays_to_the_same_commands(cli):
    page = recorded()
    assert (page["version"], page["revision"]) == (1, REVISION)
    status, summary = replay(cli, page)
    assert (status, summary["same"]) == (0, True)


@pytest.mark.parametrize(
    ("revision", "expected", "why"),
    [(REVISION, 1, "Has the law changed"), (1, 0, "Since then"), (REVISION + 1, 0, "Update")],
)
def test_other_commands_are_a_failure_only_for_the_same_revision(cli, revision, expected, why):
    status, summary = replay(cli, recorded(0.5) | {"revision": revision})
    assert (status, summary["same"]) == (expected, False)
    assert why in summary["verdict"]


def test_a_comparison_with_an_earlier_revision_learns_from_the_commands_of_then(cli):
    page = recorded(0.5, 40)
    del page["revision"]
    status, summary = replay(cli, page)
    assert status == 0
    assert summary["vehicles"][0]["tau_hat"] == pytest.approx(0.4, abs=0.04)
    assert np.genfromtxt("a/replay.csv", delimiter=",", names=True).size == 1000
