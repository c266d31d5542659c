"""Keeps Fast DDS off shared memory, which can block a publisher, and enlarges UDP buffers.

Before its first message to a process, `publish` checks that process's port, and may sleep for a
third of a second to do so. A frozen subscriber can hold the port's lock. UDP waits for nobody.
"""

import os
import re
import resource
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile

from rclpy.utilities import get_rmw_implementation_identifier

from platoon_ros.common.wire import DDS_PROFILE_VARIABLES, SHARED_MEMORY_VARIABLE

_TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"
_UNDER_A_SEGMENT = 500_000  #: bytes
#: The socket receive buffer to request: two large point clouds, in bytes.
RECEIVE_BUFFER = 4 * 2**20
_COMPLAINT = re.compile(r"RTPS_TRANSPORT_SHM|RTPS_MSG_OUT|Unable to Register SHM")


def widen_receive_buffers() -> int:
    """Enlarge this process's UDP receive buffers, and return the smallest size granted, in bytes.

    A cloud comes as one burst. With the usual 208 kB, a third of those of 2 MB are lost, and a
    profile's `listenSocketBufferSize` does not reach the sockets of the range LOCALHOST.
    """
    least, option = RECEIVE_BUFFER, (socket.SOL_SOCKET, socket.SO_RCVBUF)
    for entry in Path("/proc/self/fd").glob("*"):
        with suppress(OSError):  # it has been closed meanwhile
            if entry.is_socket():
                with socket.fromfd(int(entry.name), socket.AF_INET, socket.SOCK_DGRAM) as own:
                    if own.getsockopt(socket.SOL_SOCKET, socket.SO_TYPE) == socket.SOCK_DGRAM:
                        if own.getsockopt(*option) // 2 < RECEIVE_BUFFER:  # Linux counts double
                            own.setsockopt(*option, RECEIVE_BUFFER)
                        least = min(least, own.getsockopt(*option) // 2)
    return least


@contextmanager
def without_shared_memory() -> Iterator[None]:
    """Disable shared memory for nodes created within, unless the user has chosen transports."""
    chosen = any(map(os.environ.get, (SHARED_MEMORY_VARIABLE, *DDS_PROFILE_VARIABLES)))
    chosen |= not os.environ.get(_TRANSPORTS, "UDPv4").startswith("UDP")
    if chosen or "fastrtps" not in get_rmw_implementation_identifier():
        yield
    elif os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST":
        with _complaints_dropped(), _no_room_for_a_segment():
            yield
    else:
        os.environ.setdefault(_TRANSPORTS, "UDPv4")
        yield


@contextmanager
def _no_room_for_a_segment() -> Iterator[None]:
    """Limit the file size so that DDS gets no segment: with LOCALHOST, no setting disables it."""
    soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    lower = soft if 0 <= soft < _UNDER_A_SEGMENT else _UNDER_A_SEGMENT
    resource.setrlimit(resource.RLIMIT_FSIZE, (lower, hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (soft, hard))


@contextmanager
def _complaints_dropped() -> Iterator[None]:
    """Filter DDS's shared-memory errors out of the output, and remove its empty segment."""
    with TemporaryFile() as printed:

        def text() -> str:
            return os.pread(printed.fileno(), _UNDER_A_SEGMENT, 0).decode(errors="replace")

        usual = {stream: os.dup(stream) for stream in (1, 2)}
        for stream in usual:
            os.dup2(printed.fileno(), stream)
        try:
            yield
            deadline = time.monotonic() + 1  # another thread prints it
            while not re.search("Register SHM.*\n", text()) and time.monotonic() < deadline:
                time.sleep(0.002)
        finally:
            for stream, copy in usual.items():
                os.dup2(copy, stream)
                os.close(copy)
            for segment in re.findall(r"create segment (fast\w+)", text()):
                Path("/dev/shm", segment).unlink(missing_ok=True)
            lines = text().splitlines(keepends=True)
            sys.stderr.writelines(line for line in lines if not _COMPLAINT.search(line))
