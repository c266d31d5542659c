"""The definitions of a bag's own message types, from .msg files."""

import os
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from platoon_ros.common.errors import InputError
from platoon_ros.common.options import option
from platoon_ros.tables.text import decode, read_bytes


class MsgFiles:
    """Those that the user names, and after them those of a sourced workspace."""

    def __init__(self, paths: Sequence[str | PathLike[str]] = ()):
        self._files: list[Path] = []
        for path in map(Path, paths):
            found = sorted(path.rglob("*.msg")) if path.is_dir() else [path] * path.is_file()
            if not found:
                raise InputError(
                    f"{option('msg')}: {path} is no .msg file and holds none; check the path"
                )
            self._files += found

    def _find(self, package: str, name: str) -> Path | None:
        named = [file for file in self._files if file.stem == name]
        prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
        installed = (Path(prefix, "share", package, "msg", f"{name}.msg") for prefix in prefixes)
        named.sort(key=lambda file: package not in file.resolve().parts)
        return next(iter(named), None) or next(filter(Path.is_file, installed), None)

    def definition(self, kind: str) -> str:
        """Return a type's text with that of each type in it that has a file, as a bag embeds it."""
        package, _, name = kind.replace("/msg/", "/").partition("/")
        wanted, texts = [(package, name)], {}
        while wanted:
            package, name = key = wanted.pop()
            if key not in texts and (file := self._find(package, name)):
                texts[key] = text = decode(read_bytes(file, 10**6), file)
                inner = re.findall(r"(?m)^\s*(?:(\w+)/(?:msg/)?)?([A-Z]\w*)[\[\s]", text)
                wanted += [(owner or package, part) for owner, part in inner]
        parts = [
            f"{'=' * 80}\nMSG: {package}/{name}\n" * bool(place) + f"{text}\n"
            for place, ((package, name), text) in enumerate(texts.items())
        ]
        return "".join(parts)
