"""The tuned scenario as YAML, with each key's origin in a comment."""

import json
from collections.abc import Iterator
from typing import Any

from platoon_ros.common.errors import one_line
from platoon_ros.studies.tune.specification import CAR, KNOWN, Specification

_ORDER = ("duration", "rate", "seed", "controller", "leader", "link", "sensors", "road", "count")
_MEANINGS = {
    "controller.headway": "the gap is standstill + headway · speed",
    "controller.safe_gap": "the safety filter",
    "controller.standstill": "m",
    "controller.known": "what the safety filter relies on",
    KNOWN + "response_time": "lag plus dead time, s",
    KNOWN + "braking": "the car surely has this, m/s²",
    "controller.max_link_delay": "no beacon is under way for longer, s",
    "controller.tau_initial": "the first estimate of the lag, s",
    "controller.tau_bounds": "the estimate stays within these",
    "leader": "ordinary traffic",
    "link.rate": "Hz",
    "link.delay": "s",
    "sensors.radar_rate": "Hz",
    "vehicles": "repeated up to the count",
    CAR + "tau": "the lag, s",
    CAR + "speed": "m/s, and a higher one may need a longer headway",
    CAR + "limits": "of the command, m/s²",
}


def scenario_text(specification: Specification, source: str) -> str:
    """Return the YAML text of the tuned scenario."""
    tree, keys = specification.tree(), specification.keys
    lines = [
        f"# {keys['count']} cars like {one_line(source)}, {keys['controller.headway']:g} s apart.",
        "# If a value that is assumed is wrong, tune again with --set KEY=VALUE.",
    ]
    for name in (name for name in _ORDER if name in tree):
        lines += _lines(specification, name, name, tree[name])
    lines.append(f"vehicles:  # {_MEANINGS['vehicles']}")
    car = [
        line
        for n, v in tree["vehicles"][0].items()
        for line in _lines(specification, CAR + n, n, v)
    ]
    lines += [("    " if place else "  - ") + line for place, line in enumerate(car)]
    return "\n".join(lines) + "\n"


def _lines(specification: Specification, key: str, name: str, value: Any) -> Iterator[str]:
    remark = "; ".join(filter(None, (_MEANINGS.get(key), specification.origins.get(key))))
    comment = f"  # {remark}" * bool(remark)
    if key in specification.keys:
        yield f"{name}: {_flow(value)}{comment}"
        return
    yield f"{name}:{comment}"
    for inner, part in value.items():
        yield from (f"  {line}" for line in _lines(specification, f"{key}.{inner}", inner, part))


def _flow(value: Any) -> str:
    """Return a value as inline YAML. JSON is valid YAML, and its quotes keep strings as strings."""
    return value if isinstance(value, str) and value.isidentifier() else json.dumps(value)
