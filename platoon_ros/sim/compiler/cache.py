"""Where compiled code is kept. It is never the package's own folder, which may be read-only."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

#: How many versions are kept, for users who switch between environments or branches.
KEPT = 20


def folder() -> Path | None:
    """Return the first folder that we can have. No one else may write to it: it holds code."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    home = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    for shared in (False, True):
        with suppress(OSError, RuntimeError):  # there may be no home, or no temporary folder
            path = Path(tempfile.gettempdir() if shared else home).expanduser()
            path /= f"platoon_ros-{user}" if shared else "platoon_ros"
            path.mkdir(0o700, parents=True, exist_ok=True)
            status = path.stat()
            private = os.name == "nt" or (status.st_uid == user and not status.st_mode & 0o022)
            if private and os.access(path, os.W_OK):
                return path
    return None


def read(name: str) -> bytes:
    """Return what is kept under this name, or nothing."""
    with suppress(OSError):
        if path := folder():
            return (path / f"{name}.bin").read_bytes()
    return b""


def write(name: str, code: bytes) -> None:
    """Keep code, if there is a place for it."""
    with suppress(OSError):
        if path := folder():
            (path / f"{name}.bin").write_bytes(code)  # a reader knows a torn file by its checksum
            for old in sorted(path.glob("*.bin"), key=lambda file: -file.stat().st_mtime)[KEPT:]:
                old.unlink()


@contextmanager
def turn() -> Iterator[None]:
    """Wait while another process compiles, where the system has locks."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            if path := folder():
                fcntl.flock(stack.enter_context((path / "lock").open("w")), fcntl.LOCK_EX)
        yield
