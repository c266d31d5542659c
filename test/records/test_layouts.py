"""One platoon, in the layouts that loggers, data sets and simulators give it."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from platoon_ros import InputError, LogOptions, TableOptions, read_trace, summarize

TIME = np.arange(500) / 5
OMEGA, SIZES = 2 * np.pi / 20, np.array([1, 1.3, 1.04])
PHASE = OMEGA * (TIME[:, None] - np.arange(3))
SPEED = 20 + SIZES * np.sin(PHASE)
POSITION = 100 + 20 * TIME[:, None] - 30 * np.arange(3) - SIZES / OMEGA * np.cos(PHASE)
DISTANCE = -np.diff(POSITION)
NAMES = "red", "blue", "green"  # from the front


def write(name, header, rows, separator=","):
    lines = [
        separator.join(f"{v:.12g}" if isinstance(v, float) else str(v) for v in r) for r in rows
    ]
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("\n".join([header] * bool(header) + lines) + "\n")
    return name


def by_rows(make):
    return [make(k, car) for k in range(len(TIME)) for car in (2, 0, 1)]


def on_a_bend(car):
    """Degrees, on a circle of 400 m at 48° N, where a degree is 111,190 m by 74,625 m."""
    angle = POSITION[:, car] / 400
    return 48 + 400 * np.sin(angle) / 111_190, 11 + 400 * np.cos(angle) / 74_625


def check(trace, length=0.0, within=0.03):
    followers = summarize(trace)["vehicles"][1:]
    assert [v["amplification"] for v in followers] == pytest.approx([1.3, 0.8], abs=0.01)
    if length is not None:
        least = DISTANCE.min(axis=0) - length
        assert [v["min_gap"] for v in followers] == pytest.approx(least, abs=within)


def test_any_column_names_and_units():
    rows = by_rows(
        lambda k, c: (1000 * TIME[k], NAMES[c], 3.6 * SPEED[k, c], POSITION[k, c] / 1000)
    )
    write("log.csv", "Uhr [ms];Wagen;Tempo;Strecke", rows, ";")
    table, columns = TableOptions(time_column="Uhr [ms]"), {}
    for role, name in (("speed", "Tempo"), ("vehicle", "Wagen")):
        with pytest.raises(InputError, match=f"columns={{'{role}': 'COLUMN'}}"):
            read_trace("log.csv", table=table, log=LogOptions(columns))
        columns[role] = name
    log = LogOptions(columns, order=NAMES)
    check(read_trace("log.csv", unit="km/h", table=table, log=log), None)
    log = LogOptions(columns | {"position": "Strecke"}, {"Strecke": "km"}, length=4.5)
    trace = read_trace("log.csv", unit="km/h", table=table, log=log)
    check(trace, 4.5)
    assert trace.names == NAMES
    trace = read_trace("log.csv", unit="km/h", table=table, log=LogOptions(log.columns))
    assert "change at 0.001 times the speed, and were left out" in " ".join(trace.notes)


def test_headers_typed_in_full_width():
    rows = by_rows(lambda k, c: (TIME[k], NAMES[c], 3.6 * SPEED[k, c], POSITION[k, c]))
    header = "time,car,speed \uff08km\uff0fh\uff09,position \uff08m\uff09"
    check(read_trace(write("log.csv", header, rows), log=LogOptions(length=4.5)), 4.5)


def test_a_column_of_signals_that_holds_text_is_named():
    rows = by_rows(lambda k, c: (TIME[k], c, SPEED[k, c], f"{POSITION[k, c]:.1f} m"))
    trace = read_trace(write("log.csv", "time,car,speed (m/s),position", rows))
    assert re.search("m' in 'position' is not a number.*left out", " ".join(trace.notes))


def test_a_file_per_car_by_latitude_and_longitude_and_gps_time():
    for car, name in enumerate(NAMES):
        seconds = 604_750 + TIME  # the week ends meanwhile
        stamps = [f"{2200 + int(s // 604_800)}:{s % 604_800:.3f}" for s in seconds]
        rows = zip(stamps, *on_a_bend(car), 3.6 * SPEED[:, car], strict=True)
        write(f"cars/{name}.csv", "GPS time,Lat,Lon,SoG", rows)
    trace = read_trace("cars")
    check(trace, within=0.06)
    assert trace.names == NAMES
    assert "speeds are in km/h" in " ".join(trace.notes)


def test_nmea_sentences_past_midnight():
    for car, name in enumerate(NAMES):
        rows = []
        for time, *angles in zip((86_350 + TIME) % 86_400, *on_a_bend(car), strict=True):
            clock = f"{time // 3600:02.0f}{time // 60 % 60:02.0f}{time % 60:05.2f}"
            north, east = (f"{int(a):02d}{60 * (a % 1):010.7f}" for a in angles)
            rows.append(("$GNGGA", clock, north, "N", f"0{east}", "E", "4,12,0.6,500,M,47,M,,*00"))
        write(f"{name}.nmea", "", rows)
    check(read_trace([f"{name}.nmea" for name in sorted(NAMES)]), within=0.06)


def test_a_sheet_per_car_with_a_few_rows_of_the_wrong_day():
    book = openpyxl.Workbook()
    for car in (1, 2, 0):
        sheet = book.create_sheet(NAMES[car])
        sheet.append(["time (s)", "speed (m/s)", "position (m)"])
        time = TIME + 86_400 * (np.abs(TIME - 50) < 2) * (car == 1)
        for row in np.c_[time, SPEED[:, car], POSITION[:, car]].tolist():
            sheet.append(row)
    book.save("log.xlsx")
    check(read_trace("log.xlsx"))


def test_numbered_columns_are_put_in_the_order_of_their_positions():
    header = "time,v1 (m/s),v2 (m/s),v3 (m/s),pos1,pos2,pos3"
    trace = read_trace(write("log.csv", header, np.c_[TIME, SPEED[:, ::-1], POSITION[:, ::-1]]))
    check(trace)
    assert trace.names == ("car 3", "car 2", "car 1")
    odometers = np.c_[TIME, SPEED, POSITION - POSITION[0]]
    assert summarize(read_trace(write("log.csv", header, odometers)))["min_gap"] is None


@pytest.mark.parametrize("told_by", ["preceding", "lane", "place"])
def test_two_lanes_and_a_car_that_changes_lane(cli, told_by):
    """Beside the platoon, car 8 follows 9. Car 7 follows it too, and later joins the platoon."""
    rows = []
    for k, time in enumerate(TIME):
        cars = [(c + 1, POSITION[k, c], SPEED[k, c], 0, c) for c in range(3)]
        cars += [
            (9, POSITION[k, 0] - 10, SPEED[k, 0], 1, 0),
            (8, POSITION[k, 1] - 10, SPEED[k, 1], 1, 9),
        ]
        cars += [(7, POSITION[k, 2] - 25, SPEED[k, 2], *((1, 8) if time < 50 else (0, 3)))]
        for car, x, speed, lane, ahead in cars:
            told = {
                "preceding": (x, ahead),
                "lane": (x, lane),
                "place": (0.6 * x - 2.8 * lane, 0.8 * x + 2.1 * lane),
            }
            rows.append((time, car, speed, *told[told_by]))
    header = {"preceding": "pos,preceding", "lane": "pos,lane", "place": "x,y"}[told_by]
    write("log.csv", f"time,id,speed (m/s),{header}", rows)
    with pytest.raises(InputError, match="4 trajectories") as error:
        read_trace("log.csv")
    assert set(re.findall(r"'(\d>\d)'", str(error.value))) == {"1>3", "9>8", "8>7", "3>7"}
    check(read_trace("log.csv", log=LogOptions(trajectory="1>3")))
    assert read_trace("log.csv", log=LogOptions(trajectory="3>7")).time[-1] == pytest.approx(
        50, abs=1
    )


def three_cars(lanes, closing):
    """Car 3 passes both at 25 m/s. Car 2 starts 30 m behind car 1, and gains by `closing`."""
    cars = [(1, 200, 20, 1), (2, 170, 20 + closing, 1), (3, 60, 25, 2)]
    rows = [(t, car, v, x + v * t, lane)[: 4 + lanes] for t in TIME for car, x, v, lane in cars]
    return write("log.csv", "time,id,speed (m/s),x" + ",Lane No" * lanes, rows)


@pytest.mark.parametrize(
    ("lanes", "closing", "log", "collided"),
    [
        (False, 0, LogOptions(), False),
        (False, 0, LogOptions(order=["2", "3"]), None),
        (True, 0, LogOptions(order=["2", "3"]), None),
        (True, 0.4, LogOptions(trajectory="1>2"), True),
        (False, 0.4, LogOptions(trajectory="1>2", length=5), None),
    ],
)
def test_an_overlap_is_a_collision_only_in_one_lane(lanes, closing, log, collided):
    (_, follower) = summarize(read_trace(three_cars(lanes, closing), log=log))["vehicles"]
    assert follower["collided"] is collided


def test_a_damaged_column_that_no_verdict_needs_is_left_out():
    rows = by_rows(lambda k, c: (TIME[k], c, SPEED[k, c], "ERR" if k == 9 else 0.0, '"1,234"'))
    trace = read_trace(write("log.csv", "time,car,speed (m/s),acceleration,rpm", rows))
    check(trace, None)
    assert "'ERR' in 'acceleration'" in " ".join(trace.notes)


@pytest.mark.parametrize("kind", ["vbo", "gpx", "one gpx"])
def test_a_logger_in_each_car_past_midnight(kind):
    tracks = []
    for car, name in enumerate(NAMES):
        points, rows = "", []
        for time, north, east, v in zip(86_350 + TIME, *on_a_bend(car), SPEED[:, car], strict=True):
            clock = f"{time // 3600 % 24:02.0f}:{time // 60 % 60:02.0f}:{time % 60:05.2f}"
            rows.append(("009", clock.replace(":", ""), 60 * north, -60 * east, v / 0.44704))
            stamp = f"<time>2021-03-0{1 + int(time // 86_400)}T{clock}Z</time>"
            points += f'<trkpt lat="{north:.9f}" lon="{east:.9f}">{stamp}<speed>{v}</speed></trkpt>'
        tracks.append(f"<trk><name>{name}</name><trkseg>{points}</trkseg></trk>")
        header = "[header]\nsatellites\ntime\nlatitude\nlongitude\nvelocity mph\n[laptiming]\n"
        header += "Start 1 2 3 4\n[column names]\nsats time lat long velocity\n[data]"
        write(f"vbo/{name}.vbo", header, rows, " ")
        write(f"gpx/{name}.gpx", f"<gpx>{tracks[-1]}</gpx>", [])
    Path("one gpx").write_text(f"<gpx>{''.join(tracks[::-1])}</gpx>")
    trace = read_trace(kind)
    check(trace, within=0.06)
    assert trace.names == NAMES


def test_time_that_starts_anew_parts_trajectories_and_a_radar_stands_for_the_leader():
    rows = [
        (t, v[car], v[car] - v[car - 1], d[car - 1])
        for car in (1, 2)
        for t, v, d in zip(TIME, SPEED, DISTANCE, strict=True)
    ]
    write("log.csv", "t,ego,dv,range", rows)
    mapping = {"1.speed": "ego", "1.relative_speed": "dv", "1.gap": "range"}
    for name, ratio in (("1", 1.3), ("2", 0.8)):
        trace = read_trace("log.csv", mapping=mapping, unit="m/s", log=LogOptions(trajectory=name))
        assert summarize(trace)["amplification"] == pytest.approx(ratio, abs=0.01)
        assert "its sign was turned" in " ".join(trace.notes)


def test_plexes_vectors_raw_and_exported():
    vectors = {(c, "speed"): SPEED[:, c] for c in range(3)}
    vectors |= {(c, "distance"): DISTANCE[:, c - 1] - 4 if c else 0 * TIME - 1 for c in range(3)}
    raw, exported = ["version 2", "run Sine-0"], ["run,type,module,name,attrname,vectime,vecvalue"]
    for number, ((car, name), values) in enumerate(vectors.items()):
        module = f"Highway.node[{car}].appl"
        raw += [f"vector {number} {module} {name} ETV"]
        raw += [f"{number}\t{k}\t{TIME[k]}\t{value}" for k, value in enumerate(values)]
        series = [" ".join(map(str, each)) for each in (TIME, values)]
        exported.append(",".join(["Sine-0", "vector", module, name, "", *series]))
    for name, lines in (("run.vec", raw), ("run.csv", exported)):
        Path(name).write_text("\n".join(lines))
        check(read_trace(name), 4)


def test_frames_and_the_other_carriageway():
    rows = [(k, car, -POSITION[k, car], 9, -SPEED[k, car]) for car in (1, 2, 0) for k in range(500)]
    write("log.csv", "frame,id,x,y,xVelocity", rows)
    for table in (None, TableOptions(time_column="frame")):
        with pytest.raises(InputError, match="period="):
            read_trace("log.csv", unit="m/s", table=table)
    check(read_trace("log.csv", unit="m/s", table=TableOptions(period=0.2)))


def test_a_matlab_struct_for_each_car():
    signals = {"t": np.tile(TIME, (3, 1)).T, "speed": SPEED, "position": POSITION}
    cars = {NAMES[c]: {k: v[: 500 - 9 * c, c] for k, v in signals.items()} for c in (1, 0, 2)}
    savemat("cars.mat", cars)
    check(read_trace("cars.mat", unit="m/s"))


def test_matlab_and_numpy_arrays():
    savemat("struct.mat", {"log": {"t": TIME, "speed": SPEED, "position": POSITION}, "rate": 5})
    np.savez("arrays.npz", time=TIME, speed=SPEED, position=POSITION)
    for name in ("struct.mat", "arrays.npz"):
        check(read_trace(name, unit="m/s"))
    np.save("speeds.npy", SPEED)
    mapping = {f"{car}.speed": str(car + 1) for car in range(3)}
    with pytest.raises(InputError, match="period="):
        read_trace("speeds.npy", mapping=mapping, unit="m/s")
    check(
        read_trace("speeds.npy", mapping=mapping, unit="m/s", table=TableOptions(period=0.2)), None
    )


@pytest.mark.parametrize(
    ("start", "named"),
    [
        (b"MDF     4.10", "MDF.*asammdf"),
        (b"PAR1", "Parquet"),
        (b"MATLAB 7.3 MAT", "-v7"),
        (b"\x1f\x8b", "gzip"),
    ],
)
def test_another_binary_format_is_named_with_its_conversion(start, named):
    Path("log.dat").write_bytes(start + bytes(100))
    with pytest.raises(InputError, match=named):
        read_trace("log.dat")
