"""`platoon stability` by simulation, against closed forms and the linear loop."""

from pathlib import Path

import numpy as np
import pytest

from platoon_ros import load_scenario, stability

from test.support.common import summary_of

CARS = {"count": 3, "vehicles": [{"tau": 0.3, "speed": 20}], "controller": {"standstill": 2}}


def curves(vehicle):
    return (np.array(values, dtype=float) for values in vehicle["curve"].values())


def followers(changes, source=CARS, **options):
    return stability(load_scenario(source, changes), **options)["vehicles"]


@pytest.mark.parametrize("headway", [0.3, 1.2])
def test_a_law_without_gains_is_measured_as_its_transfer_function_says(headway):
    law = {"controller.type": "test.support.laws:Spring", "controller.headway": headway}
    first, second = followers(law | {"rate": 200})
    frequency, gain, _ = curves(first)
    s = 1j * frequency
    expected = abs(
        (0.4 * s**2 + 1.1 * s + 0.6) / (0.3 * s**3 + s**2 + (1.1 + 0.6 * headway) * s + 0.6)
    )
    np.testing.assert_allclose(gain, expected, rtol=0.01)
    np.testing.assert_allclose([*curves(second)][2], expected**2, rtol=0.02)
    assert (first["method"], first["stable"]) == ("measured", True)
    assert first["string_stable"] is bool(expected.max() <= 1) is (headway > 1)


@pytest.mark.parametrize("law", ["linear", "ploeg", "acc", "mrac_road"])
def test_the_measured_response_is_the_linear_one_within_one_per_cent(law):
    changes = {"controller.type": law, "count": 2, "rate": 500}
    (linear,), (measured,) = (followers(changes, "dead_time", measure=m) for m in (False, True))
    (dense, expected, _), (frequency, gain, _) = curves(linear), curves(measured)
    assert (linear["method"], np.isfinite(gain).sum()) == ("linear", len(gain))
    np.testing.assert_allclose(gain, np.interp(frequency, dense, expected), rtol=0.01)
    assert measured["string_stable"] is linear["string_stable"]


def test_lost_beacons_give_an_error_that_covers_the_mean_delay():
    changes = {"controller.type": "ploeg", "controller.headway": 0.3}
    changes |= {"link.rate": 10, "link.loss": 0.4, "link.delay": 0.1}
    linear, measured = (followers(changes, measure=m)[0] for m in (False, True))
    assert 0 < abs(measured["peak_gain"] - linear["peak_gain"]) < measured["peak_gain_error"] < 0.1
    assert measured["string_stable"] is linear["string_stable"] is False


@pytest.mark.parametrize(
    ("law", "stable", "said"),
    [("Undamped", False, "unstable: vehicle 1"), ("Deaf", None, "Cannot tell")],
)
def test_a_law_that_does_not_follow_is_not_called_stable(cli, law, stable, said):
    law = f"--set=controller.type=test.support.laws:{law}"
    status, text, _ = cli("stability", "noisy_sines", law, "--set=count=3", "--out=s")
    assert (status, said in text) == (0, True)
    assert [v["stable"] for v in summary_of("s")["vehicles"]] == [stable, None]


def test_a_platoon_of_both_kinds_gets_one_report(cli):
    path = "--set=vehicles.2.controller.type=path"
    assert cli("stability", "noisy_sines", path, "--out=s")[0] == 0
    methods = [vehicle["method"] for vehicle in summary_of("s")["vehicles"]]
    assert methods == ["linear", "measured", "linear", "linear"]
    assert "vehicle 2 is measured by simulation" in Path("s/report.html").read_text()
