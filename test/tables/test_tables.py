"""One speed trace, as people save it."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from platoon_ros import InputError, InputWarning, load_scenario

from test.support.common import public

ROWS = [(0, 0), (1.5, 9), (2, 18.9), (4, 36)]  # s, km/h


def read(content, **keys):
    if content is not None:
        Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    leader = {"profile": "trace", "file": "t.csv", **keys}
    return load_scenario({"leader": leader}).cars[0].speed_trace


def table(header="time,speed (km/h)", row="{t},{v}", change=lambda t, v: (t, v)):
    return (
        "\n".join([header, *(row.format(t=t, v=v) for t, v in (change(*r) for r in ROWS))]) + "\n"
    )


def assert_is_the_trace(trace):
    np.testing.assert_allclose([trace.time, trace.speed * 3.6], np.transpose(ROWS), atol=1e-6)


GERMAN = table("Zeit [s];Geschwindigkeit [km/h]", "{t};{v}").replace(".", ",")
FORMS = {
    "titles": "Test drive\n2019\nDate,8,10,2019\n\n" + table(),
    "tabs": table("TIME\tSPEED_KMH", "{t}\t{v}\t"),
    "spaces": table("time  speed_kph", "  {t}   {v}"),
    "decimal commas": GERMAN,
    "quoted decimal commas": table(row='"{t}","{v}"').replace(".", ","),
    "utf-8 mark": table().encode("utf-8-sig"),
    "utf-16": table().encode("utf-16"),
    "utf-16 unmarked": table().encode("utf-16-be"),
    "code page": ("Größe\n" + GERMAN).encode("cp1252"),
    "crlf": table().replace("\n", "\r\n"),
    "blank rows": table().replace("\n", "\n,\n\n"),
    "blank cell": table().replace("4,36", "3,\n3.5,NA\n4,36"),
    "footer": table() + "Mean,16\n",
    "unit row": table("time,speed\ns,km/h"),
    "two headings in a cell": table(
        'Cycle\tone\n"Test Time, secs Target Speed, km/h"\t', "{t}\t{v}"
    ),
    "mph": table("t,Speed (mph)", change=lambda t, v: (t, v / 1.609344)),
    "camel case": table("cycSecs,cycMps,cycGrade", "{t},{v},0", lambda t, v: (t, v / 3.6)),
    "swapped": table("v [km/h],t [ms]", "{v},{t}", lambda t, v: (1000 * t, v)),
    "epoch": table(change=lambda t, v: (t + 1.7e9, v)),
    "epoch in ms": table(change=lambda t, v: (int(1000 * t + 1.7e12), v)),
    "clock": table(row="12:00:{t:04.1f},{v}"),
    "iso": table(row="2024-02-01T12:00:{t:04.1f}+01:00,{v}"),
    "month's name": table(row="05-ago.-2026 18:57:{t:06.3f},{v}"),
    "unknown month": table(row="05-Eki-2026 18:57:{t:06.3f},{v}").replace("Eki", "Lok"),
    "java's date": table(row="Thu Mar 04 08:00:{t:04.1f} GMT+01:00 2021,{v}"),
    "american date": table(row="3/14/2021 1:00:{t:04.1f} PM,{v}"),
    "new month": "time,v (km/h)\n31-déc.-2020 23:59:59,0\n"
    + "".join(f"01-janv.-2021 00:00:{t - 1:04.1f},{v}\n" for t, v in ROWS[1:]),
    "day or month": "time,v (km/h)\n03/04/21 23:59:59,0\n"
    + "".join(f"03/05/21 00:00:{t - 1:04.1f},{v}\n" for t, v in ROWS[1:]),
    "comment sign apart": table("# time speed_kph", "{t} {v}"),
    "labels over nothing": table("#Name,Time,v\n#Dataset,R1,R1\n#Unit,s,km/h", ",{t},{v}"),
    "columns swap": "time,v (km/h)\n0,0\n1.5,9\nv (km/h),rpm,time\n18.9,900,2\n36,∞,4\n",
    "car's column first": table("car,t,v_kph", "7,{t},{v}"),
    "laps": "Lap 1\n" + table().replace("\n2,", "\nLap 2\ntime,speed (km/h)\n2,"),
    "doubt elsewhere": table("time,speed (km/h),rpm", '{t},{v},"1,5"'),
    "open quote": table("time,speed (km/h),remark", "{t},{v},").replace("9,", '9,"a', 1),
    "thousands": table(row='"1,00{t}",{v}'),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_trace(form):
    assert_is_the_trace(read(FORMS[form]))


def test_a_workbook_gives_it_too():
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("drive")
    for row in [
        ["Time", "Speed (km/h)"],
        *([datetime(2024, 1, 2) + timedelta(0, t), v] for t, v in ROWS),
    ]:
        sheet.append(row)
    book.save("t.xlsx")
    assert_is_the_trace(read(None, file="t.xlsx"))
    book.copy_worksheet(sheet)
    book.save("t.xlsx")
    with pytest.raises(InputError, match="sheet"):
        read(None, file="t.xlsx")
    assert_is_the_trace(read(None, file="t.xlsx", sheet="drive"))


@pytest.mark.parametrize(
    ("content", "message", "remedy"),
    [
        (table("time,speed"), "names no unit; set leader.unit", {"unit": "km/h"}),
        (table("t,v1 (km/h),v2 (km/h)", "{t},0,{v}"), "set leader.column", {"column": "v2 (km/h)"}),
        (table("a,speed (km/h)"), "set leader.time_column", {"time_column": 1}),
        (
            table(
                "t;v (km/h)",
                "{t};{v}",
                lambda t, v: (f"{t:.3f}" if t else 0, f"{v:.3f}" if v else 0),
            ).replace(".", ","),
            "row 3.*leader.decimal",
            {"decimal": ","},
        ),
        (table().replace("2,18.9", "1,18.9"), "row 4: time runs backwards", None),
        (table().replace("18.9", "18.9x"), "row 4: '18.9x'", None),
        (table().replace("\n0,0", "\n0,O"), "row 2: 'O'", None),
        (table().replace("2,18.9", "1.5,18.9"), "row 4: gives a second speed", None),
        (table().replace("\n0,0", "\n#DIV/0!,0"), "row 2: '#DIV/0!'", None),
        (table().replace("36", "3600"), "row 5.*check the unit", None),
        ("time,speed\n", "no table of numbers", None),
        (bytes(range(256)), "not a text file", None),
    ],
)
def test_doubt_is_named_with_its_row_and_its_remedy(content, message, remedy):
    with pytest.raises(InputError, match=message):
        read(content)
    if remedy:
        assert_is_the_trace(read(content, **remedy))


@pytest.mark.parametrize(
    "form",
    [
        "code page",
        "blank cell",
        "footer",
        "epoch in ms",
        "unknown month",
        "day or month",
        "columns swap",
    ],
)
def test_no_assumption_is_silent(form):
    with pytest.warns(InputWarning, match="t.csv"):
        read(FORMS[form])


def test_a_file_past_the_limit_is_refused_unread():
    with Path("t.csv").open("wb") as file:
        file.truncate(10**10)
    with pytest.raises(InputError, match="limit of 50 MB"):
        read(None)


def test_both_us06_files_are_one_cycle():
    one, other = (read(None, file=str(public(f"cycles/{n}"))) for n in ("us06col.txt", "us06.csv"))
    np.testing.assert_allclose([one.time, one.speed], [other.time, other.speed], atol=1e-9)
    assert read(None, file=str(public("cycles/wltc_3b.csv"))).time[-1] == 1800
