"""What a platoon of trucks saves at each headway, and so what a better link or brakes are worth."""

from typing import Any

import numpy as np

from platoon_ros.analysis.fuel import cruising_saving
from platoon_ros.report.chart import BLACK, PALETTE, Chart, Line, Panel
from platoon_ros.scenario.body import body_of
from platoon_ros.studies.tune.specification import CAR, Specification

CAPTION = (
    "The saving is that of the whole platoon at its steady speed, on a level road. The "
    "slipstream's fit is for trucks, in line, without side wind, and from 2 m apart. Left of the "
    "safe headway, a truck cannot be sure to stop."
)
_WORDS = {
    "safe": "the shortest safe headway",
    "link": "with a link that has no delay",
    "brakes": "with brakes as strong as those ahead may be",
    "both": "with both",
}
_SHORTEST, _POINTS = 0.1, 40


def savings(
    specification: Specification, safe: dict[str, float], by_delay: list[dict[str, Any]]
) -> dict[str, Any] | None:
    """Return the saving by headway, and at the headways of `_WORDS`; None unless it is a truck."""
    keys, car = specification.keys, specification.pair({})[1]
    if (body := body_of(car.vehicle)) is None or body.kind != "truck":
        return None

    def point(headway: float) -> dict[str, float]:
        speed = keys[CAR + "speed"]
        gap = car.controller.standstill + headway * speed
        return {"headway": headway, "saved": cruising_saving(body, keys["count"], speed, gap)}

    now, no_delay = safe["safe_headway"], min(by_delay[0]["safe_headway"], safe["safe_headway"])
    headways = now, no_delay, now - safe["for_brakes"], no_delay - safe["for_brakes"]
    curve = np.linspace(_SHORTEST, 2 * max(now, car.controller.headway), _POINTS).tolist()
    return dict(zip(_WORDS, map(point, headways), strict=True)) | {"curve": [*map(point, curve)]}


def saving_words(saved: dict[str, Any]) -> str:
    """Return the three figures that matter, as a sentence."""
    now, link, brakes = (100 * saved[name]["saved"] for name in ("safe", "link", "brakes"))
    return (
        f"At the safe headway the trucks save {now:.1f} % of their fuel: {link:.1f} % "
        f"{_WORDS['link']}, and {brakes:.1f} % {_WORDS['brakes']}."
    )


def saving_chart(saved: dict[str, Any]) -> Chart:
    """Return the curve, with the safe headway and those that are within reach."""
    headways, shares = np.array([[*point.values()] for point in saved["curve"]]).T
    now = saved["safe"]["headway"]
    marks = [
        Line(headways, 100 * shares, PALETTE[1]),
        Line([now, now], [0, 100 * shares.max()], BLACK, "dashed", _WORDS["safe"]),
    ]
    for name, colour in zip(("link", "brakes", "both"), PALETTE[2:], strict=False):
        point = saved[name]
        marks.append(Line([point["headway"]], [100 * point["saved"]], colour, "dots", _WORDS[name]))
    panel = Panel("Fuel saved (%)", [*marks], "headway (s)", y_range=(0, None))
    return Chart("Fuel saved against headway", [panel])
