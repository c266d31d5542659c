"""`mrac_road` on vehicle models that we did not write, beside Ploeg's law."""

import pytest

from test.support.other_plants import PLANTS, follow, stop

pytestmark = pytest.mark.parametrize(
    ("plant", "noisy"), [("highway-env", False), *((plant, True) for plant in PLANTS)]
)


def test_it_keeps_its_gap_as_well_as_ploeg_and_nearly_as_smoothly(plant, noisy):
    ours, theirs = (follow(plant, law, noisy=noisy) for law in ("mrac_road", "ploeg"))
    assert {out.mode for out in ours.outputs[100:] + theirs.outputs[100:]} == {"cooperative"}
    assert ours.spacing_error() <= theirs.spacing_error()
    assert ours.jerk() <= 1.3 * theirs.jerk()


def test_without_v2v_no_wave_grows(plant, noisy):
    run = follow(plant, "mrac_road", v2v=False, noisy=noisy)
    assert not any(out.faults for out in run.outputs)
    assert run.gains().max() <= 1


@pytest.mark.parametrize("cause", ["emergency_stop", "leader"])
def test_a_stop_does_not_drive_the_car_backwards(plant, noisy, cause):
    run = stop(plant, "mrac_road", cause, noisy=noisy)
    assert run.speed.min() >= -0.5
    assert abs(run.speed[-1]) < 0.1
    assert run.gap.min() > 0
