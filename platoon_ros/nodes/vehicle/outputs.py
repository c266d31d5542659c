"""What every vehicle node publishes."""

import math
from collections.abc import Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from std_msgs.msg import Float64

from platoon_ros.common.blocks import Sampler
from platoon_ros.common.codes import CAUSE_TEXTS, MODE_NAMES, Cause, Mode, fault_texts
from platoon_ros.common.headway_words import advice
from platoon_ros.common.packet import PACKET_SIZE, Packet
from platoon_ros.common.rows import Row
from platoon_ros.common.wire import SCALARS
from platoon_ros.control.follower import Follower
from platoon_ros.control.onboard import Onboard
from platoon_ros.control.parameters import RADAR_TRIAL
from platoon_ros.control.platoon.beacon import BEACON_FIELDS, DATA, law_fields
from platoon_ros.nodes.ros.handshake import Handshake
from platoon_ros.nodes.ros.messages import ACCELERATION, V2V, RowPublisher, StampedPublisher
from platoon_ros.nodes.ros.topics import KEPT, LIVE, publisher
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings
from platoon_ros.signals.columns import (
    COLUMNS,
    HEADWAY_PARTS,
    NAMED_COLUMNS,
    PLATOON_COLUMNS,
    SAFETY_COLUMNS,
    TRIGGER_COLUMNS,
    platoon_row,
    safety_row,
    trigger_row,
)

_DIAGNOSED = (
    "link_age",
    "link_loss",
    "v2v_invalid",
    "v2v_stale",
    "tau_hat",
    "tau_std",
    "converged",
)
#: A guarantee that is missing for this long is a warning, and a warning is shown for so long, s.
LASTING, HELD = 2.0, 5.0


class VehicleOutputs:
    """The V2V message, the state and the diagnostics."""

    def __init__(
        self,
        node: Node,
        car: Car,
        settings: NodeSettings,
        handshake: Handshake,
        onboard: Onboard,
        extra: Sequence[str] = (),
    ):
        """`extra` names the columns that follow the trace's own in each row."""
        self._node, self._handshake, self._onboard, self._car = node, handshake, onboard, car
        names = ["time", *COLUMNS, *extra, *(PLATOON_COLUMNS if onboard.membership else ())]
        self._safe_gap = onboard.safe_gap if isinstance(onboard, Follower) else None
        names += SAFETY_COLUMNS if self._safe_gap else ()
        names += TRIGGER_COLUMNS if onboard.trigger else ()
        self._logged = onboard.law.logged_names() if isinstance(onboard, Follower) else ()
        names += self._logged
        self._places = {name: place for place, name in enumerate(names)}
        self._row: Row = (math.nan,) * len(names)
        self._state = RowPublisher(node, "state", names)
        self._v2v = StampedPublisher(node, V2V, "v2v", KEPT, handshake.name)
        shares = settings.share_command
        self._v2v_command = (
            StampedPublisher(node, ACCELERATION, "v2v_command", KEPT, handshake.name)
            if shares
            else None
        )
        self._scalars = {n: publisher(node, Float64, n, KEPT) for n in SCALARS if car.index}
        self._every = settings.telemetry_steps(car.run.rate)
        self._beacon = RowPublisher(node, "beacon", BEACON_FIELDS) if onboard.membership else None
        self._law_beacon = None
        if onboard.neighbours:
            fields = law_fields(len(onboard.neighbours.beacon.payload) - DATA)
            self._law_beacon = RowPublisher(node, "law_beacon", fields)
        #: A silent step is published too, as NaN, since the others wait for every step's message.
        self._lockstep = car.run.clock == "lockstep"
        self._rounds = Sampler(car.platoon_rate / car.run.rate)
        self._role_text, self._published = "", 0
        self._warnings: list[str] = []
        self._reported: set[str] = set()
        self._diagnostics = publisher(node, DiagnosticArray, "/diagnostics", LIVE)
        self._signals = publisher(node, DiagnosticStatus, "signals", LIVE)
        self._diagnose_at = self._unguaranteed_since = 0.0
        self._warned_at: dict[str, float] = {}  #: when each warning last held
        self._had_duplicate = self._linked = self._limited = self._ever_limited = False

    def broadcast(self, stamp: int, packet: Packet) -> None:
        """Send this step's law beacon and V2V message, if the vehicle has a radio."""
        if self._law_beacon and (neighbours := self._onboard.neighbours):
            row = neighbours.beacon.law_row()
            if not math.isnan(neighbours.beacon.stamp):
                self._law_beacon.send(row)
            elif self._lockstep:
                self._law_beacon.send([packet.stamp, *[math.nan] * (len(row) - 1)])
        if not self._has_radio() or (self._onboard.withholds and not self._lockstep):
            return
        if self._onboard.withholds:
            packet = Packet(*[math.nan] * PACKET_SIZE)
        if self._v2v_command:
            self._v2v_command.send(stamp, packet.command)
        self._v2v.send(stamp, packet.acceleration, *packet[3:])

    def announce(self, step: int) -> None:
        """Send the platoon beacon if one is due, and log a change of role."""
        membership = self._onboard.membership
        if not (membership and self._beacon):
            return
        if self._rounds.due(step) and self._has_radio():
            self._beacon.send(getattr(membership.beacon, name) for name in BEACON_FIELDS)
        role_text = f"{membership.role.name.lower()}: {CAUSE_TEXTS[membership.cause]}"
        if role_text != self._role_text and membership.cause != Cause.START:
            self._handshake.log(f"at {self._onboard.time:.2f} s is {role_text}")
        self._role_text = role_text

    def _has_radio(self) -> bool:
        return self._car.lane.has_radio(self._car.index, self._onboard.time)

    def publish_state(self, time: float, row: Row) -> None:
        """Publish the row, all NaN when out of the lane, and the scalars at the telemetry rate."""
        in_lane = self._car.lane.holds(self._car.index, time)
        if self._onboard.membership:
            row += platoon_row(self._onboard.membership)
        if self._safe_gap:
            row += safety_row(self._safe_gap)
        if self._onboard.trigger:
            row += trigger_row(self._onboard.trigger)
        if self._logged and isinstance(self._onboard, Follower):
            row += tuple(map(self._onboard.law.logged_value, range(len(self._logged))))
        self._row = (time, *(row if in_lane else [math.nan] * len(row)))
        self._state.send(self._row)
        self._limited |= self._value("limited") == 1
        if in_lane and (self._value("faults") > 0 or self._safe_gap or self._warnings):
            self._warn(time)
        if not self._published % self._every:
            for name, scalar in self._scalars.items():
                if math.isfinite(value := self._value(name)):
                    scalar.publish(Float64(data=value))
        self._published += 1

    def _warn(self, time: float) -> None:
        """Update the fault and safety-filter warnings, and report each the first time."""
        self._warnings = fault_texts(int(self._value("faults")))
        if not (self._safe_gap and self._value("guaranteed") == 0 and self._onboard.in_the_loop()):
            self._unguaranteed_since = time
        # The radar's errors are unknown at first, and a bound that widens takes a moment to fit.
        elif time > self._unguaranteed_since + RADAR_TRIAL + LASTING:
            self._warnings.append("it is outside the safety filter's guarantee")
        for text in self._warnings:
            if text not in self._reported:
                self._reported.add(text)
                self._handshake.report(f"warns at {time:.2f} s: {text}")

    def _value(self, name: str) -> float:
        return self._row[self._places[name]]

    def _named_signals(self) -> DiagnosticStatus:
        """Return the newest row for people to read, without what is NaN."""

        def text(name: str, value: float) -> str:
            names = NAMED_COLUMNS.get(name, ())
            return names[int(value)] if value in range(len(names)) else f"{value:.6g}"

        row = ((name, value) for name, value in zip(self._places, self._row, strict=True))
        values = [KeyValue(key=name, value=text(name, v)) for name, v in row if not math.isnan(v)]
        return DiagnosticStatus(name=self._node.get_namespace(), values=values)

    def diagnose(
        self, now: float, overruns: int = 0, stop_reason: str = "", more: str = ""
    ) -> None:
        """Check for a second V2V publisher, and publish `/diagnostics` once a second."""
        self._handshake.print_warnings()
        topic = self._v2v.publisher.topic_name
        duplicate = self._node.count_publishers(topic) > 1
        if duplicate and not self._had_duplicate:
            self._handshake.report(f"sees a second publisher on {topic}")
        self._had_duplicate = duplicate
        if self._signals.get_subscription_count():
            self._signals.publish(self._named_signals())
        mode = self._value("mode")
        self._linked = self._linked or (self._car.index > 0 and self._value("v2v_accepted") > 0)
        degraded = mode == Mode.EMERGENCY_BRAKE or (mode == Mode.RADAR_ONLY and self._linked)
        present = [MODE_NAMES[int(mode)] if degraded else "", *self._warnings]
        self._warned_at |= dict.fromkeys(filter(None, present), now)
        if now < self._diagnose_at:
            return
        self._diagnose_at = now + 1
        without = "out of the lane" if self._car.index else "leading"
        name = MODE_NAMES[int(mode)] if mode == mode else without if self._published else "waiting"
        errors = [stop_reason, "a second publisher is on v2v" * duplicate]
        warnings = [*(text for text, at in self._warned_at.items() if now < at + HELD), more]
        values: dict[str, Any] = {"mode": name, "overruns": overruns, "limited": self._limited}
        values |= {key: f"{self._value(key):.6g}" for key in _DIAGNOSED}
        if self._safe_gap:
            values |= {key: f"{self._value(key):.6g}" for key in ("headway", *SAFETY_COLUMNS)}
            reliances = self._value("relies_on")
            values["relies_on"] = (
                NAMED_COLUMNS["relies_on"][int(reliances)] if reliances >= 0 else ""
            )
            spent = {key: self._value(key) for key in HEADWAY_PARTS}
            values |= (
                {"to_shorten": advice(spent, values["relies_on"])}
                if self._value("safe_gap") == 1
                else {}
            )
        values |= {"platoon": self._role_text} if self._role_text else {}
        level = DiagnosticStatus.WARN if any(warnings) else DiagnosticStatus.OK
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if any(errors) else level,
            name=self._node.get_namespace(),
            hardware_id=self._handshake.name,
            message="; ".join(filter(None, errors + warnings)) or name,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(message)
        if self._limited and not self._ever_limited:
            self._handshake.note(
                f"had its command limited by the gate, to its limits or jerk_limit, just before "
                f"{self._row[0]:.2f} s; that is no fault"
            )
        self._ever_limited, self._limited = self._ever_limited or self._limited, False
