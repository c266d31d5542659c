"""What a safe headway is spent on, and what would shorten it, in words."""

from collections.abc import Collection, Mapping

#: By column.
_PARTS = {
    "for_response": "response",
    "for_doubt": "doubt about the car",
    "for_link": "link and radar",
    "for_brakes": "brakes",
}


def spending(headway: float, spent: Mapping[str, float]) -> str:
    """Return the parts of a safe headway, with the rest as its reserve."""
    parts = [f"{spent[name]:.2f} s on {what}" for name, what in _PARTS.items()]
    return (
        f"{', '.join(parts)} and {headway - sum(spent[name] for name in _PARTS):.2f} s in reserve"
    )


def advice(spent: Mapping[str, float], relies_on: Collection[str]) -> str:
    """Return the remedies for the two largest parts, but none that the car is seen to use."""
    promised, learnt = "promises" in relies_on, "learnt car" in relies_on
    remedies = {
        "for_response": "quicker brakes"
        + ", or promises from the car ahead (see docs/safety.md)" * (not promised),
        "for_doubt": "bounds in `controller.known`, a saved estimate, or more driving to learn from"
        if learnt
        else "narrower bounds in `controller.known`",
        "for_link": "more beacons with less loss and delay" if promised else "a better radar",
        "for_brakes": "`controller.known.braking` and `known.gain`, " * learnt
        + "wider `limits`"
        + ", or a lower `controller.lead_deceleration`" * (not promised),
    }
    largest = sorted(_PARTS, key=lambda name: -spent[name])[:2]
    return "; or by ".join(remedies[name] for name in largest)
