"""How a command hands over its result: as JSON, or as a text and a folder."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from platoon_ros.common.errors import one_line
from platoon_ros.common.output import new_folder, to_json


def point_to(folder: Path) -> None:
    """Say where the report is."""
    print(f"Report: {one_line(folder / 'report.html')}")


def hand_over(
    arguments: Namespace, name: str, summary: dict[str, Any], write: Callable[[Path], str]
) -> None:
    """`write` fills a folder and returns the text. With `--json`, that is done only for `--out`."""
    if arguments.out or not arguments.json:
        folder = new_folder(arguments.out, name)
        text = write(folder)
    if arguments.json:
        print(to_json(summary))
    else:
        print(text)
        point_to(folder)
