"""The messages of a bag of ROS 2 or ROS 1, however it is stored and whatever is left of it."""

import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from platoon_ros.common.errors import InputError
from platoon_ros.common.progress import Report, silent
from platoon_ros.records.sources.msg_files import MsgFiles
from platoon_ros.tables.text import decode, read_bytes

MAX_BYTES = 20 * 10**9
MAX_MESSAGES = 100_000_000
_STORAGE = re.compile(r"\.(mcap|db3)(\.zstd)?$")
_ROS1 = b"#ROSB"
_MCAP, _SQLITE, _ZSTD = b"\x89MCAP", b"SQLit", b"\x28\xb5\x2f\xfd"


@dataclass(frozen=True, eq=False)
class Topic:
    """A topic, with its type's definition if the bag embeds one."""

    name: str
    type: str
    definition: str = ""
    encoding: str = "ros2msg"


#: A topic, the time of recording in ns, and the serialized message.
Message = tuple[Topic, int, bytes]


def is_bag(path: Path) -> bool:
    """Return whether the path is a bag's folder, its metadata or one of its storage files."""
    if path.is_dir():
        return (path / "metadata.yaml").is_file() or bool(storage_files(path))
    return path.name == "metadata.yaml" or bool(_STORAGE.search(path.name)) or _is_ros1(path)


def recording_in(path: Path) -> Path:
    """Return the bag or trace of a run folder, or else the path itself."""
    path.stat()
    if path.is_dir() and not is_bag(path):
        return next((p for p in (path / "bag", path / "trace.csv") if p.exists()), path)
    return path


def _is_ros1(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_ROS1)) == _ROS1


def storage_files(folder: Path) -> list[Path]:
    """Return a bag's files, in order."""
    files = [path for path in folder.iterdir() if _STORAGE.search(path.name)]
    files = [
        path for path in files if not (path.suffix == ".zstd" and path.with_suffix("") in files)
    ]
    return sorted(files, key=lambda path: re.sub(r"\d+", lambda m: m[0].zfill(12), path.name))


class Bag:
    """Iterate over it once; `read` and `problems` then say how that went."""

    def __init__(self, path: Path, progress: Report = silent, msg: MsgFiles | None = None):
        self._msg = msg or MsgFiles()
        self.path = path = path.parent if path.name == "metadata.yaml" else path
        self._progress = progress
        self._files = storage_files(path) if path.is_dir() else [path]
        self.read = 0
        self.topics: dict[str, Topic] = {}
        self.problems: list[str] = []
        self.declared = self._declared() if path.is_dir() else None
        self._in_summaries = 0
        if not self._files:
            raise InputError(f"{path}: has no .mcap or .db3 file; copy the whole bag")
        self._size = sum(file.stat().st_size for file in self._files)
        self._done = 0
        if self._size > MAX_BYTES or (self.declared or 0) > MAX_MESSAGES:
            raise InputError(
                f"{path}: is past the limit of {MAX_BYTES // 10**9} GB or {MAX_MESSAGES:,} "
                "messages; cut it with `ros2 bag convert`"
            )

    def _declared(self) -> int | None:
        path = self.path / "metadata.yaml"
        try:
            tree: Any = yaml.safe_load(decode(read_bytes(path, 10**7), path))
            return int(tree["rosbag2_bagfile_information"]["message_count"])
        except (yaml.YAMLError, TypeError, KeyError, ValueError):
            return None  # the storage files speak for themselves

    def __iter__(self) -> Iterator[Message]:
        import zstandard  # here, as whoever only asks `is_bag` need not have it

        for file in self._files:
            try:
                for topic, time, data in self._open(file):
                    self.read += 1
                    if (
                        data.startswith(_ZSTD) and topic.encoding != "ros1msg"
                    ):  # CDR never begins like this
                        data = zstandard.ZstdDecompressor().decompressobj().decompress(data)
                    yield topic, time, data
            except Exception as error:  # a torn file fails in whichever parser meets the tear
                cause = str(error)[:80] or "it ends early"
                self.problems.append(f"{file.name} is cut short or damaged ({cause})")
            self._done += file.stat().st_size
        self._progress(1)
        declared = self._in_summaries if self.declared is None else self.declared
        if self.read < declared or (self.read > declared and self.declared is not None):
            self.problems.append(f"the bag declares {declared:,} messages; {self.read:,} were read")

    def _open(self, file: Path) -> Iterator[Message]:
        with file.open("rb") as stream:
            magic = stream.read(5)
        if magic == _MCAP:
            yield from self._mcap(file)
        elif magic == _ROS1:
            yield from self._ros1(file)
        elif magic == _SQLITE:
            yield from self._sqlite(file)
        elif magic.startswith(_ZSTD):
            import zstandard

            with tempfile.TemporaryDirectory() as scratch:
                plain = Path(scratch) / "storage"
                with file.open("rb") as source, plain.open("wb") as target:
                    for piece in zstandard.ZstdDecompressor().read_to_iter(source):
                        if target.write(piece) and target.tell() > MAX_BYTES:
                            raise ValueError("it unpacks past the size limit")
                yield from self._open(plain)
        else:
            raise ValueError("it is neither MCAP nor SQLite")

    def _known(self, topic: Topic) -> Topic:
        """Return the topic's one object, with a definition from files if the bag has none."""
        if topic.name not in self.topics:
            if not topic.definition.strip():
                topic = replace(
                    topic, definition=self._msg.definition(topic.type), encoding="files"
                )
            self.topics[topic.name] = topic
        return self.topics[topic.name]

    def _ros1(self, file: Path) -> Iterator[Message]:
        from rosbags.rosbag1 import Reader, ReaderError

        try:
            with Reader(file) as reader:
                topics = {}
                for each in reader.connections:
                    text = getattr(each.msgdef, "data", each.msgdef)  # it varies by release
                    name = "/" + each.topic.lstrip("/")  # as it would be played
                    topics[each.id] = self._known(Topic(name, each.msgtype, str(text), "ros1msg"))
                for each, time, data in reader.messages():
                    yield topics[each.id], time, data
        except ReaderError as error:
            raise ValueError(f"`rosbag reindex` may mend it: {error}") from None

    def _mcap(self, file: Path) -> Iterator[Message]:
        from mcap import records
        from mcap.stream_reader import StreamReader

        schemas: dict[int, tuple[str, str, str]] = {}
        channels: dict[int, Topic] = {}
        with file.open("rb") as stream:
            reader = StreamReader(stream, validate_crcs=True, record_size_limit=10**9)
            for record in reader.records:
                if isinstance(record, records.Message):
                    yield channels[record.channel_id], record.log_time, record.data
                    if not self.read % 4096:
                        self._advance(stream.tell())
                elif isinstance(record, records.Schema):
                    schemas[record.id] = record.name, record.data.decode(), record.encoding
                elif isinstance(record, records.Channel):
                    topic = Topic(record.topic, *schemas.get(record.schema_id, ("", "", "")))
                    channels[record.id] = self._known(topic)
                elif isinstance(record, records.Statistics):
                    self._in_summaries += record.message_count

    def _sqlite(self, file: Path) -> Iterator[Message]:
        with tempfile.TemporaryDirectory() as scratch:
            address = file.resolve().as_uri() + "?immutable=1"
            log = file.with_name(file.name + "-wal")
            if log.is_file() and log.stat().st_size:  # replaying a log writes, so do it on a copy
                shutil.copyfile(log, Path(scratch) / "bag-wal")
                address = Path(shutil.copyfile(file, Path(scratch) / "bag")).as_uri()
            with closing(sqlite3.connect(address, uri=True)) as database:
                database.execute("PRAGMA writable_schema=ON")  # read on in a file that is cut short
                yield from self._rows(database, file.stat().st_size)

    def _rows(self, database: sqlite3.Connection, size: int) -> Iterator[Message]:
        try:
            query = (
                "SELECT topic_type, encoded_message_definition, encoding FROM message_definitions"
            )
            definitions = {kind: rest for kind, *rest in database.execute(query)}
        except sqlite3.OperationalError:  # before Iron, bags had none
            definitions = {}
        topics = {
            number: self._known(Topic(name, kind, *definitions.get(kind, ())))
            for number, name, kind in database.execute("SELECT id, name, type FROM topics")
        }
        seen = 0
        for number, time, data in database.execute(
            "SELECT topic_id, timestamp, data FROM messages"
        ):
            yield topics[number], time, data
            seen += len(data) + 40
            if not self.read % 4096:
                self._advance(min(seen, size))

    def _advance(self, within_file: int) -> None:
        self._progress(min((self._done + within_file) / self._size, 0.99))

    def describe(self) -> str:
        """Return what was read, for a message to the user."""
        topics = ", ".join(sorted(self.topics)[:8]) + (", ..." if len(self.topics) > 8 else "")
        parts = [f"{self.read} messages on {len(self.topics)} topics ({topics})", *self.problems]
        return "; ".join(parts).removesuffix(" ()")
