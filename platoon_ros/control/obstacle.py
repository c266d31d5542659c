"""What keeps a leader from driving into something that its range sensor sees."""

import math

from platoon_ros.control.datasheet import Datasheet
from platoon_ros.control.reach import presumed_response


def highest_command(sheet: Datasheet, gap: float, speed: float) -> float:
    """Return the most that a leader may ask for, if whatever is `gap` ahead should be standing.

    It keeps under the speed from which half its stopping deceleration ends at the standstill gap.
    """
    settings, (scale, _) = sheet.controller, sheet.controller.scales()
    braking = min(settings.stop_deceleration, sheet.strongest_braking) / 2
    response = presumed_response(settings)
    room = gap - max(settings.standstill, scale)
    if room == math.inf:
        return math.inf
    allowed = (
        math.sqrt((braking * response) ** 2 + 2 * braking * max(room, 0.0)) - braking * response
    )
    slowing = braking * speed / (allowed + braking * response)  # the rate at which `allowed` falls
    command = (allowed - speed) / response - slowing
    return min(command, -braking) if room <= 0 else command
