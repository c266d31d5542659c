"""What a safe headway is spent on, and what would shorten it, in words."""

from collections.abc import Mapping

#: By column: what it is spent on, and the remedy.
_PARTS = {
    "for_response": (
        "response",
        "quicker brakes, or by promises if the cars lack `controller.known` or "
        "`controller.max_link_delay`",
    ),
    "for_doubt": (
        "doubt about the car",
        "narrower bounds in `controller.known`, a saved estimate, or more driving to learn from",
    ),
    "for_link": ("link and radar", "more beacons with less loss and delay, or a better radar"),
    "for_brakes": (
        "brakes",
        "`controller.known.braking` and a narrow `known.gain`, wider `limits`, or a lower "
        "`controller.lead_deceleration`",
    ),
}


def spending(headway: float, spent: Mapping[str, float]) -> str:
    """Return the parts of a safe headway, with the rest as its reserve."""
    parts = [f"{spent[name]:.2f} s on {what}" for name, (what, _) in _PARTS.items()]
    return (
        f"{', '.join(parts)} and {headway - sum(spent[name] for name in _PARTS):.2f} s in reserve"
    )


def advice(spent: Mapping[str, float]) -> str:
    """Return the remedies for the two largest parts."""
    largest = sorted(_PARTS, key=lambda name: -spent[name])[:2]
    return "; or by ".join(_PARTS[name][1] for name in largest)
