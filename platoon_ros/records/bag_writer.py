"""Writing a rosbag2 bag that survives the writer's death.

The `mcap` library writes the storage file, since it can flush whole chunks on demand.
"""

from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from platoon_ros.common.errors import RunError
from platoon_ros.common.output import write_text
from platoon_ros.records.decoding import standard_types

#: The newest version of rosbag2's metadata that Humble reads.
METADATA_VERSION = 8


class BagWriter:
    """One MCAP file with embedded schemas, and at the end its `metadata.yaml`."""

    def __init__(self, folder: Path):
        folder.mkdir()
        self._path = folder / f"{folder.name}_0.mcap"
        self._file = self._path.open("xb")
        self._mcap = Writer(self._file)
        self._mcap.start(profile="ros2")
        self._schemas: dict[str, int] = {}
        self._topics: dict[int, dict[str, str]] = {}
        self._counts: Counter[int] = Counter()
        self._first, self._last = 2**63 - 1, 0
        self._failed = False

    def add_topic(self, name: str, kind: str) -> int:
        """Return the channel of a topic with a standard type, as `std_msgs/msg/Float64`."""
        types = standard_types()
        if kind not in self._schemas:
            definition, _ = types.generate_msgdef(kind, ros_version=2)
            self._schemas[kind] = self._mcap.register_schema(kind, "ros2msg", definition.encode())
        qos = {"offered_qos_profiles": ""}
        channel = self._mcap.register_channel(name, "cdr", self._schemas[kind], qos)
        self._topics[channel] = {"name": name, "type": kind, "serialization_format": "cdr", **qos}
        self._topics[channel]["type_description_hash"] = types.hash_rihs01(kind)
        return channel

    def write(self, channel: int, time: int, data: bytes) -> None:
        """Add a serialized message at a time in ns."""
        if not self._failed:
            try:
                self._mcap.add_message(channel, time, data, time)
            except OSError as error:
                raise self._failure(error) from None
            self._counts[channel] += 1
            self._first, self._last = min(self._first, time), max(self._last, time)

    def flush(self) -> None:
        """Hand all messages so far to the system, as a whole chunk."""
        if not self._failed:
            try:
                self._mcap.flush()
            except OSError as error:
                raise self._failure(error) from None

    def close(self) -> None:
        """Write the index and the metadata, unless writing has failed before."""
        if self._failed:
            return
        try:
            self._mcap.finish()  # type: ignore[no-untyped-call]
            self._file.close()
        except OSError as error:
            raise self._failure(error) from None
        text = yaml.safe_dump({"rosbag2_bagfile_information": self._metadata()}, sort_keys=False)
        write_text(self._path.with_name("metadata.yaml"), text)

    def _failure(self, error: OSError) -> RunError:
        self._failed = True
        with suppress(OSError):
            self._file.close()
        return RunError(
            f"{self._path}: cannot be written ({error.strerror}); "
            "`platoon analyze` reads what it holds so far"
        )

    def _metadata(self) -> dict[str, Any]:
        def span() -> dict[str, Any]:
            first = min(self._first, self._last)
            return {
                "starting_time": {"nanoseconds_since_epoch": first},
                "duration": {"nanoseconds": self._last - first},
                "message_count": self._counts.total(),
            }

        return {
            "version": METADATA_VERSION,
            "storage_identifier": "mcap",
            **span(),
            "topics_with_message_count": [
                {"topic_metadata": topic, "message_count": self._counts[channel]}
                for channel, topic in self._topics.items()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._path.name],
            "files": [{"path": self._path.name, **span()}],
            "custom_data": {},
            "ros_distro": "",
        }
