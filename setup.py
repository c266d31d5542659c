"""Packaging, for colcon and for pip."""

import re
from pathlib import Path

from setuptools import find_packages, setup

NAME = "platoon_ros"
HERE = Path(__file__).resolve().parent  # `colcon build --symlink-install` runs a link to this file
NODES = ("vehicle_node", "recorder_node", "plant_node", "sumo_node")


def files(pattern: str) -> list[str]:
    return sorted(str(path.relative_to(HERE)) for path in HERE.glob(pattern))


def pinned(distribution: str) -> list[str]:
    lines = (HERE / "requirements" / f"{distribution}.txt").read_text().splitlines()
    return [line for line in lines if not line.startswith("#")]


setup(
    name=NAME,
    version=re.findall(r"<version>(.*)</version>", (HERE / "package.xml").read_text())[0],
    description="Adaptive vehicle platooning for ROS 2",
    maintainer="platoon_ros maintainers",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed"], f"{NAME}.report.viewer": ["*.js", "*.html"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/config", files("config/*")),
        (f"share/{NAME}/launch", files("launch/*.launch.py")),
    ],
    install_requires=[
        "matplotlib>=3.5",
        "mcap>=1.5",
        # This and orjson only add speed, so package.xml can do without them.
        # 0.58.0 installs beside NumPy 1.21, and then refuses it. sim/compiler leans on Numba's
        # inner parts, so raise the upper bound only once test_compiler.py has passed.
        "numba>=0.57,!=0.58.0,<0.69",
        "numpy>=1.21",
        "openpyxl",
        "orjson",
        "plotly>=5.4",  # which has no rosdep key; without it a report's plots do not zoom
        "pyyaml",
        "rosbags>=0.10",
        "scipy",
        "zstandard",
    ],
    extras_require={
        "ros": pinned("jazzy"),
        "sumo": ["libsumo>=1.20"],
        "fmu": ["fmpy"],
        "dask": ["dask[distributed]"],
        "mpc": ["osqp>=1.0"],
        "rl": ["gymnasium>=1.1"],
        "test": ["pytest", "hypothesis", "psutil", "selenium"],
    },
    entry_points={
        "console_scripts": [
            f"platoon = {NAME}.cli.main:main",
            *(f"{node} = {NAME}.nodes.executables:{node}" for node in NODES),
        ]
    },
    zip_safe=False,
)
