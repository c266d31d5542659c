"""Adaptive vehicle platooning for ROS 2.

The names in `__all__`, and those of `platoon_ros.envs`, are the public API, and keep working in
later releases. Every other module below this one is private.
"""

from importlib import import_module

TYPE_CHECKING = False  # importing `typing` would delay the signal handlers of every command
if TYPE_CHECKING:
    from platoon_ros.analysis.identification import identify
    from platoon_ros.analysis.metrics import summarize
    from platoon_ros.analysis.stability import stability
    from platoon_ros.common.codes import Mode
    from platoon_ros.common.errors import InputError, InputWarning, LawError
    from platoon_ros.control.controller import Beacon, Controller, Output
    from platoon_ros.control.laws.base import Gains
    from platoon_ros.control.laws.plugin import Inputs, Law
    from platoon_ros.records.read_trace import read_trace
    from platoon_ros.records.views.platoon.track import LogOptions
    from platoon_ros.report.run_plot import plot
    from platoon_ros.scenario.loading import load_scenario
    from platoon_ros.scenario.model import Scenario
    from platoon_ros.signals.trace import Trace
    from platoon_ros.sim.engine import simulate
    from platoon_ros.sim.simulation import Simulation
    from platoon_ros.tables.table import TableOptions

__version__ = "0.1.0"
__all__ = [
    "Beacon",
    "Controller",
    "Gains",
    "InputError",
    "InputWarning",
    "Inputs",
    "Law",
    "LawError",
    "LogOptions",
    "Mode",
    "Output",
    "Scenario",
    "Simulation",
    "TableOptions",
    "Trace",
    "identify",
    "load_scenario",
    "plot",
    "read_trace",
    "simulate",
    "stability",
    "summarize",
]

# Names load on first use, so that a vehicle's process carries neither Matplotlib nor SciPy.
_HOMES = {
    "analysis.identification": "identify",
    "analysis.metrics": "summarize",
    "analysis.stability": "stability",
    "common.errors": "InputError InputWarning LawError",
    "common.codes": "Mode",
    "control.controller": "Beacon Controller Output",
    "control.laws.base": "Gains",
    "control.laws.plugin": "Inputs Law",
    "records.views.platoon.track": "LogOptions",
    "records.read_trace": "read_trace",
    "report.run_plot": "plot",
    "scenario.model": "Scenario",
    "signals.trace": "Trace",
    "sim.engine": "simulate",
    "sim.simulation": "Simulation",
    "scenario.loading": "load_scenario",
    "tables.table": "TableOptions",
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
