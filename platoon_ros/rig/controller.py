"""An external vehicle's controller without ROS, shared by its node and by replays."""

import math
from typing import Any, NamedTuple

from platoon_ros.common.codes import Fault
from platoon_ros.common.packet import NO_PACKET, Packet
from platoon_ros.common.rows import Row
from platoon_ros.common.wire import step_after
from platoon_ros.control.console import Console
from platoon_ros.control.datasheet import Order
from platoon_ros.control.external import ExternalControl
from platoon_ros.control.failsafe import FailSafe
from platoon_ros.control.follower import Follower
from platoon_ros.control.obstacle import highest_command
from platoon_ros.control.onboard import Leader
from platoon_ros.control.speed_command import SpeedCommand
from platoon_ros.rig.journal import Journal, JournalledClock
from platoon_ros.scenario.model import Car
from platoon_ros.signals.columns import (
    COLUMNS,
    FollowerStep,
    LeaderStep,
    Motion,
    follower_row,
    leader_row,
)
from platoon_ros.world.link import Link
from platoon_ros.world.radio import Radio, Reception, make_law_radio

#: The signals on each topic of feedback.
SIGNALS_OF = {
    "speed": ("speed",),
    "acceleration": ("acceleration",),
    "radar": ("gap", "relative_speed"),
    "applied": ("applied",),
    "steering": (),
    "v2v": ("v2v", "v2v_command"),
}
#: Beyond any real car's acceleration; ETSI and SAE messages code "unavailable" above it, m/s².
BEYOND_TYRES = 15.0
_LINK_LOSS = list(COLUMNS).index("link_loss")


class Command(NamedTuple):
    """A step's command, as an acceleration (m/s²) and as a speed (m/s)."""

    acceleration: float
    speed: float
    turning: float = 1.0  #: factor on the yaw rate that the steering requests


class RigController(Console):
    """Computes a rig's commands, and records every call that changes its state in the journal."""

    def __init__(self, car: Car, journal: Journal):
        self._car, self._journal = car, journal
        onboard = Follower(car.datasheet) if car.index else Leader(car.datasheet)
        super().__init__(FailSafe(bool(car.vehicle.engaged), latching=True), onboard)
        self.clock = JournalledClock(1 / car.run.rate, car.run.use_sim_time, journal)
        self.control = ExternalControl(
            self.onboard, self.failsafe, self.clock, car.has_topic("steering")
        )
        self._link = Link(car, self.follower.receiver) if self.follower else None
        self._radio = Radio(car, onboard.membership) if onboard.membership else None
        self._law_radio = make_law_radio(car, onboard)
        self._air, self._beacons = Reception(car), dict[int, dict[str, float]]()
        self._law_beacons: dict[int, list[float]] = {}
        self._speed, self._by_speed_alone = SpeedCommand(car.controller.scales()[1]), False
        self._scales, self._offsets = dict(car.vehicle.scales), dict(car.vehicle.offsets)
        self._packets: list[Packet] = []
        self._place_at(car.vehicle.position or 0.0)
        #: By topic: the stamp of the newest accepted reading, ns.
        self.stamps = dict.fromkeys(SIGNALS_OF, -1)
        self.number = -1  #: of the last step
        self._steps = 0
        self.is_held_up = False  #: a leader is braking for what is ahead
        self._steered_speed = 0.0  # the speed that was commanded when the steering was last fresh

    def request(self, name: str, value: Any = 0.0) -> str:
        self._journal.note("request", name, value)
        return super().request(name, value)

    def hinder(self, reason: str) -> None:
        """Say why the car cannot be steered, which stops it; or with "" that it can."""
        if reason != self.control.hindrance:
            self._journal.note("hinder", reason)
            self.control.hindrance = reason

    def advance(self, reading: int) -> bool:
        """Give the clock a reading in ns, and return whether a new step begins."""
        return self.clock.advance(reading)

    def resume(self, time: float, position: float) -> None:
        """Join a run that is under way, at this time and position."""
        self._journal.note("resume", time, position)
        self.clock.resume(time)
        self.control.restart_ages()
        self._place_at(position)
        if self._link:
            self._link.start = time

    def _place_at(self, position: float) -> None:
        self.position = position
        if self.onboard.neighbours:
            self.onboard.neighbours.position = position

    def drive_by(self, speed_alone: bool) -> None:
        """Set whether the rig receives only a speed command, and no acceleration."""
        self._journal.note("drive_by", speed_alone)
        self._by_speed_alone, self.control.binding = speed_alone, not speed_alone
        if bounds := self.onboard.car_bounds:
            bounds.eases_off = speed_alone or not self._car.datasheet.hill_hold
        self._speed.shadow(self._known_speed())  # no command has reached the rig yet

    def _known_speed(self) -> float:
        return self.onboard.motion.speed if self.control.knows_speed else math.nan

    def feed(self, source: str, stamp: int, arrived: int, *values: float) -> bool:
        """Pass a message's values to the controller, and return whether they are valid and fresh.

        Times are in ns. A repeated stamp is not fresh, unless it is 0. A radar's relative speed may
        be left out.
        """
        self._journal.note("feed", source, stamp, arrived, *values)
        values = tuple(map(self.converted, SIGNALS_OF[source], values))
        fresh = stamp != self.stamps[source] or not stamp
        if self._car.sensors.gap_alone and source == "radar":
            values = values[:1]
        if source == "v2v":
            accepted = self._receive((stamp or arrived) / 1e9, *values)
        elif source == "applied":
            accepted = self.control.feed_applied(values[0], fresh)
        else:
            accepted = self.control.feed(source, values, fresh)
        if accepted:
            self.stamps[source] = stamp
        return accepted and fresh

    def _receive(self, stamp: float, acceleration: float, command: float = math.nan) -> bool:
        """Receive a real radio's message, using its acceleration if it has no valid command."""
        assert self.follower
        plausible = abs(acceleration) <= BEYOND_TYRES
        command = command if abs(command) <= BEYOND_TYRES else acceleration
        packet = Packet(stamp, acceleration if plausible else math.nan, command)
        self.follower.receiver.hear(self.clock.time, packet)
        return plausible

    def converted(self, signal: str, value: float) -> float:
        """Return a signal's value with its configured scale and offset applied."""
        if not math.isfinite(value):
            return value
        return value * self._scales.get(signal, 1.0) + self._offsets.get(signal, 0.0)

    def hear(self, stamp: float, acceleration: float, command: float, *promise: float) -> None:
        """Queue a V2V message for the next step."""
        self._journal.note("hear", stamp, acceleration, command, *(promise if any(promise) else ()))
        self._packets.append(Packet(stamp, acceleration, command, *promise))

    def overhear(self, sender: int, beacon: dict[str, float]) -> None:
        """Queue a platoon beacon for the next step."""
        self._journal.note("overhear", sender, beacon)
        self._beacons[sender] = beacon

    def hear_law_beacon(self, sender: int, row: list[float]) -> None:
        """Queue a law beacon for the next step."""
        self._journal.note("hear_law_beacon", sender, row)
        self._law_beacons[sender] = row

    def next_number(self) -> int:
        """Return the number of the step that the clock has begun."""
        return step_after(self.number, self.clock.time * self._car.run.rate)

    def step(self, wish: float = 0.0) -> Command:
        """Run one control step and return its command. `wish` is a leader's requested command."""
        onboard, now, self.number = self.onboard, self.clock.time, self.next_number()
        self._listen(now)
        if isinstance(onboard, Leader):
            speed = self.control.values["speed"][0]
            onboard.request = min(
                wish, highest_command(onboard.sheet, self.control.gap_ahead(), speed)
            )
            self.is_held_up = onboard.request < min(wish, 0.0)
        after_gap = self.control.follows_gap()
        if after_gap and self._car.run.use_sim_time:
            self._expire_readings()
        was_driving = self._steps > 0 and self.control.in_control and not after_gap
        if not self.control.in_control:  # in the last step
            onboard.applied = self._applied_by_others()
        self.retune()
        u = self.control.step()
        if onboard.membership and not self.control.in_control:
            onboard.membership.beacon.command = 0.0  # it is not applied, so do not broadcast it
        if self._law_radio:
            onboard.write_law_beacon(self.control.packet(now) or NO_PACKET)
            self._law_radio.send(now, self._air)
        speed = self._as_speed(u, was_driving)
        command = Command(u, speed, self._turning(speed))
        self.position += onboard.motion.speed * self.clock.dt * (self._steps > 0)
        self._steps += 1
        self._journal.note("step", wish)
        self._journal.note("gave", u, speed, onboard.applied, self.control.in_control)
        return command

    def _listen(self, now: float) -> None:
        """Pass what has been queued through the link's model."""
        air, neighbours = self._air, self.onboard.neighbours
        if self._radio or self._law_radio:
            air.refill(self._beacons.items(), self._law_beacons.items())
        for radio in (self._radio, self._law_radio):
            if radio:
                radio.listen(self.number, now, air, (neighbours or self).position)
        if self._link and self.follower:
            self._link.tune(now)
            self.follower.signals.place = self._link.place
            if self._link.falsifier and self._law_radio:
                self._link.falsifier.overhear(air.law_beacons)
            for packet in self._packets:
                self._link.offer(self.number, now, packet, self.follower.gap)
            self._link.deliver(self.number, now)
        self._beacons, self._law_beacons, self._packets = {}, {}, []

    def _expire_readings(self) -> None:
        """Expire readings stamped over `feedback_timeout` ago: they may have sat in a queue."""
        oldest = self.clock.reading - self._car.controller.feedback_timeout * 1e9
        for source, stamp in self.stamps.items():
            if 0 < stamp < oldest:
                self.control.expire(source)

    def _turning(self, speed: float) -> float:
        """Return the yaw-rate factor that keeps the curvature on stale steering; 0 once stopped."""
        if "steering" not in self.control.stale:
            self._steered_speed = speed
        if speed == 0 and self.failsafe.reason:
            return 0.0
        return speed / self._steered_speed if speed < self._steered_speed else 1.0

    def _applied_by_others(self) -> float:
        """Return the command that someone else applied since the last step, or NaN if unknown.

        On taking over, our command starts from this. It is then clipped between the measured
        braking and 0, so that a wrong value cannot move the car.
        """
        applied = self.control.applied()
        if math.isnan(applied) or not (self.failsafe.engaged or self.failsafe.reason):
            return applied
        braking = self.onboard.motion.a if self._known_speed() > 0 else 0.0
        return min(max(applied, braking), 0.0)

    def _as_speed(self, u: float, was_driving: bool) -> float:
        onboard, follower = self.onboard, self.follower
        dt, motion = onboard.dt, onboard.motion
        speed = self._known_speed()
        onboard.applied = math.nan
        if not was_driving or onboard.order == Order.RELEASE:
            self._speed.shadow(speed)
        if not self._by_speed_alone:
            self._speed.accompany(dt, u, speed)
        if not (self._by_speed_alone and self.control.in_control):
            return self._speed.value
        dead_time = follower.law.dead_time_hat if follower else math.nan
        lag = onboard.lag() + (dead_time if dead_time > 0 else 0.0)
        onboard.applied = self._speed.integrate(dt, u, speed, motion.a, lag)
        return self._speed.value

    def last_command(self) -> Command:
        """Return the braking command to leave the plant with when commands end."""
        limiter = self.onboard.limiter
        braking = min(limiter.output, -self._car.controller.stop_deceleration)
        return Command(max(braking, limiter.low), 0.0, 0.0)

    def row(self) -> Row:
        """Return the last step's trace row, followed by the target's speed."""
        own, nan = self.onboard.motion, math.nan
        known = self.control.packet(0.0) is not None
        motion = Motion(self.position, own.speed, own.a, nan) if known else Motion(*[nan] * 4)
        if isinstance(self.onboard, Leader):
            return (*leader_row(LeaderStep(motion, self.onboard)), nan)
        assert self._link
        assert self.follower
        gap, nu = self.control.radar
        radar_fault = self.follower.faults & (Fault.RADAR_FROZEN | Fault.RADAR_LATE)
        if {*self.control.stale} - {"steering"} or radar_fault or not math.isfinite(gap):
            gap = nu = nan
        row = [
            *follower_row(FollowerStep(motion, self.follower, gap, self._link)),
            max(motion.speed + nu, 0.0),
        ]
        if self._car.has_topic("v2v") and not self._car.link.rate:  # the send rate is unknown
            row[_LINK_LOSS] = nan
        return tuple(row)
