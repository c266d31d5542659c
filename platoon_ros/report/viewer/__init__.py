"""The part of a run's report that moves: the replay, and plots that zoom.

Plotly draws the plots. Only its script is used, which goes into the page packed, as do the data.
"""

import base64
import gzip
import json
from functools import cache
from html import escape
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from platoon_ros.common.codes import MODE_COLOURS, MODE_NAMES
from platoon_ros.report.chart import colours, keyed_vehicles
from platoon_ros.report.scene import make_scene
from platoon_ros.signals.columns import NAMED_COLUMNS
from platoon_ros.signals.trace import Trace

_HERE = Path(__file__).parent
_SCRIPTS = ("scene.js", "road.js", "track.js", "plots.js", "keys.js", "player.js")
#: From slow to fast, out of the colour map "plasma".
_SPEED_COLOURS = (
    "#0d0887", "#38049a", "#5901a5", "#7a02a8", "#9613a1", "#b12a90",
    "#c6417d", "#d9586a", "#e87059", "#f58b47", "#fca636", "#fdc627",
)  # fmt: skip
NO_PLOTLY = "For plots that zoom, install Plotly from PyPI: pip install plotly."


def viewer(trace: Trace) -> str:
    """Return the HTML."""
    scene, library = make_scene(trace), _plotly()
    count = len(scene.lengths)
    labels = [trace.label(vehicle) for vehicle in range(count)]
    about = {
        "frames": len(scene.time),
        "signals": list(scene.signals),
        "labels": labels,
        "key": keyed_vehicles(labels),
        "lengths": scene.lengths,
        "walls": scene.walls,
        "colours": colours(count),
        "speedColours": _SPEED_COLOURS,
        "modes": [name.replace("_", " ") for name in MODE_NAMES],
        "modeColours": MODE_COLOURS,
        "roles": NAMED_COLUMNS["platoon_role"],
    }
    signals = (values.T.astype("<f4").tobytes() for values in scene.signals.values())
    blocks = {
        "about": _packed(json.dumps(about).encode()),
        "numbers": _packed(b"".join([np.asarray(scene.time, "<f8").tobytes(), *signals])),
        "plotly": library,
    }
    notes = escape(" ".join([*scene.notes, *[NO_PLOTLY] * (not library)]))
    code = "".join(_text(name) for name in _SCRIPTS)
    return "\n".join(
        [
            _text("viewer.html").replace("<!-- notes -->", notes),
            *(f'<script type="text/plain" id="{n}">{data}</script>' for n, data in blocks.items()),
            f'<script type="module">\n{code}</script>',
        ]
    )


def _text(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")


def _packed(data: bytes) -> str:
    return base64.b64encode(gzip.compress(data, 4, mtime=0)).decode()


@cache
def _plotly() -> str:
    """Return Plotly's script, or nothing if it is not installed. Importing it would take long."""
    spec = find_spec("plotly")
    try:
        folder = Path(spec.origin).parent if spec and spec.origin else None
        return _packed((folder / "package_data" / "plotly.min.js").read_bytes()) if folder else ""
    except OSError:
        return ""
