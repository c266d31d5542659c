"""The entry points of `ros2 run`. Each installs signal handlers before any slow import.

Arguments before `--ros-args` are namespaces: the process hosts one node in each.
"""

from importlib import import_module

from platoon_ros.common.exits import StopRequest, exit_status


def _main(name: str, module: str) -> int:
    stop = StopRequest()
    return exit_status(name, lambda: import_module(f"platoon_ros.nodes.{module}").main(stop))


def vehicle_node() -> int:
    """Run a vehicle: a simulated one, or the controller of an external one."""
    return _main("vehicle", "vehicle.main")


def plant_node() -> int:
    """Run a simulated powertrain and sensors on the topics of an external vehicle."""
    return _main("plant", "plants.powertrain")


def sumo_node() -> int:
    """Run SUMO's vehicles on the topics of external vehicles."""
    return _main("sumo", "plants.sumo")


def recorder_node() -> int:
    """Run the recorder, which also starts and ends the run."""
    return _main("recorder", "recorder.main")
