"""The standard V2V messages of real radios: CAM in Europe, and BSM in America."""

import math
from typing import Any, NamedTuple

from platoon_ros.common.fields import field_of

#: ITS time counts from 2004, and has five leap seconds more than Unix time has had since, ms.
_ITS_EPOCH = 1_072_915_200_000 - 5000
#: A message that seems older than this was stamped by a clock that is not ours, s. A sender that
#: leaves out those leap seconds seems 5 s late.
LONGEST_TRANSIT = 4.0


class RadioType(NamedTuple):
    """Where a type has its sender's acceleration, time and identity."""

    acceleration: str
    scale: float
    unavailable: float  #: the raw acceleration that stands for none
    time: str  #: ms since `epoch`, modulo `period`
    epoch: int
    period: int
    sender: tuple[str, ...]
    #: Fields whose lowest bit says whether there is an acceleration, and a time.
    presence: tuple[str, str] = ("", "")

    def has_acceleration(self, message: Any) -> bool:
        """Return whether the message's flags say so."""
        return _is_flagged(message, self.presence[0])

    def age(self, message: Any, now: int) -> float:
        """Return its age in s at `now`, in ns of Unix time; NaN if it does not tell."""
        made = field_of(message, self.time)
        if not (made < self.period and _is_flagged(message, self.presence[1])):
            return math.nan
        elapsed = (now - self.epoch * 10**6) % (self.period * 10**6) / 1e6 - made
        return math.remainder(elapsed, self.period) / 1e3


def _is_flagged(message: Any, path: str) -> bool:
    return not path or bool(int(field_of(message, path)) & 1)


def _cam(value: str) -> RadioType:
    container = "cam.cam_parameters.high_frequency_container.basic_vehicle_container_high_frequency"
    return RadioType(
        f"{container}.longitudinal_acceleration.{value}.value", 0.1, 161,
        "cam.generation_delta_time.value", _ITS_EPOCH, 65_536, ("header.station_id.value",),
    )  # fmt: skip


_BSM = RadioType(
    "core_data.accel_set.longitudinal", 0.01, 2001, "core_data.sec_mark", 0, 60_000,
    tuple(f"core_data.id[{byte}]" for byte in range(4)),
)  # fmt: skip
RADIO_TYPES = {
    "etsi_its_cam_msgs/msg/CAM": _cam("longitudinal_acceleration_value"),
    "etsi_its_cam_ts_msgs/msg/CAM": _cam("value"),
    "j2735_v2x_msgs/msg/BSM": _BSM,
    "carma_v2x_msgs/msg/BSM": _BSM._replace(
        scale=1.0,
        unavailable=math.nan,
        presence=("core_data.accel_set.presence_vector", "core_data.presence_vector"),
    ),
}
