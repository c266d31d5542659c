"""A sentence as HTML. What we quote in backticks becomes code, and all else stays text."""

import re
from dataclasses import fields
from html import escape

from platoon_ros.control.laws.registry import BASELINES, BUILT_IN
from platoon_ros.settings.keys import SECTIONS, RunSettings, VehicleSettings

#: A sentence may hold a user's names too, so only the project's own words are taken for code.
_WORDS = {
    *BUILT_IN,
    *BASELINES,
    *SECTIONS,
    *(f.name for keys in (*SECTIONS.values(), RunSettings, VehicleSettings) for f in fields(keys)),
    *("vehicles", "braking", "response_time", "state", "engage", "id", "preceding"),
}
_QUOTED = re.compile(r"`((?:platoon|ros2|rosbag) [a-z ]+|([a-z_.\d]+)(?:: [\w.,() +-]+)?)`")


def prose(text: str) -> str:
    """Return escaped text."""

    def shown(quoted: re.Match[str]) -> str:
        ours = not quoted[2] or _WORDS.issuperset(quoted[2].split("."))
        return f"<code>{quoted[1]}</code>" if ours else quoted[0]

    return _QUOTED.sub(shown, escape(text))
