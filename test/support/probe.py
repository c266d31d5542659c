"""A real node with which a test takes part in a run."""

import time
from contextlib import suppress

import rclpy
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from test.support.processes import wait_for


class Probe:
    def __init__(self, domain):
        self._context = rclpy.Context()
        self._context.init(args=[], domain_id=domain)
        self.node = rclpy.create_node("probe", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def close(self):
        """Leave. Do so before killing a peer: Fast DDS can crash on the shared memory it leaves."""
        if self._context.ok():
            self._executor.shutdown()
            self.node.destroy_node()
            self._context.shutdown()

    def until(self, condition, what="a condition"):
        """A condition may look at the newest message of a topic on which none has come yet."""

        def holds():
            with suppress(IndexError):
                return condition()

        return wait_for(holds, what, lambda: self._executor.spin_once(timeout_sec=0.05))

    def briefly(self, condition):
        """Wait for what a best-effort message may have prevented, and go on without it."""
        deadline = time.monotonic() + 0.5
        while not condition() and time.monotonic() < deadline:
            self._executor.spin_once(timeout_sec=0.05)

    def listen(self, kind, topic, convert=lambda message: message):
        heard = []
        self.node.create_subscription(
            kind, topic, lambda message: heard.append(convert(message)), qos_profile_sensor_data
        )
        return heard

    def states(self, namespace):
        """Return a list that fills with a vehicle's rows."""

        def named(message):
            return dict(zip(message.layout.dim[0].label.split(","), message.data, strict=True))

        return self.listen(Float64MultiArray, f"{namespace}/state", named)

    def reach(self, rows, moment):
        self.until(lambda: rows and rows[-1]["time"] >= moment, f"t = {moment} s")

    def call(self, name, kind=Trigger, **request):
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready, name)
        future = client.call_async(kind.Request(**request))
        self.until(future.done, f"an answer from {name}")
        return future.result()

    def set(self, node, name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(f"{node}/set_parameters", SetParameters, parameters=parameters).results[0]
