"""A message names an option as its reader would type it."""

import re
from dataclasses import fields
from pathlib import Path

import pytest

from platoon_ros import InputError, LogOptions, TableOptions, read_trace
from platoon_ros.common.options import LOG_OPTIONS, TABLE_OPTIONS

from test.support.common import DATA


def test_every_field_is_spelt_inside_its_class():
    for kind, names in ((TableOptions, TABLE_OPTIONS), (LogOptions, LOG_OPTIONS)):
        assert {field.name for field in fields(kind)} == set(names)


@pytest.mark.parametrize(
    ("header", "argument", "flag"),
    [
        ("time,v1,v2", "set unit=", "set --unit"),
        ("a,v1,v2", "table=TableOptions(time_column=…)", "--time-column"),
        (
            "time,--map,b",
            "(time, --map, b); say which is whose, as mapping={'0.speed': 'COLUMN', '1.speed'",
            "(time, --map, b); say which is whose, as --map 0.speed=COLUMN --map 1.speed=COLUMN",
        ),
    ],
)
def test_python_gets_arguments_a_command_flags_and_a_users_text_stays(cli, header, argument, flag):
    Path("--unit").write_text(f"{header}\n0,1,2\n1,2,3\n")
    assert flag in cli("analyze", "./--unit")[2]
    with pytest.raises(InputError, match=f"^--unit: .*{re.escape(argument)}"):
        read_trace("--unit")


def test_the_example_in_a_note_is_python():
    log, advice = DATA / "logs" / "08_feet.csv", re.compile(r"log=(LogOptions\(units=.*\))")
    (example,) = advice.findall("\n".join(read_trace(log, unit="ft/s").notes))
    options = eval(example.replace("UNIT", "m"))
    assert read_trace(log, unit="ft/s", log=options)["gap"][:, 1].min() > 19
