import gc
import os
import socket
from importlib.util import find_spec

import pytest
from hypothesis import settings

from test.support.common import ROOT

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
os.environ.setdefault("PLATOON_COMPILE", "always")  # test_compiler.py holds it to plain Python
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=10, database=None)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    from platoon_ros.sim.compiler.kernel import prepare

    prepare(0)  # now, so that no test reads its message
    gc.set_threshold(50_000)


def pytest_configure(config):
    config.addinivalue_line("markers", "xdist_group(name): tests that take turns")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Nodes mostly wait, so their tests run beside the others, but two platoons at a time.

    Long tests come first, so that no core is left alone with one at the end.
    """
    items.sort(key=lambda item: not item.get_closest_marker("long"))
    for number, item in enumerate(item for item in items if item.get_closest_marker("ros")):
        item.add_marker(pytest.mark.xdist_group(f"ros{number % 2}"))
        item.add_marker(pytest.mark.skipif(not find_spec("rclpy"), reason="needs rclpy"))


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / ".ros"))


@pytest.fixture
def domain(monkeypatch):
    """A ROS domain that no other test on this machine is using."""
    with socket.socket(socket.AF_UNIX) as claim:
        for attempt in range(60):
            number = 30 + (os.getpid() + attempt) % 60
            try:
                claim.bind(f"\0platoon_ros_test:{number}")
                break
            except OSError:
                continue
        monkeypatch.setenv("ROS_DOMAIN_ID", str(number))
        yield number


@pytest.fixture
def start(domain):
    """Start processes that end with the test at the latest."""
    from test.support.processes import Started

    started = []

    def starter(*command, **options):
        started.append(Started(command, **options))
        return started[-1]

    yield starter
    for process in started:
        process.end()


@pytest.fixture
def probe(domain):
    from test.support.probe import Probe

    node = Probe(domain)
    yield node
    node.close()


@pytest.fixture
def cli(capsys):
    """Run `platoon` in this process, and return its status, output and errors."""
    import warnings

    from platoon_ros.cli.arguments import parser
    from platoon_ros.common.exits import exit_status

    def run(*words):
        def work():
            arguments = parser().parse_args([str(word) for word in words])
            return arguments.command(arguments)

        with warnings.catch_warnings():
            warnings.simplefilter("always")
            status = exit_status("platoon", work)
        return (status, *capsys.readouterr())

    return run
