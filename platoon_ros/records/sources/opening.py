"""From the paths that a user names to one source of channels."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from platoon_ros.common.errors import InputError
from platoon_ros.common.progress import Report, silent
from platoon_ros.records.messages.ranging import Corridor
from platoon_ros.records.sources.bag import is_bag
from platoon_ros.records.sources.channel import Source
from platoon_ros.records.sources.files import Files
from platoon_ros.tables.table import TableOptions


def bag_among(paths: Sequence[Path]) -> Path | None:
    """Return the bag that the paths are or hold, if any. Refuse paths that cannot be read."""
    if not paths:
        raise InputError("no log is given; name a file or a folder")
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder; check the path")
    bags = [bag for p in paths if is_bag(bag := p / "bag" if (p / "bag").is_dir() else p)]
    if bags and len(paths) > 1:
        raise InputError(f"{bags[0]}: is a bag, which is read alone; name only that")
    return bags[0] if bags else None


def open_source(
    paths: Sequence[Path], table: TableOptions | None, msg: Sequence[str | PathLike[str]] = (),
    progress: Report = silent, corridor: Corridor | None = None,
) -> Source:  # fmt: skip
    """Return the channels of tables, arrays or a bag. A lidar's gap is taken in the `corridor`."""
    if not (bag := bag_among(paths)):
        return Files(paths, table or TableOptions())
    from platoon_ros.records.sources.bag_fields import BagFields  # files need no message types

    return BagFields(bag, msg, corridor or Corridor({}, 1.0), progress)
