"""Our nodes beside bare rclpy.

`lockstep`, `realtime [SECONDS] [SCENARIO] [FLAGS]`, `steering [SECONDS] [BY]`, `stalls [SECONDS]`,
or `clouds [SECONDS]`.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from rosbags.highlevel import AnyReader

import platoon_ros

os.environ |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": "97"}


def bare(role, index, seconds):
    command = [sys.executable, Path(__file__).with_name("bare.py"), role, str(index), str(seconds)]
    return subprocess.Popen(command, stdout=subprocess.PIPE)


def result(process):
    return json.loads(process.communicate()[0])


def run(folder, limit, *arguments, beside=None):
    """Run a platoon. Return, for each half second, each node's memory in MB, and a bare one's."""
    command = ["timeout", str(limit), sys.executable, "-m", "platoon_ros", "run", "--out", folder]
    launcher, samples = psutil.Popen([*command, *arguments], stdout=subprocess.DEVNULL), []
    nodes = {}
    while launcher.poll() is None:
        with suppress(psutil.Error):
            if len(samples) < 10:
                children = [(p, p.cmdline()) for p in launcher.children(recursive=True)]
                nodes = {c[3] + c[4]: p for p, c in children if "platoon_ros.nodes" in c}
                nodes |= {"bare": psutil.Process(beside.pid)} if beside else {}
            samples.append({name: p.memory_info().rss / 1e6 for name, p in nodes.items()})
        time.sleep(0.5)
    return [sample for sample in samples if sample and all(sample.values())]


def lockstep():
    ring = [bare("ring", index, 20) for index in range(5)]
    time.sleep(10)
    bare_memory = psutil.Process(ring[1].pid).memory_info().rss / 1e6
    rounds, *_ = map(result, ring)
    print(f"bare ring: {rounds:.0f} rounds/s, {bare_memory:.0f} MB a process")
    for law in ("mrac_cl", "mrac_icl"):
        with tempfile.TemporaryDirectory() as scratch:
            spans = []
            for duration in (20, 220):  # the difference leaves out the start
                folder = Path(scratch, str(duration))
                changes = f"--set=duration={duration}", f"--set=controller.type={law}"
                samples = run(folder, 600, "--fast", *changes)
                files = folder / "nodes.yaml", folder / "bag" / "metadata.yaml"
                spans.append(np.ptp([file.stat().st_mtime for file in files]))
        rate = 200 * 100 / (spans[1] - spans[0])
        memory = max(mb for s in samples for name, mb in s.items() if name.startswith("vehicle"))
        print(
            f"{law}: {rate:.0f} steps/s, {rate / rounds:.2f} of the ring; "
            f"{memory:.0f} MB a vehicle, {memory / bare_memory:.2f} of a bare node"
        )


def realtime(seconds="600", scenario="noisy_sines", *flags):
    """The bare pair runs at the same time, so both meet the same disturbances."""
    with tempfile.TemporaryDirectory() as scratch:
        pair = [bare(role, 0, float(seconds)) for role in ("timer", "echo")]
        changes = "--set=clock=realtime", f"--set=duration={seconds}"
        limit = float(seconds) + 300
        samples = run(Path(scratch, "run"), limit, scenario, *changes, *flags, beside=pair[1])
        trace = platoon_ros.read_trace(Path(scratch, "run"))
    bare_periods, bare_latency = (np.array(result(process))[1000:] for process in pair)
    periods, latency = (trace[name][np.isfinite(trace[name])] for name in ("period", "latency"))
    print(f"{'ms':16}{'median':>8}{'99 %':>8}{'worst':>8}")
    for name, ours, theirs in (
        ("jitter", np.abs(periods - 0.01), np.abs(bare_periods - 0.01)),
        ("latency", latency, bare_latency),
    ):
        figures = [1000 * np.percentile(values, [50, 99, 100]) for values in (ours, theirs)]
        for who, row in zip(("ours", "bare"), figures, strict=True):
            print(f"{name + ', ' + who:16}" + "".join(f"{value:8.2f}" for value in row))
        print(f"  99th percentile: {figures[0][1] / figures[1][1]:.2f} of bare")
    for who, values in (("ours", periods), ("bare", bare_periods)):
        print(f"periods missed, {who}: {1 - len(values) * 0.01 / values.sum():.3%}")
    print(*trace.notes, sep="\n")
    print(f"complete: {trace.complete}; memory in MB at 10 % and at 90 % of the run (of bare):")
    early, late = samples[len(samples) // 10], samples[len(samples) * 9 // 10]
    for name in late:
        print(f"  {name}: {early[name]:.1f}, {late[name]:.1f} ({late[name] / late['bare']:.2f})")


def steering(seconds="30", by="lidar"):
    """The same for one robot that steers by `lidar` or by `poses`, or has a lidar and `none`."""
    vehicle = {"external": True, "engaged": True, "hill_hold": True}
    vehicle |= {"steer": by != "none", "shared_frame": by == "poses"}
    ahead = {"pose_ahead": "/ahead"} if by == "poses" else {"radar": "/scan"}
    vehicle["topics"] = {"speed": "/odom", "command": "/cmd_vel"} | ahead
    controller = {"type": "mrac_road", "scale": 0.1, "standstill": 0.3, "headway": 1.25}
    tree = {"clock": "realtime", "controller": controller, "sensors": {"accelerometer": False}}
    rig = bare("robot", 0, float(seconds) + 6)
    with tempfile.TemporaryDirectory() as scratch:
        (file := Path(scratch, "rig.yaml")).write_text(json.dumps(tree | {"vehicles": [vehicle]}))
        realtime(seconds, file)
    print(f"{result(rig)} commands")


LISTENERS = """
import time, rclpy
from geometry_msgs.msg import AccelStamped
while True:
    context = rclpy.Context()
    context.init()
    node = rclpy.create_node("echo", context=context)
    time.sleep(1.0)
    for vehicle in range(5):
        node.create_subscription(AccelStamped, f"/platoon/vehicle_{vehicle}/v2v", id, 1)
    time.sleep(1.1)
    node.destroy_node()
    context.shutdown()
"""


def stalls(seconds="60"):
    """A stranger's subscribers come and go, as `ros2 topic echo` does."""
    for name, shared in (("shared memory", "1"), ("UDP", "")):
        limit = float(seconds) + 60
        stranger = subprocess.Popen(["timeout", str(limit), sys.executable, "-c", LISTENERS])
        os.environ["PLATOON_SHARED_MEMORY"] = shared
        with tempfile.TemporaryDirectory() as scratch:
            run(Path(scratch, "run"), limit, "--set=clock=realtime", f"--set=duration={seconds}")
            periods = platoon_ros.read_trace(Path(scratch, "run"))["period"]
        stranger.terminate()
        stranger.wait()
        stalled, longest = (periods > 0.25).sum(), np.nanmax(periods)
        print(f"{name}: {stalled} stalls; the longest period is {longest:.3f} s")


def clouds(seconds="60"):
    """Count the clouds that the controller has read, by its journal, and those in the bag."""
    vehicle = {"external": True, "topics": {"speed": "/speed", "radar": "/cloud"}}
    tree = {"clock": "realtime", "duration": float(seconds), "vehicles": [vehicle]}
    tree |= {"controller": {"type": "mrac_road"}, "sensors": {"accelerometer": False}}
    rig, read, recorded = bare("lidar", 0, float(seconds) + 10), set(), set()
    with tempfile.TemporaryDirectory() as scratch:
        (file := Path(scratch, "rig.yaml")).write_text(json.dumps(tree))
        run(Path(scratch, "run"), float(seconds) + 300, file)
        with AnyReader([Path(scratch, "run", "bag")]) as bag:
            for topic, _, data in bag.messages():
                if topic.topic == "/cloud":
                    stamp = bag.deserialize(data, topic.msgtype).header.stamp
                    recorded.add(stamp.sec * 10**9 + stamp.nanosec)
                elif topic.topic.endswith("journal"):
                    entries = json.loads(bag.deserialize(data, topic.msgtype).data)["entries"]
                    read |= {entry[2] for entry in entries if entry[:2] == ["feed", "radar"]}
        periods = platoon_ros.read_trace(Path(scratch, "run"))["period"]
    sent = {stamp for stamp in result(rig) if min(read) <= stamp <= max(read)}
    print(f"of {len(sent)} clouds, {len(read)} were read and {len(sent & recorded)} recorded")
    usual, longest = 1000 * np.nanpercentile(periods, [99, 100])
    print(f"periods of 10 ms: {usual:.1f} ms at the 99th percentile, {longest:.1f} at most")


if __name__ == "__main__":
    parts = {"lockstep": lockstep, "realtime": realtime, "stalls": stalls, "clouds": clouds}
    parts["steering"] = steering
    parts[sys.argv[1]](*sys.argv[2:])
