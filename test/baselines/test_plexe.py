"""`consensus` and `flatbed` against SUMO's own."""

import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

from test.support.common import simulate

SCRIPT = """
import numpy
from test.support.plexe import both_gaps, on_sumos_cars
keys = {"duration": 10, "leader.start": 0.5, "count": 4}
keys |= {"vehicles.1.tau": 0.3, "vehicles.1.length": 12, "vehicles.2.tau": 0.7}
for law in ("consensus", "flatbed"):
    numpy.save(law, [both_gaps(law, keys)[0], on_sumos_cars(law, keys)])
    numpy.save(f"fine_{law}", both_gaps(law, keys | {"rate": 500}))
"""


@pytest.mark.skipif(not find_spec("libsumo"), reason="needs the extra `sumo`")
def test_they_match_sumos_own_on_its_cars_and_on_ours():
    """SUMO's Euler steps alone put its consensus 13 mm off at 100 Hz, hence the finer rate."""
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
    for law in ("consensus", "flatbed"):
        for name, tolerance in ((law, 0.001), (f"fine_{law}", 0.005)):
            theirs, ours = np.load(f"{name}.npy")
            assert np.ptp(theirs, axis=0).max() > 0.2
            assert np.abs(ours - theirs).max() < tolerance


@pytest.mark.parametrize("law", ["consensus", "flatbed"])
def test_they_stay_clear_through_a_lost_link_and_a_stop(law):
    leader = {"profile": "trace", "speeds": [[0, 20], [5, 20], [15, 0], [25, 0]]}
    changes = {"leader": leader, "vehicles.0.speed": 20, "link.outages": [[4, 10]]}
    gap = simulate(f"plexe_{law}", changes | {"duration": 25, "count": 4})["gap"][:, 1:]
    assert gap.min() > 3
