"""When the recorder calls a vehicle silent."""

import numpy as np

from platoon_ros import load_scenario
from platoon_ros.nodes.recorder.monitor import RunMonitor


class Watch:
    """A real-time run of two vehicles, which is reviewed ten times a second."""

    def __init__(self, **changes):
        self.monitor = RunMonitor(load_scenario("hil", {"count": 2, **changes}), [], 0.0)

    def go(self, start, end, heard, pace=1):
        for now in np.arange(start, end, 0.1):
            for vehicle in heard:
                self.monitor.stepped(now, vehicle, pace * now, 10.0)
                self.monitor.alive(vehicle)
            self.monitor.review(now)
        return self.monitor.faults


def test_a_recorder_that_was_paused_blames_nobody_until_they_could_be_heard():
    watch = Watch()
    watch.go(0, 1, [0, 1])
    watch.go(6, 6.2, [])
    watch.go(6.2, 6.5, [0])
    assert watch.go(6.5, 8, [0, 1]) == []
    assert watch.go(8, 10, [0]) == ["vehicle_1 fell silent at 7.90 s"]


def test_a_quick_clock_gives_messages_half_a_second_of_wall_time():
    watch = Watch(use_sim_time=True)
    watch.go(0, 1, [0, 1], pace=10)
    watch.go(1, 1.35, [0], pace=10)
    assert watch.go(1.4, 1.95, [0, 1], pace=10) == []
    assert watch.go(2, 3, [0], pace=10) == ["vehicle_1 fell silent at 19.00 s"]
