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
