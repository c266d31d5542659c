"""Time and memory of `platoon analyze` on bags of 6 and 60 minutes, five vehicles at 100 Hz."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import platoon_ros
from platoon_ros.records.formats.bag_writer import BagWriter
from platoon_ros.records.sources.decoding import standard_types


def write_bag(folder, duration):
    """Write the `state` and `v2v` topics of a simulation as the recorder would."""
    store, bag = standard_types(), BagWriter(folder)
    array, dimension, layout = (
        store.types[f"std_msgs/msg/{name}"]
        for name in ("Float64MultiArray", "MultiArrayDimension", "MultiArrayLayout")
    )
    spaces = [f"/platoon/vehicle_{vehicle}" for vehicle in range(5)]
    states = [bag.add_topic(f"{space}/state", array.__msgtype__) for space in spaces]
    links = [bag.add_topic(f"{space}/v2v", "geometry_msgs/msg/AccelStamped") for space in spaces]
    beacon = b"\0\1\0\0" + bytes(8) + b"\1\0\0\0" + bytes(4 + 48)  # its content is not read
    trace = platoon_ros.simulate(platoon_ros.load_scenario("noisy_sines", {"duration": duration}))
    names = ["time", *trace.columns]
    shape = layout([dimension(",".join(names), len(names), len(names))], 0)
    rows = np.stack([np.tile(trace.time, (5, 1)).T, *trace.columns.values()], axis=2)
    for step, (now, vehicles) in enumerate(zip(trace.time, rows, strict=True)):
        for state, link, row in zip(states, links, vehicles, strict=True):
            data = store.serialize_cdr(array(shape, row), array.__msgtype__)
            bag.write(state, round(now * 1e9), bytes(data))
            bag.write(link, round(now * 1e9), beacon)
        if step % 40 == 0:
            bag.flush()
    bag.close()


if __name__ == "__main__":
    seconds = []
    for duration in (360, 3600):
        with tempfile.TemporaryDirectory() as scratch:
            bag = Path(scratch, "bag")
            writer = multiprocessing.Process(target=write_bag, args=(bag, duration))
            writer.start()  # apart, since a child's peak memory starts from its parent's
            writer.join()
            start = time.perf_counter()
            command = [sys.executable, "-m", "platoon_ros", "analyze", bag, "--out", f"{bag}-out"]
            _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
            seconds.append(time.perf_counter() - start)
        print(
            f"{duration} s: {seconds[-1]:.0f} s, {usage.ru_maxrss / 1000:.0f} MB, status {status}"
        )
    print(f"ten times the bag takes {seconds[1] / seconds[0]:.1f} times as long")
