"""A vehicle simulated by an FMI co-simulation model. Needs the extra `fmu`."""

import math
from contextlib import suppress
from tempfile import TemporaryDirectory

import fmpy
from fmpy.simulation import apply_start_values

from platoon_ros.common.errors import RunError, notice
from platoon_ros.scenario.fmu import read_fmu
from platoon_ros.scenario.model import Car


class FmuBody:
    """Steps an FMU. A position or acceleration that it lacks is derived from its speed."""

    tau = math.nan

    def __init__(self, car: Car):
        self._model, self._signals, self._start = read_fmu(car.vehicle, car.run.rate)
        self._file, self._dt = dict(car.vehicle.fmu)["file"], 1 / car.run.rate
        self._folder = TemporaryDirectory()
        self.position, self.speed = car.vehicle.position or 0.0, car.vehicle.speed or 0.0
        self.acceleration, self._steps = 0.0, 0
        wanted = self.speed
        self._load()
        if abs(self.speed - wanted) > 0.1:
            notice(
                f"{self._file} starts at {self.speed:g} m/s, not at {wanted:g}; set the vehicle's "
                "`speed`, or name the parameter as fmu.initial_speed"
            )

    def _load(self) -> None:
        try:
            fmpy.extract(self._file, self._folder.name)
            self._fmu = fmu = fmpy.instantiate_fmu(self._folder.name, self._model, "CoSimulation")
            if self._model.fmiVersion.startswith("2"):
                fmu.setupExperiment(startTime=0.0)
            apply_start_values(fmu, self._model, self._start)
            fmu.enterInitializationMode()
            fmu.exitInitializationMode()
            self.speed = self._get("speed")
            self._origin = self._get("position") - self.position
        except Exception as error:  # FMPy raises plain ones
            raise RunError(f"{self._file}: does not start ({error})") from None

    def resume(self, step: int, position: float, speed: float) -> None:
        """Restart the model at this position and, if it has an `initial_speed`, at this speed."""
        self._end()
        if first := self._signals.get("initial_speed"):
            self._start[first.variable.name] = first.from_si(speed)
        self.position = position
        self._load()

    def _get(self, key: str) -> float:
        if key not in self._signals:
            return math.nan
        variable, factor, offset = self._signals[key]
        (value,) = getattr(self._fmu, f"get{variable.type}")([variable.valueReference])
        return float(value * factor + offset)

    def step(self, command: float) -> None:
        """Advance by one period."""
        time, before, pedal = self._steps * self._dt, self.speed, self._signals["command"]
        try:
            write = getattr(self._fmu, f"set{pedal.variable.type}")
            write([pedal.variable.valueReference], [pedal.from_si(command)])
            flags = self._fmu.doStep(currentCommunicationPoint=time, communicationStepSize=self._dt)
            self.speed, a, position = map(self._get, ("speed", "acceleration", "position"))
        except Exception as error:
            raise RunError(f"{self._file}: fails at {time:.2f} s ({error})") from None
        if isinstance(flags, tuple) and flags[1]:  # FMI 3's `terminateSimulation`
            raise RunError(f"{self._file}: asks to end the simulation at {time:.2f} s")
        if not math.isfinite(self.speed):
            raise RunError(f"{self._file}: its speed is {self.speed} at {time:.2f} s")
        self._steps += 1
        self.acceleration = (self.speed - before) / self._dt if math.isnan(a) else a
        travel = (self.speed + before) / 2 * self._dt
        self.position = self.position + travel if math.isnan(position) else position - self._origin

    def _end(self) -> None:
        with suppress(Exception):  # an FMU that has failed may refuse to terminate
            self._fmu.terminate()
            self._fmu.freeInstance()

    def close(self) -> None:
        """End the simulation."""
        self._end()
        self._folder.cleanup()
