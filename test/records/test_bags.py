"""Bags in every shape, written again by `rosbags` from one that a release recorded."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

import platoon_ros
from platoon_ros import InputError, read_trace
from platoon_ros.records.formats.bag_writer import BagWriter

from test.support.common import DATA, assert_same_trace, public, summary_of

RUN = DATA / "v1" / "run"
TYPES = get_typestore(Stores.ROS2_JAZZY)


def messages():
    with Reader(RUN / "bag") as reader:
        return [(c.topic, c.msgtype, time, bytes(data)) for c, time, data in reader.messages()]


def write(path, rows, storage="MCAP", compression="NONE", types=TYPES):
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with writer:
        topics = dict.fromkeys(row[:2] for row in rows)
        connections = {t: writer.add_connection(t, kind, typestore=types) for t, kind in topics}
        for topic, _, time, data in rows:
            writer.write(connections[topic], time, data)
    return Path(path)


def assert_is_the_run(trace, complete=True):
    assert_same_trace(trace, read_trace(RUN / "trace.csv"), 0)
    assert trace.complete is complete


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("compression", ["NONE", "FILE", "MESSAGE"])
def test_any_storage_whole_bare_or_without_metadata(storage, compression):
    bag = write("b", messages(), storage, compression)
    assert_is_the_run(read_trace(bag))
    (bag / "metadata.yaml").unlink()
    assert_is_the_run(read_trace(bag))
    assert_is_the_run(read_trace(next(bag.iterdir())))


def test_a_split_bag_and_one_that_has_lost_a_part():
    rows = messages()
    Path("split").mkdir()
    shutil.copy(RUN / "bag/metadata.yaml", "split")
    for number, part in enumerate(np.array_split(np.arange(len(rows)), 12)):
        bag = write(f"b_{number}", [rows[i] for i in part])
        shutil.copy(bag / f"b_{number}.mcap", "split")
    assert_is_the_run(read_trace("split"))
    Path("split/b_5.mcap").unlink()
    trace = read_trace("split")
    assert not trace.complete
    assert f"declares {len(rows)} messages" in " ".join(trace.notes)


def test_another_namespace_and_two_platoons():
    moved = [(topic.replace("/platoon", "/lab/a"), *rest) for topic, *rest in messages()]
    assert_is_the_run(read_trace(write("one", [row for row in moved if "scenario" not in row[0]])))
    both = write("two", moved + messages())
    with pytest.raises(InputError, match="namespace="):
        read_trace(both)
    assert_is_the_run(read_trace(both, namespace="lab/a"))


@pytest.mark.parametrize("storage", ["ours", "SQLITE3"])
def test_a_bag_cut_short_gives_what_is_left(storage):
    if storage == "ours":
        writer, channels = BagWriter(Path("b")), {}
        for number, (topic, kind, time, data) in enumerate(messages()):
            channels[topic] = channels.get(topic) or writer.add_topic(topic, kind)
            writer.write(channels[topic], time, data)
            if number % 20 == 0:
                writer.flush()
        writer.close()
    else:
        write("b", messages(), storage)
    (file,) = Path("b").glob("b*")
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    trace, whole = read_trace("b"), read_trace(RUN)
    kept = np.isfinite(trace["speed"])
    assert not trace.complete
    assert 0.3 < kept.sum() / whole["speed"].size < 1
    np.testing.assert_array_equal(trace["speed"][kept], whole["speed"][: len(kept)][kept])


def test_a_recording_of_only_the_v2v_topics():
    trace = read_trace(write("b", [row for row in messages() if row[0].endswith("v2v")]))
    np.testing.assert_allclose(trace["acceleration"], read_trace(RUN)["acceleration"], atol=1e-9)
    assert platoon_ros.summarize(trace)["min_gap"] is None


def test_other_topics_by_mapping_even_of_a_type_unknown_to_us(cli):
    types = get_typestore(Stores.EMPTY)
    types.register(get_types_from_msg("float32[2] wheels", "rig/msg/Speeds"))
    kind, rows = types.types["rig/msg/Speeds"], []
    for k in range(100):
        data = types.serialize_cdr(kind(np.array([k, 2 * k], dtype="f4")), kind.__msgtype__)
        rows.append(("/rig", kind.__msgtype__, 17 * 10**17 + k * 10**8, data))
    write("b", rows, types=types)
    mapping = "--map=0.speed=/rig:wheels[0]", "--map=1.speed=/rig:wheels[1]"
    assert cli("analyze", "b", *mapping, "--out", "a")[0] == 0
    assert summary_of("a")["speed_std_ratio"] == pytest.approx(2)
    assert "did you mean 'wheels'" in cli("analyze", "b", "--map=0.speed=/rig:wheel")[2]
    assert "did you mean '/rig'" in cli("analyze", "b", "--map=0.speed=/rigg:x")[2]


@pytest.mark.parametrize("content", [b"", b"rubbish", b"\x89MCAP0\r\n\x01"])
def test_it_never_succeeds_on_nothing(cli, content):
    Path("x.mcap").write_bytes(content)
    status, _, error = cli("analyze", "x.mcap", "--out", "a")
    assert (status, "holds no platoon" in error, Path("a").exists()) == (2, True, False)


def test_a_bag_past_the_limit_is_refused_unread():
    with Path("x.mcap").open("wb") as file:
        file.truncate(3 * 10**10)
    with pytest.raises(InputError, match="limit of 20 GB"):
        read_trace("x.mcap")


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("sqlite3_v4_talker", 20),
        ("mcap_no_metadata", 3177),
        ("mcap_v8_service_events", 10),
        ("sqlite3_v4_empty", 0),
    ],
)
def test_other_peoples_bags_give_their_true_count(cli, name, count):
    status, _, error = cli("analyze", shutil.copytree(public(f"bags/{name}"), name))
    assert status == 2
    assert f"holds no platoon: read {count} messages" in error


def test_a_run_too_long_for_one_trace_gets_a_report_for_each_file():
    from platoon_ros.records.formats.bag_writer import BagWriter
    from platoon_ros.records.sources.bag import Bag
    from platoon_ros.report.recorded_run import report_on

    Path("a").mkdir()
    writer, channels = BagWriter(Path("a/bag"), size=1), {}
    messages = sorted(Bag(DATA / "v1/run/bag"), key=lambda message: message[1])
    for number, (topic, time, data) in enumerate(messages):
        if topic not in channels:
            channels[topic] = writer.add_topic(topic.name, topic.type)
        everywhere = topic.name.endswith("/scenario")
        (writer.write_to_every_file if everywhere else writer.write)(channels[topic], time, data)
        if number == len(messages) // 2:
            writer.flush()
    writer.close()
    whole = read_trace(DATA / "v1/run/bag")
    assert_same_trace(read_trace("a"), whole, 0)
    report_on(Path("a"), "day", rows=1e9)
    spans = [summary_of(f"a/part_{part}")["duration"] for part in (0, 1)]
    assert sum(spans) == pytest.approx(whole.time[-1], abs=0.03)
