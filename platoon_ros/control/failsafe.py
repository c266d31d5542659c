"""Who drives a real-time vehicle: its controller, the brake, or someone else."""

from platoon_ros.control.onboard import Order


class FailSafe:
    """Turns requests and the health of the feedback into an `Order`.

    With `latching`, a stop for bad feedback lasts until `engage`, as an emergency stop always
    does: a real vehicle must not drive off again by itself.
    """

    def __init__(self, engaged: bool, latching: bool):
        self.engaged = engaged
        self.latching = latching
        self._fault = ""
        self._latched = ""

    @property
    def reason(self) -> str:
        """Why the vehicle is being stopped; empty if it is not."""
        return self._latched or (self._fault if self.engaged else "")

    def engage(self) -> str:
        """Hand control to the controller. Return why not, if it cannot have it."""
        if not self._fault:
            self.engaged, self._latched = True, ""
        return self._fault

    def disengage(self) -> None:
        """Let someone else drive."""
        self.engaged, self._latched = False, ""

    def emergency_stop(self) -> None:
        """Brake to a stop, whoever was driving."""
        self._latched = "an emergency stop was requested"

    def order(self, fault: str) -> Order:
        """Return this step's order, given what is wrong with the feedback, if anything."""
        self._fault = fault
        if self.engaged and self.latching:
            self._latched = self.reason
        if self.reason:
            return Order.STOP_BLIND if fault else Order.STOP
        return Order.DRIVE if self.engaged else Order.RELEASE
