"""How closely cars in the plane kept to the leader's path."""

from typing import Any

import numpy as np

from platoon_ros.analysis.findings import Finding, Mark
from platoon_ros.common.arrays import finite
from platoon_ros.signals.trace import Trace

_PEAKS = {"peak_path_error": "path_error", "peak_trail_offset": "trail_offset"}


def path_metrics(trace: Trace, vehicle: int) -> dict[str, float]:
    """Return those of the peaks that are recorded."""
    sizes = {
        metric: finite(np.abs(trace[column][:, vehicle]))
        for metric, column in _PEAKS.items()
        if column in trace.columns
    }
    return {metric: float(values.max()) for metric, values in sizes.items() if len(values)}


def path_findings(followers: list[dict[str, Any]]) -> list[Finding]:
    """Name the car that strayed most: from the leader's path if known, or else from its trail."""
    for metric, whence in zip(
        _PEAKS, ("the leader's path", "its trail, by its own account"), strict=True
    ):
        if known := [v for v in followers if metric in v]:
            worst = max(known, key=lambda v: v[metric])
            text = f"Vehicle {worst['vehicle']} strays most: {worst[metric]:.3f} m from {whence}."
            return [Finding(text, Mark.NOTE, "path", worst["vehicle"])]
    return []
