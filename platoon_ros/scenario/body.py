"""A vehicle with mass: its figures, and those of its engine. docs/trucks.md has their sources."""

import math
from dataclasses import dataclass, replace
from typing import Any

from platoon_ros.common.blocks import GRAVITY
from platoon_ros.common.errors import InputError, notice
from platoon_ros.settings.keys import VehicleSettings

AIR_DENSITY = 1.2  #: kg/m³
HEAVIEST_CAR = 3500.0  #: kg
BODY_KEYS = ("mass", "drag_area", "rolling", "kind")


@dataclass(frozen=True)
class Body:
    """Units are SI, but for the fuel's."""

    kind: str
    mass: float
    drag_area: float
    rolling: float
    engine_power: float
    auxiliaries: float  #: the power that they take
    transmission: float  #: its efficiency
    efficiency: float  #: of the engine, beyond idling
    fuel_energy: float  #: J/L

    @property
    def drag(self) -> float:
        """Its deceleration over v² when it drives alone."""
        return AIR_DENSITY * self.drag_area / (2 * self.mass)

    @property
    def friction(self) -> float:
        """Its deceleration by rolling resistance."""
        return self.rolling * GRAVITY

    @property
    def power(self) -> float:
        """The most that reaches its wheels, W/kg."""
        return (self.engine_power - self.auxiliaries) * self.transmission / self.mass


_USUAL = {
    "truck": Body("truck", 31_978, 5.68, 0.0061, 331e3, 3500, 0.97, 0.38, 35.8e6),
    "car": Body("car", 1500, 0.65, 0.009, 100e3, 700, 0.92, 0.36, 32.0e6),
}
#: By kind and key, for a vehicle of full size.
_PLAUSIBLE = {
    "truck": {"mass": (2000, 200_000), "drag_area": (1.5, 20)},
    "car": {"mass": (100, 10_000), "drag_area": (0.1, 4)},
}


def road_load(slope: Any, friction: float, drag: Any, speed: Any) -> Any:
    """Return the deceleration of a body that rolls, of floats or of arrays."""
    return slope + friction + drag * speed * abs(speed)


def body_of(vehicle: VehicleSettings) -> Body | None:
    """Return a vehicle's body, filled in from the usual one of its kind; None if it has none."""
    if not (vehicle.mass or vehicle.drag_area or vehicle.kind) and vehicle.rolling is None:
        return None
    usual = _USUAL[vehicle.kind or ("truck" if (vehicle.mass or 0) > HEAVIEST_CAR else "car")]
    mass = vehicle.mass or usual.mass
    area = vehicle.drag_area or 2 * mass * vehicle.drag / AIR_DENSITY or usual.drag_area
    rolling = usual.rolling if vehicle.rolling is None else vehicle.rolling
    body = replace(usual, mass=mass, drag_area=area, rolling=rolling)
    if vehicle.power is None:
        return body
    return replace(body, engine_power=vehicle.power * mass / body.transmission + body.auxiliaries)


def power_of(vehicle: VehicleSettings) -> float:
    """Return the most that its engine gives at the wheels, W/kg."""
    return vehicle.power or (body.power if (body := body_of(vehicle)) else math.inf)


def is_truck(vehicle: VehicleSettings) -> bool:
    """Return whether the slipstream's fit holds for it."""
    return (body := body_of(vehicle)) is not None and body.kind == "truck"


def check_body(vehicle: VehicleSettings, scale: float, prefix: str) -> None:
    """Refuse figures that no vehicle of this kind and `scale` has."""
    if (body := body_of(vehicle)) is None:
        return
    if vehicle.plant in ("sumo", "fmu", "robot"):
        keys = ", ".join(key for key in BODY_KEYS if getattr(vehicle, key) is not None)
        raise InputError(f"{prefix}{keys}: `plant: {vehicle.plant}` has its own physics; drop it")
    for key, unit, exponent in ("mass", "kg", 3), ("drag_area", "m²", 2):
        value, (least, most) = getattr(body, key), _PLAUSIBLE[body.kind][key]
        if not least * min(scale, 1.0) ** exponent <= value <= most:
            raise InputError(
                f"{prefix}{key}: is {value:g} {unit}, where a {body.kind} has {least:g} to "
                f"{most:g} {unit}; check its unit and `kind`, or set controller.scale for a model"
            )
    if vehicle.drag and vehicle.drag_area:
        notice(f"{prefix}drag: is not used, since `drag_area` is given")
