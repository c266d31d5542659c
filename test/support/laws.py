"""Laws of a user's own."""

import numpy as np

from platoon_ros import Law


def spring(now):
    return 0.6 * now.e + 1.1 * now.nu + 0.4 * now.a_p


class Spring(Law):
    """It tells no linear form."""

    needs_command = True

    def command(self, now):
        return spring(now)


class Undamped(Law):
    def command(self, now):
        return 3 * now.e - 3 * now.headway * now.nu


class Deaf(Law):
    def command(self, now):
        return np.zeros_like(now.e)


class Listener(Law):
    """It hears the leader, two ahead and the car behind, uses them all, and logs what it hears."""

    hears = ("leader", -2, 1)
    sends = 2
    needs_command = True
    logged = ("distance", "heard_speed", "age", "told", "own_place")

    def __init__(self, settings, period):
        super().__init__(settings, period)
        self.distance = self.heard_speed = self.age = self.told = np.zeros((len(settings), 4))

    def command(self, now):
        heard = [now.heard[key] for key in (-1, *self.hears)]
        self.distance, self.heard_speed, self.age = (
            np.column_stack([getattr(car, name) for car in heard])
            for name in ("distance", "speed", "age")
        )
        self.told, self.own_place = np.column_stack([car.data[:, 0] for car in heard]), now.place
        self.data = np.column_stack([now.time, now.e])
        pulls = (car.speed - now.speed + car.acceleration + car.command for car in heard)
        return spring(now) + 0.05 * np.nansum([*pulls, now.heard[1].data[:, 1]], axis=0)


class Thrifty(Listener):
    """It sends once its acceleration has changed, and at least every 0.4 s."""

    def __init__(self, settings, period):
        super().__init__(settings, period)
        self._sent, self._sent_at = np.zeros((2, len(settings)))

    def command(self, now):
        self.transmit = (np.abs(now.a - self._sent) > 0.1) | (now.time - self._sent_at > 0.395)
        self._sent = np.where(self.transmit, now.a, self._sent)
        self._sent_at = np.where(self.transmit, now.time, self._sent_at)
        return super().command(now)

    def desired_gap(self, now):
        return 3 + 0.5 * now.speed + 0.02 * now.speed**2


class EveryFifth(Law):
    """It declares nothing, and sends after every fifth step."""

    def command(self, now):
        self.transmit = np.round(now.time / now.dt) % 5 == 4
        return spring(now)


class Quadratic(Law):
    """Its gap is r + h·v + c·v², with an error that decays as that of an oscillator."""

    defaults = {"r": 3.0, "h": 0.5, "c": 0.03}  # noqa: RUF012

    def desired_gap(self, now):
        return self.options["r"] + (self.options["h"] + self.options["c"] * now.speed) * now.speed

    def command(self, now):
        slope = self.options["h"] + 2 * self.options["c"] * now.speed
        return now.a + now.e + 2 * (now.nu - slope * now.a) + 0.2 * (now.a_p - now.a) / slope


class Configured(Law):
    defaults = {"mode": "soft", "gains": [0.6, 1.1], "model": "", "on": False}  # noqa: RUF012
    logged = ("stiff", "named", "switched")

    def command(self, now):
        gains, self.stiff = self.options["gains"], self.options["mode"] == "stiff"
        self.named, self.switched = self.options["model"] == "007", self.options["on"]
        return gains[:, 0] * now.e + gains[:, -1] * now.nu


class Failing(Law):
    """From 1 s on, it fails in the way that its option names."""

    defaults = {"how": "raises"}  # noqa: RUF012
    sends = 2

    def command(self, now):
        how = self.options["how"][0] if now.time[0] > 0.995 else ""
        if how == "data":
            self.data = np.zeros(7)
        ways = {
            "raises": lambda: 1 / 0,
            "shape": lambda: np.zeros(7),
            "nothing": lambda: None,
            "unheard": lambda: now.heard[-2].speed,
        }
        return ways.get(how, lambda: spring(now))()
