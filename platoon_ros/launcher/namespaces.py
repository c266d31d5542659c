"""Which launcher on this host has a namespace. It binds an abstract socket, which its end frees."""

import os
import socket
import struct
from contextlib import suppress

from platoon_ros.common.errors import InputError, notice


def _address(namespace: str) -> str:
    return f"\0platoon_ros:{os.environ.get('ROS_DOMAIN_ID') or 0}:{namespace[-80:]}"


def claim_namespace(wanted: str, attempts: int) -> tuple[str, socket.socket]:
    """Return the first free one of `wanted`, `wanted_2` and so on, and the socket that holds it."""
    claim = socket.socket(socket.AF_UNIX)
    for name in [wanted, *(f"{wanted}_{number}" for number in range(2, attempts + 1))]:
        with suppress(OSError):
            claim.bind(_address(name))
            claim.listen()
            if name != wanted:
                notice(f"another run uses {wanted}, so this one runs in {name}")
            return name, claim
    claim.close()
    raise InputError(f"--namespace: another run uses {name}; choose another")


def claimants(namespace: str) -> list[int]:
    """Return the process that has claimed it, if there is one that we can see."""
    with socket.socket(socket.AF_UNIX) as caller, suppress(OSError):
        caller.setblocking(False)
        caller.connect(_address(namespace))
        pid, _, _ = struct.unpack(
            "3i", caller.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
        )
        return [pid] if pid else []
    return []
