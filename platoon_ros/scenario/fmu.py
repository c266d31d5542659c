"""A vehicle's FMU, checked against the scenario's keys. Needs the extra `fmu`."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from platoon_ros.common.errors import InputError, suggest
from platoon_ros.settings.keys import VehicleSettings
from platoon_ros.settings.kinds import Flag, Number

_REALS = ("Real", "Float64", "Float32")
#: By key of `fmu`: its SI unit, and the exponent of seconds in that unit.
_SI = {"command": ("m/s2", -2), "acceleration": ("m/s2", -2), "position": ("m", 0)}
_SI |= {"speed": ("m/s", -1), "initial_speed": ("m/s", -1)}
#: Units that a model may name without defining them: (exponent of seconds, factor to SI).
_NAMED = {
    "m": (0, 1.0), "km": (0, 1000.0), "mm": (0, 0.001), "ft": (0, 0.3048),
    "m/s": (-1, 1.0), "m.s-1": (-1, 1.0), "km/h": (-1, 1 / 3.6), "kph": (-1, 1 / 3.6),
    "mph": (-1, 0.44704), "ft/s": (-1, 0.3048),
    "m/s2": (-2, 1.0), "m.s-2": (-2, 1.0), "ft/s2": (-2, 0.3048), "g": (-2, 9.80665),
}  # fmt: skip


class Signal(NamedTuple):
    """A variable of the model. Its value · `factor` + `offset` is in SI units."""

    variable: Any
    factor: float = 1.0
    offset: float = 0.0

    def from_si(self, value: float) -> float:
        """Return a value in the variable's unit."""
        return (value - self.offset) / self.factor


def read_fmu(
    vehicle: VehicleSettings, rate: float
) -> tuple[Any, dict[str, Signal], dict[str, Any]]:
    """Return the model's description, its signals by their key in `fmu`, and its start values."""
    try:
        import fmpy
    except ImportError as error:
        raise InputError(f"plant: fmu needs FMPy ({error}); install the extra `fmu`") from None
    names = dict(vehicle.fmu)
    for key in ("file", "command", "speed"):
        if key not in names:
            raise InputError(
                f"fmu.{key}: is missing; write fmu: {{file: car.fmu, command: u, speed: v}}"
            )
    file = names.pop("file")
    if not Path(file).is_file():
        raise InputError(f"fmu.file: there is no file {file}; check the path")
    try:
        model, platforms = fmpy.read_model_description(file), fmpy.supported_platforms(file)
    except Exception as error:  # FMPy raises whatever it runs into
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"fmu.file: {file} is no usable FMU ({cause}); export it again") from None
    if model.coSimulation is None or model.fmiVersion.startswith("1"):
        raise InputError(f"fmu.file: {file} is not for co-simulation by FMI 2 or 3; export it so")
    if fmpy.platform not in platforms:
        raise InputError(f"fmu.file: {file} has no binary for {fmpy.platform}; export it with one")
    _check_step(model.coSimulation, rate)
    known = {variable.name: variable for variable in model.modelVariables}
    variables = {key: _variable(known, name, f"fmu.{key}") for key, name in names.items()}
    for key, variable in variables.items():
        if variable.type not in _REALS:
            raise InputError(f"fmu.{key}: {variable.name} is no real number; name another variable")
    if variables["command"].causality != "input":
        inputs = [name for name, variable in known.items() if variable.causality == "input"]
        raise InputError(f"fmu.command: {names['command']} is no input; it has {inputs or 'none'}")
    start = {
        name: _start_value(_variable(known, name, "fmu_start"), text)
        for name, text in vehicle.fmu_start
    }
    signals = {key: _signal(model, key, variable) for key, variable in variables.items()}
    if first := signals.get("initial_speed"):
        start[first.variable.name] = _start_value(first.variable, first.from_si(vehicle.speed or 0))
    return model, signals, start


def _check_step(interface: Any, rate: float) -> None:
    """Refuse a fixed internal step that does not divide the period: outputs would be stale."""
    step = float(getattr(interface, "fixedInternalStepSize", None) or 0)
    if step > 0 and not math.isclose(steps := 1 / rate / step, round(steps), rel_tol=1e-6):
        raise InputError(
            f"fmu.file: the model takes fixed steps of {step:g} s, which do not fill a period at "
            f"{rate:g} Hz; set rate to {1 / step / max(round(steps), 1):.9g}"
        )


def _signal(model: Any, key: str, variable: Any) -> Signal:
    """Return a variable with its conversion to SI units. One without a unit is taken as SI."""
    name = variable.unit or getattr(variable.declaredType, "unit", None)
    if not name:
        return Signal(variable)
    wanted, power = _SI[key]
    base = next((unit.baseUnit for unit in model.unitDefinitions if unit.name == name), None)
    if base is None:
        found, factor = _NAMED.get(name.replace("^", "").replace("²", "2"), (None, 0.0))
        if found == power:
            return Signal(variable, factor)
    else:
        others = base.kg, base.A, base.K, base.mol, base.cd, base.rad
        if (base.m, base.s) == (1, power) and base.factor and not any(others):
            return Signal(variable, float(base.factor), float(base.offset))
    raise InputError(
        f"fmu.{key}: {variable.name} is in {name}, which cannot be converted to {wanted}; "
        "name another variable, or export it in SI units"
    )


def _variable(known: dict[str, Any], name: str, key: str) -> Any:
    if name not in known:
        raise InputError(f"{key}: the FMU has no variable {name!r}; {suggest(name, known)}")
    return known[name]


def _start_value(variable: Any, text: str | float) -> Any:
    try:
        if variable.start is None or variable.variability == "constant":
            raise ValueError("cannot be set; name a parameter")
        if variable.type == "String":
            return text
        if variable.type == "Boolean":
            return Flag().parse(text)
        value = Number(-1e300, 1e300).parse(text)
    except ValueError as error:
        raise InputError(f"fmu_start: {variable.name} {error}") from None
    return value if variable.type in _REALS else round(value)
