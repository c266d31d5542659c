"""`safe_gap`: when the safety filter is in charge, and what it guarantees."""

import math

from platoon_ros.common.blocks import Limiter
from platoon_ros.common.codes import STOPPING_FAULTS, Fault, Mode, Reliance
from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.bounds_in_force import BoundsInForce
from platoon_ros.control.datasheet import Datasheet, Measurements
from platoon_ros.control.estimation.car_bounds import CarBounds
from platoon_ros.control.estimation.ego import Ego
from platoon_ros.control.estimation.radar_bounds import RadarBounds
from platoon_ros.control.estimation.target import Target
from platoon_ros.control.guard.guard import Guard
from platoon_ros.control.guard.planner import SpeedCeiling
from platoon_ros.control.guard.recovery import GapRecovery
from platoon_ros.control.laws.base import Signals
from platoon_ros.control.promise_listener import PromiseListener
from platoon_ros.control.receiver import Receiver
from platoon_ros.control.safety.bounds import TYRES
from platoon_ros.control.safety.filter import SafetyFilter
from platoon_ros.control.safety.own_car import OwnCar
from platoon_ros.control.spacing import SpacingPolicy

#: Faults that contradict an assumption of the guarantee.
_VIOLATIONS = STOPPING_FAULTS | Fault.V2V.value | Fault.NOT_OBEYED.value | Fault.OUT_OF_BOUNDS.value


class SafeGap(State):
    """The filter takes charge once the car is well within the safe set.

    It stays in charge while it follows the same car, even if an assumption fails. The guard takes
    over only if that car is replaced or lost while it is not braking hard.
    """

    filter: Own[SafetyFilter]
    promises: PromiseListener | None  #: None if they are not relied on
    bounds: Own[BoundsInForce]
    in_charge: bool = False
    acts: bool = False  #: this step's command has been lowered
    guaranteed: bool = False
    #: Peak hold of the deceleration caused by the filter, reset once that has halved, m/s².
    braking: float = 0.0
    _hard_braking: bool = False  #: we or the car ahead may be braking hard
    _since_heard: float = math.inf  #: time since a trusted link was last fresh, s
    _was_heard: bool = False  #: the link was fresh shortly before the radar's last reading
    _contradicted_for: float = 0.0  #: time left for which the car ahead counts as out of bounds, s
    _since_drop_out: float = math.inf  #: time since the radar last dropped out, s
    _is_violated: bool = False
    _has_yielded: bool = False  #: it gave up charge for comfort, and still follows the same car
    _free_road: bool = False  #: the radar says that there is no car ahead, and none is remembered
    _floor: Own[SpeedCeiling]  #: limits the speed lost in opening gaps; fed with negated speeds
    _since_acting: float = math.inf
    _own: OwnCar
    _ego: Ego
    _target: Target
    _recovery: Own[GapRecovery]
    _guard: Guard | None
    spacing: SpacingPolicy
    _scale: float
    _speed_scale: float
    _pause: float

    def __init__(
        self, sheet: Datasheet, own: OwnCar, car: CarBounds, radar: RadarBounds, ego: Ego,
        target: Target, guard: Guard | None, spacing: SpacingPolicy, link: Receiver,
    ):  # fmt: skip
        settings = sheet.controller
        self._own, self._ego, self._target, self._guard = own, ego, target, guard
        self.spacing, (self._scale, self._speed_scale) = spacing, settings.scales()
        self.filter = SafetyFilter(own, tuned.CLEARANCE * settings.standstill)
        self.promises = None
        if settings.max_link_delay is not None:
            self.promises = PromiseListener(self.filter, own, link, self._speed_scale)
        self.bounds = BoundsInForce(settings, self.filter, own, car, radar, self.promises)
        self._recovery = GapRecovery(ego, target.lead, self._speed_scale)
        self._floor = SpeedCeiling(tuned.MAX_SPEED_LOSS, self._speed_scale)
        self._pause = sheet.pause

    def observe(self, measured: Measurements, link: Receiver, faults: int) -> int:
        """Update bounds and filter with a step's readings. Return `BROKEN_PROMISE`, or 0."""
        dt, ego, target, guard, safety = (
            measured.dt,
            self._ego,
            self._target,
            self._guard,
            self.filter,
        )
        if self._own.speed == math.inf:
            return 0
        gap = math.nan if target.frozen else measured.gap
        trusted = (guard is None or guard.cross.trusts_link()) and not faults & Fault.SPEED.value
        a_link = link.fresh(measured.time) if trusted else math.nan
        self.bounds.radar.watch(dt, target, gap, measured.relative_speed)
        rough = False
        if ego.ticked > 0:
            self.bounds.radar.update(ego.ticked, target, measured, a_link)
            alone = math.isnan(a_link) and not link.acquainted
            braking = min(target.lead.acceleration, ego.brake) < -tuned.HARD_BRAKING
            surplus = self._recovery.surplus if self.in_charge else math.inf
            rough = self.bounds.renew(ego.speed, alone, surplus, self.in_charge and braking)
        safety.observe(dt, gap, measured.relative_speed)
        self._free_road = not target.present and not (
            math.isfinite(gap) or math.isnan(measured.gap)
        )
        self._note_braking(dt, a_link, link.acquainted)
        if not (target.present or self._must_stop_blind()):
            safety.lead.forget()
        withdrawn = broken = False
        if self.promises is not None:
            withdrawn = self.promises.listen(measured.time, dt, link, trusted, target, ego)
            broken = self.promises.is_barred()
            # A promise reports a brake pulse long before the estimated acceleration does.
            self._recovery.hardest_ahead = tuned.PLANNED_BRAKING if self.is_bridged() else math.inf
        self._check_assumptions(dt, a_link, faults)
        self._hand_over(withdrawn, rough)
        return Fault.BROKEN_PROMISE.value * broken

    def is_bridged(self) -> bool:
        """Return whether promises can stand in for the radar."""
        return self.promises is not None and self.promises.bridge() and self._target.present

    def _has_recent_drop_out(self) -> bool:
        """Return whether the radar has dropped out recently and promises cannot replace it."""
        return self._since_drop_out < tuned.FAULT_MEMORY and not self.is_bridged()

    def _check_assumptions(self, dt: float, a_link: float, faults: int) -> None:
        lead, guard = self.filter.lead, self._guard
        hardest = (1 + tuned.REFUTING_SHARE) * self._own.bounds.lead_braking + tuned.MANOEUVRING
        self._contradicted_for -= dt
        if lead.is_new or a_link < -hardest:
            self._contradicted_for = tuned.SETTLE_DISPUTE
        blind = lead.is_overdue() and lead.is_known()
        self._since_drop_out = 0.0 if blind else self._since_drop_out + dt
        disputed = self._own.is_locked or (guard is not None and guard.cross.is_disputed())
        self._is_violated = faults & _VIOLATIONS > 0 or disputed or dt >= self._pause
        self._is_violated = (
            self._is_violated or self._has_recent_drop_out() or self._contradicted_for > 0
        )

    def _note_braking(self, dt: float, a_link: float, has_radio: bool) -> None:
        """Judge whether the car ahead may be braking hard: by radar, or else by its link.

        A car that leaves the lane looks like a drop-out, but its link does not fall silent with it.
        """
        lead, estimate = self.filter.lead, self._target.lead
        self._since_heard = self._since_heard + dt if math.isnan(a_link) else 0.0
        self._was_heard = self._was_heard and has_radio
        if lead.is_cut:
            hard = estimate.acceleration < -tuned.HARD_BRAKING
            self._hard_braking = hard or self.braking > tuned.COMFORTABLE
            self._was_heard = self._since_heard < tuned.MEMORY[1]
        elif lead.is_overdue() and self._was_heard and not a_link > -tuned.HARD_BRAKING:
            self._hard_braking = True

    def _must_stop_blind(self) -> bool:
        """Return whether the radar has lost a car that is still there, and may be braking."""
        lead = self.filter.lead
        unseen = lead.is_known() and lead.is_overdue()
        return unseen and self._was_heard and self._hard_braking and not self._ego.is_resting()

    def _hand_over(self, withdrawn: bool, rough: bool) -> None:
        """Leave the car to the guard if the filter has lost the car that it was following."""
        lead, target = self.filter.lead, self._target
        promised = self.promises is not None and self.promises.are_fresh()
        # Once a radar is known to drop out, its first missing sample counts as a drop-out.
        unseen = lead.is_overdue() or (lead.is_missing and self._has_recent_drop_out())
        lost = lead.is_new or (target.is_new and target.cut_in) or withdrawn
        lost = lost or (unseen and not (promised or self._target_stands()))
        vanished = target.has_vanished(True) and not (self.is_bridged() or self._must_stop_blind())
        gone = vanished or not lead.is_known()
        if gone or (lost and not self._hard_braking):
            self._give_up_charge()
        elif rough and self.braking < tuned.COMFORTABLE:
            was_ours = self.in_charge or self._has_yielded
            self._give_up_charge()
            self._has_yielded = was_ours
        if gone or lead.is_new or withdrawn or rough:
            self._recovery.surplus = -tuned.NEW_TARGET_SHORTFALL * max(self._ego.speed, 0.0)

    def _target_stands(self) -> bool:
        """Return whether it does. That is the worst case, so the filter cannot overreact."""
        return self._target.lead.speed < tuned.ARRIVED_SPEED * self._speed_scale

    def _give_up_charge(self) -> None:
        self.in_charge = self.filter.holds = self._has_yielded = False
        self.bounds.start_anew()

    def set_headway(self, now: Signals, span: float, gap: float) -> None:
        """Request the filter's headway. The part that the gap already provides applies at once."""
        spacing, target, speed = self.spacing, self._target, max(now.speed, tuned.ROLLING)
        predicted_speed = target.lead.speed + tuned.HEADWAY_RAMP_TIME * min(
            target.lead.acceleration, 0.0
        )
        self._floor.update(span, -predicted_speed if target.present else math.nan, 0.0)
        safe_headway = self.bounds.headway(now.speed) if now.resumed else self.bounds.budget.total()
        spare_headway = spacing.error(gap, speed) / speed if now.resumed or self.acts else 0.0
        missing_gap = (safe_headway - spacing.headway - max(spare_headway, 0.0)) * speed
        if not target.present or (now.resumed and missing_gap < tuned.NEAR / 2 * self._scale):
            spare_headway = math.inf
        spacing.keep_safe(safe_headway, spare_headway, self._floor.room / speed)

    def needed_braking(self) -> float:
        """Return the deceleration that a planner needs to keep the filter idle."""
        deceleration = self._recovery.steady_braking(self._own.bounds) if self.in_charge else 0.0
        return min(deceleration, tuned.COMFORTABLE) if deceleration > tuned.PLANNED_BRAKING else 0.0

    def recover(self, command: float) -> float:
        """Return the law's command, lowered gently if the filter needs more margin.

        With a guard, its planner opens the gap where the law does not drive.
        """
        guard, bounds, ego, highest = self._guard, self._own.bounds, self._ego, math.inf
        if self.in_charge:
            cushion_share = self.filter.margin / self.bounds.budget.cushion
            highest = self._recovery.keep_margin(bounds, cushion_share)
        too_near = self._target.present and (self.bounds.are_too_narrow or not self.in_charge)
        if too_near and (guard is None or guard.phases.phase == Mode.COOPERATIVE):
            e = self.spacing.error(self._target.lead.gap, ego.speed)
            hardest = math.inf if guard is None else tuned.PLANNED_BRAKING
            closing_up = tuned.OPENING_TIME * max(-self.spacing.slope, 0.0)
            e += (closing_up + tuned.MANOEUVRE_RESERVE / 2) * ego.speed
            opening = self._recovery.open_gap(e, hardest)
            highest = min(highest, opening)
        if guard is None and not self.in_charge and self.filter.margin < 0:
            # The target's estimated speed may be wrong, and nobody else would stop the car.
            highest = min(highest, ego.response.command_for(ego.grade.value))
        self.acts = highest < command
        return min(command, highest)

    def assess_only(self, command: float) -> None:
        """End a step in which someone else drives: compute the margin, but do not intervene."""
        self.filter.assess(command)
        self._give_up_charge()
        self.acts = self.guaranteed = False
        self.braking, self._recovery.surplus = 0.0, math.inf

    def limit(self, command: float, gate: Limiter, dt: float, soft_stop: float) -> float:
        """End a step in which we drive: return the gate's output, as limited by the filter."""
        safety, bounds, limited = self.filter, self.bounds, min(command, TYRES * TYRES)
        recovery, speed = self._recovery, self._ego.speed
        surplus = safety.assess(limited) - bounds.idle_margin(speed)
        has_news = safety.lead.is_cut or (safety.promise.braking > 0 and safety.promise.age == 0)
        recovery.note(dt, surplus, has_news)
        surplus = min(surplus, recovery.surplus)
        if not self.in_charge:
            settled = has_news and surplus >= 0
            settled = settled and recovery.steady_braking(self._own.bounds) < tuned.PLANNED_BRAKING
            self.in_charge = settled or self._is_emergency() or self._must_stop_blind()
        if self.in_charge:
            if bounds.allow_for_any_radar(surplus, speed):
                safety.assess(limited)
            lowest = min(gate.preview(-self._own.bounds.full_braking, dt), command)
            limited = safety.limit(limited, lowest, max(soft_stop, self._soft_braking()))
        self._since_acting = 0.0 if limited < command else self._since_acting + dt
        deceleration = -self._ego.brake if self._since_acting < tuned.CALM_TIME else 0.0
        self.braking = (
            deceleration if deceleration < self.braking / 2 else max(deceleration, self.braking)
        )
        self.acts = self.acts or limited < command
        sound = (safety.holds and bounds.are_sound(safety.margin)) or self._free_road
        self.guaranteed = sound and not self._is_violated and self._own.speed < math.inf
        return limited

    def _soft_braking(self) -> float:
        """Return the preferred lowest command. At a crawl, full braking gains only centimetres."""
        if self._ego.is_resting():
            return -tuned.HOLDING_BRAKE
        crawls = (
            self._ego.speed < 1.5 * tuned.CRAWLING * self._speed_scale and not self._hard_braking
        )
        return -tuned.KEEPING_BRAKING if crawls else -math.inf

    def _is_emergency(self) -> bool:
        """Return whether the filter takes charge at any margin."""
        hard = self._target.lead.acceleration < -tuned.HARD_BRAKING
        if self._guard is None:  # then nobody else stops the car behind one that stands
            needed = hard or (self._target.seen and self._target_stands())
        else:
            needed = (hard or self._has_yielded) and self._guard.emergency.active
        return needed and self.filter.lead.is_cut

    def relies_on(self) -> int:
        """Return the sum of the `Reliance`s."""
        promised = self.promises is not None and self.promises.are_fresh()
        return (
            Reliance.PROMISES.value * promised
            + Reliance.LEARNT_CAR.value * self.bounds.car.powertrain.is_learnt()
            + Reliance.LEARNT_SENSORS.value * self.bounds.radar.is_learnt()
        )
