"""Writing a rosbag2 bag that survives the writer's death.

The `mcap` library writes the storage files, since it can flush whole chunks on demand.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from platoon_ros.common.errors import RunError
from platoon_ros.common.output import write_text
from platoon_ros.records.sources.decoding import standard_types

#: The newest version of rosbag2's metadata that Humble reads.
METADATA_VERSION = 8


@dataclass
class _Span:
    """How many messages there are, by channel, and from when to when."""

    counts: Counter[int] = field(default_factory=Counter)
    first: int = 2**63 - 1
    last: int = 0

    def add(self, channel: int, time: int) -> None:
        self.counts[channel] += 1
        self.first, self.last = min(self.first, time), max(self.last, time)

    def metadata(self) -> dict[str, Any]:
        first = min(self.first, self.last)
        return {
            "starting_time": {"nanoseconds_since_epoch": first},
            "duration": {"nanoseconds": self.last - first},
            "message_count": self.counts.total(),
        }


class BagWriter:
    """MCAP files with embedded schemas, and at the end their `metadata.yaml`.

    A file's index is held in memory until it is closed, which happens once it has `size` bytes.
    """

    def __init__(self, folder: Path, size: float = float("inf")):
        folder.mkdir()
        self._folder, self._size = folder, size
        self._topics: list[dict[str, str]] = []
        self._definitions: dict[str, tuple[str, str]] = {}  #: by type: its text and its hash
        self._in_every_file: list[tuple[int, bytes]] = []
        self._whole, self._files = _Span(), list[dict[str, Any]]()
        self._failed = self._full = False
        self._open()

    def _open(self) -> None:
        self._path = self._folder / f"{self._folder.name}_{len(self._files)}.mcap"
        self._file = self._path.open("xb")
        self._mcap = Writer(self._file)
        self._mcap.start(profile="ros2")
        self._schemas: dict[str, int] = {}
        self._ids = [self._register(topic) for topic in self._topics]
        self._span, self._full = _Span(), False

    def _register(self, topic: dict[str, str]) -> int:
        kind = topic["type"]
        text, digest = self._definitions[kind]
        if kind not in self._schemas:
            self._schemas[kind] = self._mcap.register_schema(kind, "ros2msg", text.encode())
        about = {"offered_qos_profiles": topic["offered_qos_profiles"], "topic_type_hash": digest}
        return self._mcap.register_channel(topic["name"], "cdr", self._schemas[kind], about)

    def add_topic(
        self, name: str, kind: str, texts: Mapping[str, str] | None = None, latched: int = 0
    ) -> int:
        """Return a topic's channel. `texts` are the .msg files of a type that is not standard.

        A topic that keeps so many `latched` messages for late subscribers is played back so too.
        """
        if kind not in self._definitions:
            self._definitions[kind] = _describe(kind, texts or {})
        self._topics.append(
            {
                "name": name,
                "type": kind,
                "serialization_format": "cdr",
                "offered_qos_profiles": _latched_profile(latched) if latched else "",
                "type_description_hash": self._definitions[kind][1],
            }
        )
        self._ids.append(self._register(self._topics[-1]))
        return len(self._topics) - 1

    def write(self, channel: int, time: int, data: bytes) -> None:
        """Add a serialized message at a time in ns."""
        if self._failed:
            return
        try:
            if self._full:
                self._finish_file()
                self._open()
                for known, repeated in self._in_every_file:
                    self.write(known, time, repeated)
            self._mcap.add_message(self._ids[channel], time, data, time)
        except OSError as error:
            raise self._failure(error) from None
        self._whole.add(channel, time)
        self._span.add(channel, time)

    def write_to_every_file(self, channel: int, time: int, data: bytes) -> None:
        """Add a message, and begin each later file with it too."""
        self.write(channel, time, data)
        self._in_every_file.append((channel, data))

    @property
    def messages(self) -> int:
        """How many have been written."""
        return self._whole.counts.total()

    def flush(self) -> None:
        """Hand all messages so far to the system, as a whole chunk."""
        if not self._failed:
            with self._writing():
                self._mcap.flush()
                self._full = self._file.tell() >= self._size

    def close(self) -> None:
        """Write the index and the metadata, unless writing has failed before."""
        if self._failed:
            return
        with self._writing():
            self._finish_file()
        text = yaml.safe_dump({"rosbag2_bagfile_information": self._metadata()}, sort_keys=False)
        write_text(self._folder / "metadata.yaml", text)

    def _finish_file(self) -> None:
        self._mcap.finish()  # type: ignore[no-untyped-call]
        self._file.close()
        self._files.append({"path": self._path.name, **self._span.metadata()})

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._failure(error) from None

    def _failure(self, error: OSError) -> RunError:
        self._failed = True
        with suppress(OSError):
            self._file.close()
        return RunError(
            f"{self._path}: cannot be written ({error.strerror}); "
            "`platoon analyze` reads what it holds so far"
        )

    def _metadata(self) -> dict[str, Any]:
        return {
            "version": METADATA_VERSION,
            "storage_identifier": "mcap",
            **self._whole.metadata(),
            "topics_with_message_count": [
                {"topic_metadata": topic, "message_count": self._whole.counts[channel]}
                for channel, topic in enumerate(self._topics)
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [file["path"] for file in self._files],
            "files": self._files,
            "custom_data": {},
            "ros_distro": "",
        }


def _latched_profile(depth: int) -> str:
    """Return reliable, transient-local QoS with the policies as numbers, which Humble needs."""
    spans = ("deadline", "lifespan", "liveliness_lease_duration")
    profile = {"history": 1, "depth": depth, "reliability": 1, "durability": 1, "liveliness": 1}
    never = {name: {"sec": 9223372036, "nsec": 854775807} for name in spans}
    return yaml.safe_dump(
        [profile | never | {"avoid_ros_namespace_conventions": False}], sort_keys=False
    )


def _describe(kind: str, texts: Mapping[str, str]) -> tuple[str, str]:
    """Return a type's whole definition and its hash. The standard text also has the constants."""
    store = standard = standard_types()
    if texts:
        store = get_typestore(Stores.EMPTY)
        for name, text in texts.items():
            store.register(get_types_from_msg(text, name))
        if kind in standard.types and standard.hash_rihs01(kind) == store.hash_rihs01(kind):
            store = standard
    return store.generate_msgdef(kind, ros_version=2)[0], store.hash_rihs01(kind)
