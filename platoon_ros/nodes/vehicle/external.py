"""The node that controls an external plant."""

import math
import time

from rclpy.node import Node
from std_msgs.msg import String

from platoon_ros.common.errors import InputError
from platoon_ros.common.wire import PLANE_COLUMNS, TARGET_SPEED
from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.onboard import Leader
from platoon_ros.nodes.ros.handshake import PATIENCE, Rejoining
from platoon_ros.nodes.ros.topics import KEPT, publisher
from platoon_ros.nodes.vehicle.claim import Claim
from platoon_ros.nodes.vehicle.command import CommandPort
from platoon_ros.nodes.vehicle.feedback import Feedback, OptionalFeedback
from platoon_ros.nodes.vehicle.realtime import RealtimeVehicle
from platoon_ros.nodes.vehicle.steering import Steering, has_trail
from platoon_ros.nodes.vehicle.teleop import Teleop
from platoon_ros.records.messages.bend import Bend
from platoon_ros.records.messages.usual_fields import CLOUD, SCAN
from platoon_ros.rig.controller import Command, RigController
from platoon_ros.rig.journal import Journal
from platoon_ros.rig.rig_clock import OTHER_CLOCK, RigClock
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings, vehicle_parameters
from platoon_ros.world.leader import make_driver
from platoon_ros.world.outage import travel_unattended


class ExternalVehicle(RealtimeVehicle):
    """Steps the controller with the measured dt, on the newest feedback.

    A tick can come before its feedback, so the step waits for that, at most until the next tick.
    Under `/clock` it waits for all feedback up to the tick's stamp. On the wall clock it waits for
    the next message of each topic that runs at the control rate, and phase-locks to those.
    """

    def __init__(self, node: Node, car: Car, settings: NodeSettings):
        self._journal = Journal(vehicle_parameters(car, settings))
        self._rig = rig = RigController(car, self._journal)
        self._steering = Steering(node, car) if has_trail(car) else None
        extra = [TARGET_SPEED, *(PLANE_COLUMNS if self._steering else ())]
        super().__init__(node, car, settings, rig, rig.clock, extra)
        self._driver = make_driver(car)
        self._teleop = Teleop(node, None if car.index else self._driver, self.handshake.report_once)
        self._node, self._bend = node, Bend(car.controller.scales()[0])
        pilot = self._steering.pilot if self._steering else None
        see = pilot.see if pilot and (car.index or car.leader.profile != "live") else None
        #: Without a range sensor, a car in a shared frame takes its gap from the poses.
        self._by_poses = bool(car.index and car.vehicle.shared_frame and not car.has_topic("radar"))
        #: The sensors, for which a step may wait.
        self._feedback = {
            name: Feedback(node, name, car, rig, self._on_feedback, self._bend, see)
            for name in dict.fromkeys(rig.control.sources + ["radar"] * car.has_topic("radar"))
            if name != "steering" and not (name == "radar" and self._by_poses)
        }
        steering = Feedback(node, "steering", car, rig) if car.has_topic("steering") else None
        self._needed = ({"steering": steering} if steering else {}) | self._feedback
        self._optional: dict[str, OptionalFeedback] = {}
        if rig.follower:
            self._optional["applied"] = OptionalFeedback(
                Feedback(node, "applied", car, rig), self._lose_applied
            )
        if car.has_topic("v2v"):
            self._optional["v2v"] = OptionalFeedback(
                Feedback(node, "v2v", car, rig), self._lose_radio
            )
        self._command = CommandPort(node, car, rig, self.handshake.name, steering)
        self._claim, self._strangers = Claim(node, self._command.topic), ""
        self._pages = publisher(node, String, "journal", KEPT)
        self._pending_tick: int | None = None  # the stamp of a tick whose step has not run yet
        self._unheard_steps, self._range_warned = 0, False
        self._rig_clock = RigClock()

    def _lose_applied(self, error: InputError) -> None:
        self.handshake.report(f"learns nothing from {error}")

    def _lose_radio(self, error: InputError) -> None:
        if not self.started:
            raise error
        self.handshake.report(f"goes on without its radio: {error}")

    def poll(self, now: float) -> None:
        for source in self._needed.values():
            source.connect()
        for optional in self._optional.values():
            optional.connect()
        self._teleop.connect()
        if self._steering:
            self._steering.connect()
        self._command.connect()
        self._check_publishers()
        super().poll(now)
        if self.started:
            self._check_range()
            if self._rig.is_held_up and self.failsafe.engaged:
                self.handshake.report_once("brakes for something ahead")
        if self._rig.number < 0:
            self._brake()
        if self.started or self._pages.get_subscription_count():
            self._publish_journal()

    def _check_publishers(self) -> None:
        """Allow one node per rig: do not engage beside another, and if two drive, both stop."""
        claim, failsafe, driven = self._claim, self.failsafe, self._rig.number >= 0
        if failsafe.engaged and not failsafe.reason:
            if not driven and (other := claim.rival() or claim.twin()):
                self._rig.request("disengage")
                self.handshake.report(f"does not engage: {other}")
            elif driven and (other := claim.rival()):
                self._rig.request("stop_for", other)
        claim.announce(bool(failsafe.reason) or (failsafe.engaged and driven))
        if (strangers := claim.strangers()) and strangers != self._strangers:
            self.handshake.report(f"warns: {strangers}")
        self._strangers = strangers

    def warning(self) -> str:
        unheard = "radar" in self._feedback and "radar" not in self._rig.control.sources
        blind = unheard and self.started
        unseen = f"sees nothing ahead: {self._feedback['radar'].absence()}" if blind else ""
        return self._claim.rival() or self._claim.twin() or self._strangers or unseen

    def reach(self) -> float:
        radar = self._feedback.get("radar")
        return min(super().reach(), self._rig.converted("gap", radar.reach if radar else math.inf))

    def _check_range(self) -> None:
        """Warn once if the sensor's range is too short, at the start or as the lag is learnt."""
        tuning = self._rig.tuning
        if tuning and not self._range_warned and (warning := tuning.range_warning(self.reach())):
            self._range_warned = True
            self.handshake.report(warning)

    def _check_rig_clock(self) -> None:
        """Stamp commands by the rig's clock if that is not ours, or it would misjudge their age."""
        speed, clock = self._feedback["speed"], self._rig_clock
        if self.car.run.use_sim_time:
            return
        stamp = self._rig.stamps["speed"]
        far_off = not clock.ahead and abs(stamp - speed.arrived) > OTHER_CLOCK * 1e9
        simulated = far_off and self._node.count_publishers("/clock") > 0
        if clock.compare(stamp, speed.arrived, simulated or speed.type.endswith("Odometry")):
            self.handshake.report(
                "steps on the wall clock, but its rig is on /clock; set use_sim_time: true. "
                "Until then, commands bear the stamp of the newest speed"
                if simulated
                else f"finds its rig's clock {clock.ahead / 1e9:+.2f} s from its own, and stamps "
                "commands by the rig's; synchronise the two"
            )

    def _send(self, stamp: int, command: Command) -> None:
        curvature = self._steering.pilot.curvature if self._steering else 0.0
        ahead = self._rig_clock.ahead
        if abs(ahead) > OTHER_CLOCK * 1e9:  # its pace may not be ours either
            stamp, ahead = self._rig.stamps["speed"], 0
        self._command.send(stamp + ahead, command, curvature)

    def lacks_command(self) -> bool:
        radio = self._optional["v2v"].feedback if "v2v" in self._optional else None
        if radio is None:
            return super().lacks_command()
        return find_law(self.car.controller.type).needs_command and radio.lacks("v2v_command")

    def _publish_journal(self) -> None:
        if page := self._journal.page():
            self._pages.publish(String(data=page))

    def missing(self) -> list[str]:
        self._update()
        hindrance = self._steer(0.0) if self._steering and self._rig.number < 0 else ""
        absent = (self._needed.get(name) for name in self._rig.control.missing())
        missing = [source.absence() if source else "the pose of the car ahead" for source in absent]
        missing += [f"a way to steer ({hindrance})"] * bool(hindrance and self.failsafe.engaged)
        return missing + [f"another node on {self._command.topic}"] * self._claim.awaits_answer()

    def engage_refusal(self) -> str:
        self._command.connect()
        deaf = f"nothing subscribes to {self._command.topic}" * (not self._command.has_listener())
        unheard = "another node on its command has not answered yet" * self._claim.awaits_answer()
        return (
            super().engage_refusal() or self._claim.rival() or self._claim.twin() or unheard or deaf
        )

    def rejoin(self, where: Rejoining) -> None:
        speed = self._rig.control.values["speed"][0]
        distance, _ = travel_unattended(where.speed, where.absence, self.car.controller, speed)
        self._rig.resume(where.time, where.position + distance)

    def tick(self) -> None:
        if self._rig.number < 0:
            self._check_publishers()
        self._update()
        if self._pending_tick is not None:
            for source in self._awaited():
                source.give_up()
            self._step()
            if not (self.car.run.use_sim_time and self.running()):
                return
        if not self.car.run.use_sim_time or self.ticker.advance():
            self._pending_tick = self.ticker.stamp()
            self._step_or_wait()

    def _update(self) -> None:
        if self._steering:
            self._steering.update(max(self._rig.next_number(), 0), self._rig.clock.time)
        for source in self._needed.values():
            source.update()
        ours = self.failsafe.engaged or self.failsafe.reason
        if self.car.vehicle.pass_through and not (ours or self._claim.rival()):
            self._command.pass_on()

    def _steer(self, dt: float) -> str:
        """Work out the curve to steer, and return why the car cannot go on, or ""."""
        assert self._steering
        rig, pilot, car = self._rig, self._steering.pilot, self.car
        hindrance = self._steering.step(dt, rig.control.values["speed"][0], self._teleop.curvature)
        if self._by_poses:
            lengths = (
                car.vehicle.length + car.lane.lengths[car.lane.ahead_of(car.index, rig.clock.time)]
            )
            if (gap := pilot.gap_by_poses(lengths)) < math.inf or rig.number >= 0:
                rig.feed("radar", 0, 0, gap)
        return hindrance

    def _follow_bend(self) -> None:
        """Curve a scan's or cloud's corridor by the yaw rate, preferring the speed topic's."""
        radar, rig = self._feedback.get("radar"), self._rig
        if radar is None or radar.type not in (SCAN, CLOUD):
            return
        if self._steering and self.car.vehicle.steer:
            self._bend.curvature = self._steering.pilot.curvature
            return
        for source in self._feedback.values():
            if source is not radar and (yaw_rate := source.yaw_rate()) is not None:
                speed = rig.control.values["speed"][0]
                self._bend.update(rig.clock.time, speed, rig.converted("yaw_rate", yaw_rate))
                return

    def _on_feedback(self) -> None:
        self._update()
        self._step_or_wait()

    def _awaited(self) -> list[Feedback]:
        sources, tick = self._feedback.values(), self._pending_tick
        if tick is None:
            return []
        if self.car.run.use_sim_time:
            return [source for source in sources if source.is_due(tick)]
        return [source for source in sources if source.keeps_rate and source.answered]

    def _step_or_wait(self) -> None:
        awaited = self._awaited()
        for source in self._feedback.values():
            source.wake_on_arrival(source in awaited[-1:])  # one is enough; each wake-up costs time
        if self._pending_tick is not None and not awaited:
            self._step()

    def _step(self) -> None:
        stamp, self._pending_tick = self._pending_tick or 0, None
        if not self.car.run.use_sim_time:
            self.ticker.advance()
            stamp = self.ticker.stamp()
            paced = [source.arrived for source in self._feedback.values() if source.keeps_rate]
            self.ticker.lock(max(paced, default=None))
        rig, now, rate = self._rig, self.ticker.clock.time, self.car.run.rate
        for optional in self._optional.values():
            optional.update()
        self._teleop.update()
        for packet in self.hearing.packets(now):
            rig.hear(*packet)
        for sender, beacon in self.hearing.beacons():
            rig.overhear(sender, beacon)
        for sender, numbers in self.hearing.law_beacons():
            rig.hear_law_beacon(sender, numbers)
        speed = rig.control.values["speed"][0]
        if isinstance(rig.onboard, Leader) and self.car.leader.waits:
            self._driver.pace = rig.onboard.pace()
        desired = (
            0.0 if rig.follower else self._driver.command(rig.next_number(), speed, rig.position)
        )
        if self._steering:
            rig.hinder(self._steer(rig.clock.dt))
        command = rig.step(desired)
        if rig.control.in_control and not self._has_stalled():
            self._send(stamp, command)
            self._check_subscribers()
        latency = self._latency()
        self._check_rig_clock()
        if sent := rig.control.packet(now):
            self.outputs.broadcast(stamp, sent)
            self.outputs.announce(rig.number)
        row = rig.row()
        if self._steering:
            self._steering.share(stamp, now)
            row += self._steering.row()
        self.publish_state(min(now, self.car.steps / rate), row, self.ticker.period, latency)
        self._follow_bend()
        if round(now * rate) >= self.car.steps:
            self.finish()

    def _has_stalled(self) -> bool:
        """Return whether the process stalled within this step, so that its command is stale."""
        return not self.car.run.use_sim_time and self.ticker.since_tick() > self._rig.control.pause

    def _check_subscribers(self) -> None:
        self._unheard_steps += not self._command.heard
        if not self._command.heard and self._unheard_steps == round(PATIENCE * self.car.run.rate):
            self.handshake.report(f"is engaged, but nothing subscribes to {self._command.topic}")

    def _latency(self) -> float:
        """Return how long ago the first of this step's new readings arrived; NaN if none is new."""
        waiting = [source for source in self._feedback.values() if not source.answered]
        for source in waiting:
            source.answered = True
        return (
            time.time_ns() - min((source.arrived for source in waiting), default=math.nan)
        ) / 1e9

    def finish(self) -> None:
        super().finish()
        self._brake()
        self._publish_journal()

    def close(self) -> None:
        """Leave the plant with a command that stops it."""
        self._brake()
        self._publish_journal()
        self._command.flush()
        super().close()

    def _brake(self) -> None:
        """Send the stopping command if in control; before the first step, only after a stop."""
        if self._rig.control.in_control if self._rig.number >= 0 else self.failsafe.reason:
            self._send(self.ticker.stamp(), self._rig.last_command())
