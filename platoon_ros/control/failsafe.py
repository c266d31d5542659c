"""Who drives a real-time vehicle: its controller, the brake, or someone else."""

from platoon_ros.common.codes import SENSOR_FAULTS, STOPPING_FAULTS, fault_texts
from platoon_ros.control.datasheet import Order


class FailSafe:
    """Turns requests and the health of the feedback into an `Order`.

    With `latching`, a stop for bad feedback lasts until `engage`, as an emergency stop always
    does: a real vehicle must not drive off again by itself. `engage` is never queued: it is
    granted on the last step's sensor status, and ends in a stop if the clock jumps before the next.
    """

    def __init__(self, engaged: bool, latching: bool):
        self.engaged = engaged
        self.latching = latching
        self._fault = self._latched = self._sensor_fault = ""
        self._unready = "it has taken no step yet, so no sensor is known to work"
        self._just_engaged = False

    @property
    def reason(self) -> str:
        """Why the vehicle is being stopped; empty if it is not."""
        return self._latched or (self._fault if self.engaged else "")

    def refusal(self) -> str:
        """Return why the controller could not be given control now, or ""."""
        return self._fault or self._sensor_fault or self._unready

    def engage(self) -> str:
        """Hand control to the controller. Return why not, if it cannot have it."""
        refusal = self.refusal()
        if not refusal:
            self._just_engaged |= bool(self._latched) or not self.engaged
            self.engaged, self._latched = True, ""
        return refusal

    def disengage(self) -> None:
        """Let someone else drive."""
        self.engaged, self._latched, self._just_engaged = False, "", False

    def emergency_stop(self, reason: str = "an emergency stop was requested") -> None:
        """Brake to a stop, whoever was driving."""
        self._latched = reason

    def order(self, missing: str, bridged: str = "", follows_on: bool = True) -> Order:
        """Return this step's order, given which feedback is missing, if any.

        `bridged` names missing feedback that is dead-reckoned: driving goes on, but `engage` fails.
        """
        if self._just_engaged and not follows_on:
            self.emergency_stop("the clock was set before `engage` took effect")
        self._fault, self._unready, self._just_engaged = missing, bridged, False
        self._latch()
        if self.reason:
            return Order.STOP_BLIND if missing else Order.STOP
        return Order.DRIVE if self.engaged else Order.RELEASE

    def note(self, faults: int) -> None:
        """Record the guard's faults of this step, and latch a stop if they call for one."""
        if faults or self._sensor_fault:
            self._fault = self._fault or "; ".join(fault_texts(faults & STOPPING_FAULTS))
            self._sensor_fault = "; ".join(fault_texts(faults & SENSOR_FAULTS))
            self._latch()

    def _latch(self) -> None:
        if self.engaged and self.latching:
            self._latched = self.reason
