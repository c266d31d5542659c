"""The environment variables with which a launcher sets the range of DDS discovery."""

from collections.abc import Mapping
from pathlib import Path

from platoon_ros.common.wire import DDS_PROFILE_VARIABLES

RANGE, LOCALHOST_ONLY = "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_LOCALHOST_ONLY"
#: If one of these is set, the user has configured discovery.
_DISCOVERY_VARIABLES = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "CYCLONEDDS_URI",
    "ZENOH_SESSION_CONFIG_URI",
    "ZENOH_CONFIG_OVERRIDE",
    "NDDS_DISCOVERY_PEERS",
    *DDS_PROFILE_VARIABLES,
)


def discovery(given: Mapping[str, str], network: bool, on_wheels: bool) -> dict[str, str]:
    """Return the variables to set. `on_wheels` is `platoon run` with no ROS 2 sourced."""
    if network:
        opened = {RANGE: "SUBNET"} if given.get(RANGE) in ("LOCALHOST", "OFF") else {}
        return opened | ({LOCALHOST_ONLY: "0"} if given.get(LOCALHOST_ONLY) == "1" else {})
    if on_wheels:
        return {RANGE: "LOCALHOST", "ROS_STATIC_PEERS": "", "ROS_DISCOVERY_SERVER": ""}
    # Humble can confine a node only in a way that hides it from the user's other terminals.
    if given.get("ROS_DISTRO") == "humble" or _is_configured(given):
        return {}
    return {RANGE: "LOCALHOST"}


def _is_configured(given: Mapping[str, str]) -> bool:
    # ROS's setup script sets the range to SUBNET, so that value is not a choice of the user's.
    usual_ranges = ("", "SUBNET") if given.get("ROS_DISTRO") else ("",)
    return (
        given.get(RANGE, "") not in usual_ranges
        or given.get(LOCALHOST_ONLY) == "1"
        or any(map(given.get, _DISCOVERY_VARIABLES))
        or Path("DEFAULT_FASTRTPS_PROFILES.xml").exists()
    )
