"""Where compiled code is kept. It is never the package's own folder, which may be read-only."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

#: How many versions are kept, for users who switch between environments or branches.
KEPT = 20


def _folders() -> Iterator[Path]:
    """Yield those that only we or root can write to, since they hold code. The best comes first."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    home = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    for shared in (False, True):
        with suppress(OSError, RuntimeError):  # there may be no home, or no temporary folder
            path = Path(tempfile.gettempdir() if shared else home).expanduser()
            path /= f"platoon_ros-{user}" if shared else "platoon_ros"
            path.mkdir(0o700, parents=True, exist_ok=True)
            status = path.stat()
            if os.name == "nt" or (status.st_uid in (user, 0) and not status.st_mode & 0o022):
                yield path


def folder() -> Path | None:
    """Return the folder to write to, if there is one."""
    return next((path for path in _folders() if os.access(path, os.W_OK)), None)


def read(name: str) -> Iterator[bytes]:
    """Yield what each folder keeps under this name, be it read-only or not."""
    for path in _folders():
        with suppress(OSError):
            yield (path / f"{name}.bin").read_bytes()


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
