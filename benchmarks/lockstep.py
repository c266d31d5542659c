"""Whole lockstep runs beside `simulate`: [SCENARIO]..."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import platoon_ros

os.environ |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": "97"}
SHIPPED = ("join", "merge", "split", "leave", "cut_in_no_radio", "mixed_traffic", "plexe_path")


def difference(name):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "run")
        run = sys.executable, "-m", "platoon_ros", "run", name, "--fast", "--out", folder
        subprocess.run(["timeout", "600", *run], check=True, capture_output=True)
        nodes = platoon_ros.read_trace(folder)
    simulated = platoon_ros.simulate(platoon_ros.load_scenario(name))
    pairs = ((nodes[column], simulated[column]) for column in simulated.columns)
    return max(np.abs(np.subtract(*np.nan_to_num(pair, nan=-1e9))).max() for pair in pairs)


if __name__ == "__main__":
    for name in sys.argv[1:] or SHIPPED:
        print(f"{name}: the largest difference in any column is {difference(name):g}", flush=True)
