"""How far each car of a recording is from where its leader drove."""

import numpy as np

from platoon_ros.common.arrays import Array
from platoon_ros.plane.trail import Trail


def path_errors(x: Array, y: Array) -> Array:
    """Return it by [step, vehicle], positive to the left; NaN until a car has reached that path."""
    points, errors = x + 1j * y, np.full(x.shape, np.nan)
    driven = points[np.isfinite(points[:, 0]), 0]
    first = np.nan_to_num(np.abs(points[:, 1:2] - points[:, :1])[np.isfinite(points[:, :2]).all(1)])
    if not (len(driven) and first.any()):
        return errors
    scale = min(float(np.median(first)) / 10, 1.0)  # so that its spacing is above a pose's noise
    away = np.flatnonzero(np.abs(driven - driven[0]) > scale)
    if not len(away):
        return errors
    trail = Trail(driven[[0, away[0]]].tolist(), scale)
    for point in driven[away[0] :].tolist():
        trail.extend(point)
    for vehicle in range(1, x.shape[1]):
        way, steps = 0.0, np.flatnonzero(np.isfinite(points[:, vehicle]))
        for step, point in zip(steps.tolist(), points[steps, vehicle].tolist(), strict=True):
            way, offset = trail.follow(point, way)
            errors[step, vehicle] = offset if 0 <= way <= trail.end else np.nan
    return errors
