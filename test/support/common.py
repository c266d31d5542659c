"""Helpers that many tests share."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest

import platoon_ros

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "test" / "data"
PLATOON = (sys.executable, "-m", "platoon_ros")
NODE = (sys.executable, "-m", "platoon_ros.nodes")
PAPER_LAGS = np.array([0.05, 0.1, 0.3, 0.25])


def public(name):
    """Return a file of other people's data, which is not part of this project."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is not beside this checkout")
    return path


def simulate(source, changes=None):
    return platoon_ros.simulate(platoon_ros.load_scenario(source, changes))


def batch(source, cases, *names):
    """Simulate many variants. Return each column as [step, case, follower]."""
    traces = (simulate(source, changes) for changes in cases)
    kept = [[trace[name][:, 1:].copy() for name in names] for trace in traces]
    return [np.stack(column, axis=1) for column in zip(*kept, strict=True)]


def seeds(changes=None):
    return [{"seed": seed, **(changes or {})} for seed in range(20)]


def sets(changes):
    return [f"--set={key}={json.dumps(value)}" for key, value in changes.items()]


def summary_of(folder):
    return json.loads((Path(folder) / "summary.json").read_text())


def amplitudes(time, signals, omega):
    """Return the amplitude at one frequency of each column, by least squares."""
    basis = np.column_stack([np.sin(omega * time), np.cos(omega * time), np.ones_like(time)])
    return np.hypot(*np.linalg.lstsq(basis, signals, rcond=None)[0][:2])


def assert_same_trace(ours, theirs, tolerance=1e-9):
    np.testing.assert_array_equal(ours.time, theirs.time)
    for name in theirs.columns:
        np.testing.assert_allclose(ours[name], theirs[name], rtol=0, atol=tolerance, err_msg=name)
