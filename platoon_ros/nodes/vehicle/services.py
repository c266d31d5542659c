"""What a user can ask of a running vehicle: its services, and the one parameter that may change."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node

from platoon_ros.common.errors import RunError
from platoon_ros.control.console import Console
from platoon_ros.control.laws.registry import find_law
from platoon_ros.nodes.ros.handshake import Handshake
from platoon_ros.scenario.build import check_car
from platoon_ros.scenario.model import Car
from platoon_ros.settings.keys import HEADWAY, MANOEUVRES


class Services:
    """Serves the headway, and the manoeuvres if there are any."""

    def __init__(self, node: Node, car: Car, console: Console, handshake: Handshake):
        self._node, self._car, self._console, self._handshake = node, car, console, handshake
        node.add_on_set_parameters_callback(self._on_set)
        if car.platoon.manoeuvres:
            self.pass_on(*MANOEUVRES)

    def pass_on(self, *names: str) -> None:
        """Offer these requests of the console."""
        for name in names:
            self.offer(name, partial(self._console.request, name))

    def offer(self, name: str, action: Callable[[], str]) -> None:
        """Offer a `Trigger`, whose action returns why it refuses, if it does."""
        from std_srvs.srv import Trigger  # most lockstep nodes are spared its memory

        def respond(request: Any, response: Any) -> Any:
            try:
                refusal = action()
            except (RunError, OSError) as error:
                refusal = str(error)
            taken, verb = ("started", "began to") if name in MANOEUVRES else ("done", "did")
            response.success, response.message = not refusal, refusal or taken
            answer = f"refused {name} ({refusal})" if refusal else f"{verb} {name}"
            self._handshake.report(f"{answer} at {self._console.onboard.time:.2f} s")
            return response

        self._node.create_service(Trigger, name, respond)

    def _on_set(self, parameters: list[Any]) -> SetParametersResult:
        car = self._car
        for parameter in parameters:
            if parameter.name == "use_sim_time":
                return SetParametersResult(reason="the clock is chosen at the start")
            if parameter.name == "controller.headway":
                if self._console.follower is None:
                    return SetParametersResult(reason="the leader follows no one")
                if find_law(car.controller.type).needs_leader:
                    return SetParametersResult(reason="its law keeps a constant gap")
                try:
                    headway = HEADWAY.parse(parameter.value)
                    check_car(replace(car, controller=replace(car.controller, headway=headway)))
                except ValueError as error:
                    return SetParametersResult(reason=f"controller.headway: {error}")
                self._console.request("headway", headway)
        return SetParametersResult(successful=True)
