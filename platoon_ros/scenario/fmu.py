"""A vehicle's FMU, checked against the scenario's keys. Needs the extra `fmu`."""

from pathlib import Path
from typing import Any

from platoon_ros.common.errors import InputError, suggest
from platoon_ros.settings.keys import VehicleSettings
from platoon_ros.settings.kinds import Flag, Number

_REALS = ("Real", "Float64", "Float32")


def read_fmu(vehicle: VehicleSettings) -> tuple[Any, dict[str, Any], dict[str, Any]]:
    """Return the model's description, its variables by their key in `fmu`, and its start values."""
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
    if "initial_speed" in names:
        start[names["initial_speed"]] = _start_value(variables["initial_speed"], vehicle.speed or 0)
    return model, variables, start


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
