"""Replay of a recorded journal through the current controller."""

import json
import re
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from platoon_ros.common.errors import InputError, notice
from platoon_ros.records.sources.bag import Bag
from platoon_ros.records.sources.decoding import decode
from platoon_ros.rig.controller import Command, RigController
from platoon_ros.rig.journal import JOURNAL_VERSION, REVISION, Journal
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import car_from_parameters, changed_parameters

_TOPIC = re.compile(r"(.*)/journal")
_CALLS = (
    "request",
    "advance",
    "resume",
    "drive_by",
    "feed",
    "hear",
    "overhear",
    "hear_law_beacon",
    "hinder",
)
#: Keys that a replay cannot change: they select what is read, and the journal holds the result.
_FIXED = (
    "topics", "types", "fields", "corridor", "unavailable", "v2v_from", "rate", "clock",
    "use_sim_time", "index",
)  # fmt: skip
#: Commands this close count as equal, since maths libraries round differently, m/s².
SAME = 1e-9
COLUMNS = (
    "time",
    "in_control",
    "recorded_command",
    "command",
    "recorded_speed_command",
    "speed_command",
    "speed",
    "gap",
    "mode",
    "tau_hat",
)


@dataclass
class Replay:
    """One vehicle's steps, with the recorded and the replayed commands."""

    vehicle: int
    car: Car  #: as at its first start, with the changes applied
    columns: dict[str, "array[float]"] = field(
        default_factory=lambda: {name: array("d") for name in COLUMNS}
    )
    notes: list[str] = field(default_factory=list)
    by_speed: bool = False  #: the rig was sent nothing but a speed
    revision: int = REVISION  #: of the controller that gave the recorded commands


class _Player:
    """Replays the journal pages of one node, across its restarts."""

    def __init__(self, changes: Mapping[str, Any]):
        self._changes = changes
        self.replay: Replay | None = None
        self._rig: RigController | None = None
        self._page, self._replayed, self._complete = 0, Command(0.0, 0.0), True
        self._changed = False

    def play(self, page: dict[str, Any]) -> None:
        if page["version"] > JOURNAL_VERSION:
            raise InputError(
                f"its journal has version {page['version']}, of a later release; update"
            )
        if page["page"] == 0:
            self._start(page["parameters"], page.get("revision", 1))
        rig, replay = self._rig, self.replay
        if rig is None or replay is None:
            return
        if page["page"] != self._page and self._complete:
            replay.notes.append(f"a part of the journal is lost after {rig.clock.time:.2f} s")
            self._complete = False
        self._page = page["page"] + 1
        for name, *arguments in page["entries"]:
            if name == "step":
                self._replayed = rig.step(*arguments)
            elif name == "gave":
                self._compare(rig, replay, *arguments)
            elif name in _CALLS:
                getattr(rig, name)(*arguments)
                replay.by_speed |= name == "drive_by" and arguments[0]

    def _start(self, parameters: dict[str, Any], revision: int) -> None:
        index = parameters["index"]
        changes = _for_vehicle(self._changes, index)
        # The leader's requested commands are in the journal, so its trace file is not needed.
        kept = {name: value for name, value in parameters.items() if not name.startswith("leader.")}
        car, _ = car_from_parameters(changed_parameters(kept, changes))
        self._rig, self._changed = RigController(car, Journal(None)), bool(changes)
        self._page, self._complete = 0, True
        self.replay = self.replay or Replay(index, car)
        if int(revision) != REVISION:
            self.replay.revision = int(revision)

    def _compare(
        self, rig: RigController, replay: Replay, u: float, speed: float, applied: float, gave: bool
    ) -> None:
        follower, nan, own_speed = rig.follower, float("nan"), self._replayed.speed
        if replay.revision != REVISION and abs(u - self._replayed.acceleration) > SAME:
            self._changed = True
        if self._changed or not self._complete:  # the car responded to the recorded command
            rig.onboard.applied = (applied if applied == applied else u) if gave else nan
            own_speed = nan  # an open-loop integral of our commands would be meaningless
        values = (
            rig.clock.time, gave, u, self._replayed.acceleration, speed, own_speed,
            rig.onboard.motion.speed, rig.control.radar[0] if follower else nan,
            follower.mode() if follower else nan, follower.law.tau_hat if follower else nan,
        )  # fmt: skip
        for name, value in zip(COLUMNS, values, strict=True):
            replay.columns[name].append(value)


def _for_vehicle(changes: Mapping[str, Any], index: int) -> dict[str, Any]:
    own = {}
    for key, value in changes.items():
        match = re.fullmatch(r"vehicles[.\[](\d+|\*)\]?\.(.*)", key)
        if (name := match[2] if match else key).partition(".")[0] in _FIXED:
            raise InputError(f"{key}: a replay cannot change it; record another run")
        if not match or match[1] in ("*", str(index)):
            own[name] = value
    return own


def replay_bag(bag: Bag, changes: Mapping[str, Any], namespace: str | None) -> list[Replay]:
    """Replay every external vehicle of a bag, with these scenario keys changed."""
    players: dict[str, _Player] = {}
    prefix = "/" + (namespace or "").strip("/")
    for topic, _, data in bag:
        if _TOPIC.fullmatch(topic.name) and topic.name.startswith(prefix.rstrip("/") + "/"):
            try:
                players.setdefault(topic.name, _Player(changes)).play(
                    json.loads(decode(topic, data).data)
                )
            except InputError:
                raise
            except (KeyError, TypeError, AttributeError, ValueError) as error:
                raise InputError(f"{topic.name}: is no journal of ours ({error!r})") from None
    replays = [p.replay for p in players.values() if p.replay and p.replay.columns["time"]]
    if players and not replays:
        raise InputError("its journal lacks its start, or has no step; name the whole bag")
    if not replays:
        raise InputError(
            "holds no journal, which only external vehicles keep; "
            "a simulated run is repeated by `platoon simulate` on its folder"
        )
    vehicles = [replay.vehicle for replay in replays]
    if len(set(vehicles)) < len(vehicles):
        raise InputError("holds several platoons; choose one with --namespace")
    for key in changes:
        if not any(_for_vehicle({key: None}, vehicle) for vehicle in vehicles):
            raise InputError(
                f"{key}: the external vehicles are {sorted(vehicles)}; name one of those"
            )
    for problem in bag.problems:
        notice(problem)
    return sorted(replays, key=lambda replay: replay.vehicle)
