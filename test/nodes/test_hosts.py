"""A platoon over three network namespaces, which this test makes and which reach nothing else."""

import os
import shutil
import subprocess
import time
from contextlib import suppress

import numpy as np
import pytest

from platoon_ros import InputError, Mode, read_trace

from test.support.common import PLATOON, sets
from test.support.processes import wait_for

pytestmark = pytest.mark.ros
#: The world on one host and a controller on each of the others, whose path carries only V2V.
PARTS = {1: "0,plants,recorder", 2: "1", 3: "2"}


def call(*command):
    subprocess.run(command, check=True, capture_output=True)


@pytest.fixture
def hosts():
    if not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("needs iproute2 and nftables")
    switch, *names = spaces = [f"platoon{os.getpid()}-{number}" for number in range(4)]
    try:
        try:
            for space in spaces:
                call("ip", "netns", "add", space)
            call(
                "ip",
                "-n",
                switch,
                "link",
                "add",
                "hub",
                "up",
                "type",
                "bridge",
                "mcast_snooping",
                "0",
            )
        except subprocess.CalledProcessError:
            pytest.skip("lacks the privilege to make network namespaces")
        for number, name in enumerate(names, 1):
            inside = "ip", "-n", name
            call(
                *inside,
                "link",
                "add",
                "eth0",
                "type",
                "veth",
                "peer",
                f"port{number}",
                "netns",
                switch,
            )
            call("ip", "-n", switch, "link", "set", f"port{number}", "master", "hub", "up")
            call(*inside, "address", "add", f"10.99.0.{number}/24", "dev", "eth0")
            for device in ("lo", "eth0"):
                call(*inside, "link", "set", device, "up")
            call(*inside, "route", "add", "224.0.0.0/4", "dev", "eth0")
        yield {number: ("ip", "netns", "exec", name) for number, name in enumerate(names, 1)}
    finally:
        for space in spaces:
            subprocess.run(["ip", "netns", "delete", space], capture_output=True, check=False)


def firewall(host, *rules):
    chain = (
        "chain in { type filter hook input priority 0; " + "".join(f"{r}; " for r in rules) + "}"
    )
    call(*host, "nft", f"flush ruleset; table inet faults {{ {chain}; }}")


@pytest.mark.long
@pytest.mark.longest
def test_loss_and_a_cut_link_bring_fallback_recovery_and_no_collision(hosts, start):
    changes = {"count": 3, "rate": 50, "duration": 100, "controller.feedback_timeout": 1}
    changes |= {"leader.terms": [[0.7, 0.6]]}
    runs = {}
    for number, part in PARTS.items():
        command = "run", "hil", "--network", f"--only={part}", f"--out=h{number}", *sets(changes)
        runs[number] = start(*hosts[number], *PLATOON, *command)

    def recorded(condition):
        def look():
            with suppress(InputError):
                trace = read_trace("h1")
                modes = trace["mode"][:, 2:]  # empty until the last car has been heard
                return condition(modes[np.isfinite(modes)])
            return False

        wait_for(look, "the bag to show it", lambda: time.sleep(0.5))

    recorded(lambda modes: len(modes) > 50)
    lossy = 'iifname "eth0" numgen random mod 10 < 3 drop'
    for host in hosts.values():
        firewall(host, lossy)
    recorded(lambda modes: len(modes) > 200)
    firewall(hosts[3], "ip saddr 10.99.0.2 drop", lossy)
    recorded(lambda modes: (modes == Mode.RADAR_ONLY).sum() > 200)
    firewall(hosts[3], lossy)
    recorded(lambda modes: (modes[-50:] == Mode.COOPERATIVE).all())
    for run in runs.values():
        run.process.terminate()
    assert [run.wait() for run in runs.values()] == [1, 1, 1]
    trace = read_trace("h1")
    assert np.nanmax(trace["link_loss"][:, 1]) > 0.1
    assert np.nanmax(trace["headway"][:, 2]) > 0.8
    assert np.nanmin(trace["gap"]) > 5
