"""The services of a running vehicle, and the parameters that can be set while it runs."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from rcl_interfaces.msg import SetParametersResult

from platoon_ros.common.errors import InputError, RunError
from platoon_ros.control.console import Console
from platoon_ros.control.tuning import LIVE_KEYS
from platoon_ros.nodes.ros.handshake import Handshake
from platoon_ros.nodes.ros.process import RemarkingNode
from platoon_ros.scenario.build import check_car
from platoon_ros.scenario.document import load_yaml
from platoon_ros.scenario.model import Car
from platoon_ros.settings.keys import MANOEUVRES
from platoon_ros.settings.parse import unparse


class Services:
    """Serves the live settings, and the manoeuvres if there are any."""

    def __init__(
        self, node: RemarkingNode, car: Car, console: Console, handshake: Handshake,
        reach: Callable[[], float],
    ):  # fmt: skip
        """`reach` returns the radar's range, m."""
        self._node, self._car, self._console, self._handshake = node, car, console, handshake
        self._reach = reach
        node.add_on_set_parameters_callback(self._on_set)
        if car.platoon.manoeuvres:
            self.pass_on(*MANOEUVRES)

    def pass_on(self, *names: str) -> None:
        """Create a service for each of these console requests."""
        for name in names:
            self.offer(name, partial(self._console.request, name))

    def offer(self, name: str, action: Callable[[], str]) -> None:
        """Create a `Trigger` service. `action` returns a reason for refusal, or "" on success."""
        from std_srvs.srv import Trigger  # imported late to save memory in lockstep nodes

        def respond(request: Any, response: Any) -> Any:
            try:
                refusal = action()
            except (RunError, OSError) as error:
                refusal = str(error)
            taken, verb = ("started", "began to") if name in MANOEUVRES else ("done", "did")
            response.success, response.message = not refusal, refusal or taken
            what = f"{name.removeprefix('all/')} for all cars" if "/" in name else name
            answer = f"refused {what} ({refusal})" if refusal else f"{verb} {what}"
            self._handshake.report(f"{answer} at {self._console.onboard.time:.2f} s")
            return response

        self._node.create_service(Trigger, name, respond)

    def _on_set(self, parameters: list[Any]) -> SetParametersResult:
        given = {parameter.name: parameter.value for parameter in parameters}
        if "use_sim_time" in given:
            return SetParametersResult(reason="the clock is chosen at the start")
        changes = {key: given[name] for key in LIVE_KEYS if (name := f"controller.{key}") in given}
        if changes:
            try:
                self._node.remark = self._change(changes)
            except InputError as error:
                return SetParametersResult(reason=str(error))
        return SetParametersResult(successful=True)

    def _change(self, changes: dict[str, Any]) -> str:
        """Apply the changes and return any remarks for the user, or raise `InputError`."""
        tuning = self._console.tuning
        if tuning is None:
            raise InputError("the leader follows no one")
        if isinstance(changes.get("options"), str):
            changes["options"] = load_yaml(changes["options"])
        settings = tuning.checked(changes)
        check_car(replace(self._car, controller=settings))
        values = {key: value for key, value in unparse(settings).items() if key in changes}
        self._console.request("set", values)
        remarks = []
        if "headway" in values and (kept := tuning.headway_kept()) > settings.headway:
            remarks.append(
                f"keeps a headway of {kept:.2f} s for as long as a shorter one is unsafe"
            )
        if "set_speed" in values and (warning := tuning.range_warning(self._reach())):
            remarks.append(warning)
        said = ", ".join(f"controller.{key} to {value}" for key, value in values.items())
        time = self._console.onboard.time
        self._handshake.report("; it ".join([f"set {said} at {time:.2f} s", *remarks]))
        return "; ".join(f"it {remark}" for remark in remarks)
