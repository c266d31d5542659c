"""False data and loss by distance, against the true values in the trace."""

from pathlib import Path

import numpy as np
import pytest

from platoon_ros import InputError, Law, load_scenario, summarize

from test.support.common import assert_same_trace, sets, simulate, summary_of


class Echo(Law):
    """It follows by radar, and logs what its links say."""

    hears = ("leader",)
    needs_command = True
    logged = ("a_p", "u_p", "ahead", "leaders_speed", "leaders_age")

    def command(self, now):
        self.a_p, self.u_p, self.ahead = now.a_p, now.u_p, now.heard[-1].acceleration
        self.leaders_speed, self.leaders_age = now.heard["leader"].speed, now.heard["leader"].age
        return now.nu + 0.2 * now.e


def echo(link, **more):
    keys = {"controller.type": f"{__name__}:Echo", "duration": 6, "link": link}
    return simulate("paper_sines", keys | more)


def fault(kind, value=None, start=2, end=4):
    return {"faults": [{"kind": kind, "start": start, "end": end, "value": value}]}


@pytest.mark.parametrize(
    ("kind", "value", "expected"),
    [
        ("offset", -1.5, lambda true: true[200:400, 2] - 1.5),
        ("scale", -2, lambda true: -2 * true[200:400, 2]),
        ("freeze", None, lambda true: true[200, 2]),
        ("replay", 1.25, lambda true: true[75:275, 2]),
        ("replay", 3, lambda true: np.r_[[true[0, 2]] * 100, true[:100, 2]]),
        ("other_car", 0, lambda true: true[200:400, 0]),
        ("other_car", -2, lambda true: true[200:400, 1]),
        ("other_car", 4, lambda true: true[199:399, 4]),
    ],
)
def test_false_data_are_fresh_and_last_for_their_span(kind, value, expected):
    trace = echo(fault(kind, value))
    commands = np.r_[[np.zeros(5)], trace["command"][:-1]]
    for name, true in (("a_p", trace["acceleration"]), ("u_p", commands)):
        wanted = true[:, 2].copy()
        wanted[200:400] = expected(true)
        np.testing.assert_array_equal(trace[name][:, 3], wanted)
    np.testing.assert_array_equal(trace["ahead"][201:, 3], trace["a_p"][201:, 3])
    assert trace["v2v_accepted"][-1, 3] == 601


def test_noise_has_its_size_and_a_freeze_holds_the_speed_of_every_heard_car():
    trace = echo(fault("noise", 0.3, 0, 6))
    assert np.std(trace["a_p"][:, 1:] - trace["acceleration"][:, :-1]) == pytest.approx(0.3, 0.05)
    trace = echo(fault("freeze") | {"rate": 10})
    assert set(trace["leaders_speed"][200:400, 3]) == {trace["speed"][200, 0]}
    trace = echo(fault("replay", 0.55) | {"rate": 10})
    assert trace["leaders_speed"][300, 3] == trace["speed"][240, 0]


def test_the_share_delivered_is_that_of_each_senders_distance():
    cars = [{"tau": 0.2, "length": 5, "speed": 20}]
    keys = {"leader.profile": "constant", "vehicles": cars, "count": 5, "controller.headway": 1}
    trace = echo({"delivery": [[0, 1], [50, 0.6], [75, 0]]}, duration=40, **keys)
    assert 1 - trace["link_loss"][-1, 1:] == pytest.approx([0.8] * 4, abs=0.02)
    heard = np.mean(trace["leaders_age"][:, 1:] == 0, axis=0)
    assert heard == pytest.approx([0.8, 0.6, 0, 0], abs=0.02)
    path = simulate("plexe_path", {"duration": 8, "link.delivery": [[20, 1], [21, 0]]})
    perfect = simulate("plexe_path", {"duration": 8})
    np.testing.assert_array_equal(path["gap"][:, :3], perfect["gap"][:, :3])
    assert np.abs(path["gap"] - perfect["gap"])[:, 3].max() > 0.01


def test_in_the_shipped_scenario_the_tail_loses_its_leader_and_stays_clear():
    trace = simulate("ieee80211p", {"controller.type": f"{__name__}:Echo", "duration": 30})
    unheard = np.isnan(trace["leaders_age"][100:]).mean(axis=0)
    assert (unheard[1:6].max(), unheard[-1] > 0.2) == (0, True)
    assert summarize(simulate("ieee80211p", {"duration": 30}))["min_gap"] > 15


def test_all_faults_give_the_same_bits_compiled_and_in_plain_python(monkeypatch):
    kinds = {"replay": 0.3, "other_car": 0, "noise": 0.1, "scale": 2, "freeze": 0, "offset": 1}
    faults = [
        fault(k, v, n / 3, n / 3 + 0.5)["faults"][0] for n, (k, v) in enumerate(kinds.items())
    ]
    link = {"faults": faults, "rate": 20, "delay": 0.03, "delivery": [[0, 1], [40, 0.5]]}
    compiled = echo(link, duration=3)
    monkeypatch.setenv("PLATOON_COMPILE", "never")
    assert_same_trace(echo(link, duration=3), compiled, 0)


def test_the_report_says_what_the_guard_detected_and_how_soon(cli):
    faults = fault("offset", 2, 10, 20)["faults"] + fault("offset", 0.01, 50, 55)["faults"]
    keys = {"controller.type": "mrac_road", "duration": 60, "vehicles.2.link.faults": faults}
    status, text, _ = cli("simulate", "noisy_sines", *sets(keys), "--out=a")
    first, second, *_ = summary_of("a")["vehicles"][1:]
    large, small = second["link_faults"]
    assert (status, "link_faults" in first, small["detected_after"]) == (0, False, None)
    assert (large["detected_as"], large["detected_after"] < 5) == ("v2v", True)
    assert second["faults"]["v2v"] == pytest.approx(10 + large["detected_after"])
    assert "Vehicle 2 did not detect the link's false data (offset, from 50 s)." in text
    assert "what was detected" in Path("a/report.html").read_text()
    verdict = summarize(simulate("paper_sines", {"duration": 5, "link": fault("freeze")}))[
        "verdict"
    ]
    assert "did not detect the link's false data (freeze, from 2 s): the guard is off" in verdict


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (fault("ofset", 1), "did you mean 'offset'"),
        (fault("scale"), "scale needs a `value`"),
        (fault("replay", -1), "value is -1"),
        (fault("freeze", start=5, end=1), "must end after its start"),
        (fault("other_car", 9), "other_car is 9, but the vehicles are 0 to 4"),
        ({"faults": [{"kind": "freeze", "begin": 1}]}, "begin is unknown"),
        ({"faults": ["freeze"]}, "a list of {kind, start, end, value}"),
        ({"delivery": [[100, 96]]}, "share is 96"),
    ],
)
def test_a_wrong_fault_is_named(given, said):
    with pytest.raises(InputError, match=f"link.*{said}"):
        load_scenario("paper_sines", {"link": given})
