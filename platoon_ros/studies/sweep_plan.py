"""Which runs a sweep is made of: a grid, with seeded random draws at each of its points."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from platoon_ros.common.errors import InputError
from platoon_ros.scenario.document import load_yaml
from platoon_ros.scenario.loading import vary
from platoon_ros.scenario.model import Scenario
from platoon_ros.scenario.speed_trace import SpeedTrace, read_speed_trace
from platoon_ros.settings.keys import SECTIONS, LeaderSettings, VehicleSettings
from platoon_ros.settings.parse import unparse
from platoon_ros.sim.engine import check_plants

MAX_RUNS = 1_000_000
PER_VEHICLE = "vehicles.*."
_DISTRIBUTION = re.compile(r"(uniform|loguniform|normal)\(([^,]+),([^,]+)\)")

#: A distribution's name and its two parameters.
Draw = tuple[str, float, float]


@dataclass(frozen=True)
class SweepPlan:
    """Run `n` is repeat `n % repeats` of grid point `n // repeats`.

    Repeat `r` has the same draws and the same noise at every grid point, so that the points
    differ by the grid alone.
    """

    name: str
    settings: dict[str, Any]
    vehicles: int
    grid: dict[str, list[Any]]
    draws: dict[str, Draw]
    repeats: int
    speed_trace: SpeedTrace | None
    rows: int  #: the size of the whole sweep, as vehicles times steps, roughly

    @property
    def points(self) -> int:
        """The number of grid points."""
        return math.prod(len(values) for values in self.grid.values())

    @property
    def runs(self) -> int:
        """The number of runs."""
        return self.points * self.repeats

    def point(self, number: int) -> dict[str, Any]:
        """Return the keys and values of a grid point."""
        where = np.unravel_index(number, [len(values) for values in self.grid.values()] or [1])
        return {key: values[i] for (key, values), i in zip(self.grid.items(), where, strict=False)}

    def changes(self, run: int) -> dict[str, Any]:
        """Return the scenario keys that a run changes. With `--set`, they reproduce the run."""
        point, repeat = divmod(run, self.repeats)
        changes = self.point(point)
        seed = int(float(changes.get("seed", self.settings["seed"])))
        changes["seed"] = seed + repeat
        count = int(float(changes.get("count", self.vehicles)))
        generator = np.random.default_rng([seed, repeat])
        for key, (name, a, b) in self.draws.items():
            each = count if key.startswith(PER_VEHICLE) else 1
            for vehicle in range(each):
                if name == "loguniform":
                    value = math.exp(generator.uniform(math.log(a), math.log(b)))
                else:
                    value = getattr(generator, name)(a, b)
                changes[key.replace(PER_VEHICLE, f"vehicles.{vehicle}.")] = value
        return changes

    def varied(self) -> list[str]:
        """Return a report's lines on what differs between the runs."""
        lines = [f"{key}: {', '.join(map(str, values))}" for key, values in self.grid.items()]
        lines += [f"{k}: drawn from {name}({a:g}, {b:g})" for k, (name, a, b) in self.draws.items()]
        each = " at each grid point" if self.grid else " runs"
        return [*lines, f"the seed of noise and loss: {self.repeats}{each}"]

    def scenario(self, run: int) -> Scenario:
        """Return a run's scenario."""
        return vary(f"{self.name}, run {run}", self._brief, self.changes(run), self._trace)

    @cached_property
    def _brief(self) -> dict[str, Any]:
        """The settings without default values, which every run would otherwise copy and check."""
        tree = self.settings
        brief = {key: _without_defaults(tree[key], kind()) for key, kind in SECTIONS.items()}
        vehicles = [_without_defaults(entry, VehicleSettings()) for entry in tree["vehicles"]]
        return tree | brief | {"vehicles": vehicles}

    def _trace(self, leader: LeaderSettings) -> SpeedTrace | None:
        """Return the stored trace unless the sweep varies the leader: workers may lack the file."""
        varied = any(key.startswith("leader") for key in (*self.grid, *self.draws))
        return read_speed_trace(leader) if varied else self.speed_trace


def _without_defaults(section: dict[str, Any], defaults: object) -> dict[str, Any]:
    """Drop default values. Lists stay, since a sweep's key may name one of their elements."""
    usual = unparse(defaults).items()
    return {k: v for k, v in section.items() if isinstance(v, list) or (k, v) not in usual}


def plan_sweep(
    scenario: Scenario, grid: Sequence[str], draws: Sequence[str], repeats: int
) -> SweepPlan:
    """Parse `KEY=A,B,C` and `KEY=uniform(LOW,HIGH)` into a plan, and check it before any run."""
    plan = SweepPlan(
        scenario.name,
        scenario.settings,
        len(scenario.cars),
        dict(map(_axis, grid)),
        dict(map(_draw, draws)),
        repeats,
        scenario.cars[0].speed_trace,
        rows=0,
    )
    if len(plan.grid | plan.draws) < len(grid) + len(draws):
        raise InputError("--grid, --draw: a key is given twice; give each once")
    if not 1 <= plan.runs <= MAX_RUNS:
        raise InputError(
            f"--runs: the sweep has {plan.runs:,} runs; keep it from 1 to {MAX_RUNS:,}"
        )
    sizes = []
    for point in range(0, plan.points, 1 + plan.points // 2000):
        for end in (1, 2):
            ends = {k: d[1 if d[0] == "normal" else end] for k, d in plan.draws.items()}
            tried = vary(plan.name, plan.settings, plan.point(point) | ends, plan._trace)
            check_plants(tried.cars)
            sizes.append(tried.rows)
    return replace(plan, rows=plan.runs * sum(sizes) // len(sizes))


def _axis(text: str) -> tuple[str, list[Any]]:
    key, _, listed = text.partition("=")
    if span := re.fullmatch(r"([-+.\de]+):([-+.\de]+):(\d{1,6})", listed):
        try:
            spaced = np.linspace(float(span[1]), float(span[2]), int(span[3]))
            listed = ",".join(f"{value:.12g}" for value in spaced)
        except ValueError:
            listed = ""
    values = load_yaml(f"[{listed}]")
    if not key or not values or re.fullmatch(r"[-+.\d]+(:[-+.\d]+)+", listed):
        raise InputError(f"--grid {text}: write KEY=A,B,C or KEY=FIRST:LAST:COUNT")
    return key, [_number_if_one(value) for value in values]


def _number_if_one(value: Any) -> Any:
    if isinstance(value, list):
        return [_number_if_one(part) for part in value]
    try:
        return int(value) if str(int(value)) == value else value
    except (TypeError, ValueError):
        try:
            return float(value) if math.isfinite(float(value)) else value
        except (TypeError, ValueError):
            return value


def _draw(text: str) -> tuple[str, Draw]:
    key, _, rest = text.partition("=")
    match = _DISTRIBUTION.fullmatch(rest.replace(" ", ""))
    try:
        name, a, b = (match[1], float(match[2]), float(match[3])) if match else ("", 0.0, 0.0)
    except ValueError:
        name, a, b = "", 0.0, 0.0
    sound = {"uniform": a <= b, "loguniform": 0 < a <= b, "normal": b >= 0}
    if not (sound.get(name) and math.isfinite(a + b)):
        raise InputError(
            f"--draw {text}: write KEY=uniform(LOW,HIGH), loguniform(LOW,HIGH) or normal(MEAN,STD)"
        )
    return key, (name, a, b)
