"""Hardware in the loop: external vehicles, their plants and the recorder.

`--show-args` lists the arguments.
"""

from launch import LaunchDescription

from platoon_ros.launcher.description import describe


def generate_launch_description() -> LaunchDescription:
    """Start four controllers on our own plant nodes, unless `scenario` names others."""
    return describe("hil")
