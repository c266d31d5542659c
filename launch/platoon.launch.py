"""A platoon and its recorder. `--show-args` lists the arguments."""

from launch import LaunchDescription

from platoon_ros.launcher.description import describe


def generate_launch_description() -> LaunchDescription:
    """Start the paper's five vehicles, unless `scenario` names others."""
    return describe("paper_sines")
