"""Vehicles simulated by SUMO on one straight lane. Needs the extra `sumo`."""

import math
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import libsumo

from platoon_ros.scenario.model import Car
from platoon_ros.world.sumo_engine import MODEL, VEHICLES

_TOP_SPEED = 200
_NETWORK = """<net version="1.9">
<location netOffset="0,0" convBoundary="0,0,{end},0" origBoundary="0,0,{end},0" projParameter="!"/>
<edge id="road" from="a" to="b">
<lane id="road_0" index="0" speed="{top}" length="{end}" shape="0,0 {end},0"/></edge>
<junction id="a" type="dead_end" x="0" y="0" incLanes="" intLanes="" shape="0,0"/>
<junction id="b" type="dead_end" x="{end}" y="0" incLanes="road_0" intLanes="" shape="{end},0"/>
</net>"""
_TYPE = """<vType id="{id}" carFollowModel="CC" lanesCount="1" accel="100" decel="100"
emergencyDecel="100" maxSpeed="{top}" speedFactor="1" speedDev="0" minGap="0" length="{length}"/>
<vehicle id="{id}" type="{id}" route="along" depart="0" departPos="{position}"
departSpeed="{speed}" insertionChecks="none"/>"""


class SumoBody:
    """One vehicle with Plexe's car-following model, driven by our acceleration command."""

    def __init__(self, car: Car, origin: float, engines: Path):
        self.name = str(car.index)
        self._dt = 1 / car.run.rate
        # SUMO's Euler step moves a vehicle by its speed at the step's end; see `read`.
        self._origin = origin - (car.vehicle.speed or 0) * self._dt
        libsumo.vehicle.setSpeedMode(self.name, 0)
        self.set("ccac", 1)
        self.set("ccds", _TOP_SPEED)
        self.set("cctau", car.vehicle.tau)
        #: The continuous lag with the same pole as SUMO's backward-Euler one.
        self.tau = self._dt / math.log1p(self._dt / (car.vehicle.tau or math.nan))
        if car.vehicle.sumo_engine == "realistic":
            for key, value in (("ccem", 1), ("ccvf", engines), ("ccvm", MODEL)):
                self.set(key, value)
            self.tau = math.nan  # it varies with gear and speed
        self.read()

    def set(self, key: str, value: object) -> None:
        """Set a parameter of the car-following model."""
        libsumo.vehicle.setParameter(self.name, f"carFollowModel.{key}", str(value))

    def read(self) -> None:
        """Read the state as of half a step ago, the time to which SUMO's acceleration refers."""
        speed = libsumo.vehicle.getSpeed(self.name)
        acceleration = libsumo.vehicle.getAcceleration(self.name)
        position = libsumo.vehicle.getLanePosition(self.name) - speed * self._dt - self._origin
        self.position, self.acceleration = position, acceleration
        self.speed = max(speed - acceleration * self._dt / 2, 0.0)


class SumoRoad:
    """The SUMO simulation. libsumo allows one per process, and opens no socket."""

    def __init__(self, cars: Sequence[Car]):
        starts = [car.vehicle.position or 0.0 for car in cars]
        origin = 200 - min(starts)
        end = origin + max(starts) + _TOP_SPEED * (cars[0].duration + 10)
        vehicles = [
            _TYPE.format(
                id=car.index, top=_TOP_SPEED, length=max(car.vehicle.length, 0.01),
                position=origin + start, speed=car.vehicle.speed,
            )
            for car, start in zip(cars, starts, strict=True)
        ]  # fmt: skip
        with TemporaryDirectory() as scratch:
            network, routes = Path(scratch, "road.net.xml"), Path(scratch, "cars.rou.xml")
            network.write_text(_NETWORK.format(end=end, top=_TOP_SPEED))
            routes.write_text(
                f'<routes><route id="along" edges="road"/>{"".join(vehicles)}</routes>'
            )
            options = {
                "net-file": network, "route-files": routes, "step-length": 1 / cars[0].run.rate,
                "collision.action": "none", "time-to-teleport": -1, "xml-validation": "never",
                "no-warnings": "true", "no-step-log": "true", "route-steps": 0,
            }  # fmt: skip
            libsumo.start(["sumo", *(f"--{name}={value}" for name, value in options.items())])
            libsumo.simulationStep()  # which only puts the vehicles on the road
            engines = Path(scratch, "engines.xml")
            engines.write_text(VEHICLES)
            self.bodies = [SumoBody(car, origin, engines) for car in cars]

    def step(self, commands: Sequence[float]) -> None:
        """Advance by one period."""
        for body, command in zip(self.bodies, commands, strict=True):
            body.set("ccfa", f"1:{float(command)!r}")
        libsumo.simulationStep()
        for body in self.bodies:
            body.read()

    def close(self) -> None:
        """End the simulation."""
        libsumo.close()
