"""Which column is which signal: one answer for every command."""

import csv
from pathlib import Path

import numpy as np
import pytest

import platoon_ros
from platoon_ros import InputWarning
from platoon_ros.records.match import signal_of
from platoon_ros.records.sources.files import Files
from platoon_ros.records.views.sensors.log import LogChoices, read_log
from platoon_ros.signals.catalogue import SIGNALS, Signal, by_spelling

from test.support.car_logs import write_drive
from test.support.common import DATA


def test_each_name_of_the_sample_files_keeps_its_signal():
    with (DATA / "column_names.csv").open(encoding="utf-8") as file:
        expected = {row["name"]: row["signal"] or None for row in csv.DictReader(file)}
    assert {name: signal_of(name) for name in expected} == expected


@pytest.mark.parametrize(
    ("spellings", "unit", "cause"),
    [
        ("velocity", "m/s", "spelling of both speed and new"),
        ("SPEDE_new", "m/s", "'SPEDE' must be"),
        ("newSpeed", "m/s", "one word in lower case"),
        ("new", "km/h", "no SI unit"),
    ],
)
def test_a_mistake_in_the_catalogue_is_an_error(spellings, unit, cause):
    with pytest.raises(ValueError, match=cause):
        by_spelling([*SIGNALS.values(), Signal("new", unit, "", spellings)])


@pytest.mark.parametrize("name", ["carState.vEgo", "Geschwindigkeit", "sog", "WheelSpeed_kmh"])
def test_every_command_finds_the_speed_under_the_same_names(name):
    size = 3.6 if "kmh" in name else 1
    name += " (m/s)" * (size == 1)
    write_drive("drive.csv", {"tau": 0.3, "dead_time": 0.1, "gain": 1})
    time, command, _, speed = np.loadtxt("drive.csv", delimiter=",", skiprows=1)[::4].T
    Path("cars").mkdir()
    for car, faster in (("a", 0), ("b", 1)):
        rows = np.c_[time, command, size * (speed + faster), 0 * time + 3]
        header = f"t,command,{name},fuel_level"
        np.savetxt(f"cars/{car}.csv", rows, delimiter=",", header=header, comments="")
    leader = {"profile": "trace", "file": "cars/a.csv"}
    assert platoon_ros.load_scenario({"leader": leader}).cars[0].speed_trace.speed == pytest.approx(
        speed
    )
    assert platoon_ros.read_trace("cars")["speed"][:, 1] == pytest.approx(speed + 1)
    log = read_log(Files([Path("cars/a.csv")], platoon_ros.TableOptions()), LogChoices())
    assert log.signals["speed"].value == pytest.approx(speed)
    assert platoon_ros.identify("cars/a.csv")["gain"] == pytest.approx(1, abs=0.03)


def test_a_column_that_loses_to_a_better_name_gets_a_note():
    Path("log.csv").write_text("t,speed (m/s),state.speed (m/s),engaged\n0,1,2,1\n1,1,2,1\n2,1,2,0")
    with pytest.warns(InputWarning) as notes:
        read_log(Files([Path("log.csv")], platoon_ros.TableOptions()), LogChoices())
    said = " ".join(str(note.message) for note in notes)
    assert "not log.csv:state.speed (m/s); else set speed" in said
    assert "engaged was not used: it needs a command" in said
