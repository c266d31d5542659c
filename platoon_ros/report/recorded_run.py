"""The report of a run that has just been recorded."""

from pathlib import Path

from platoon_ros.common.progress import Progress
from platoon_ros.common.signals import MAX_ROWS
from platoon_ros.records.bag import storage_files
from platoon_ros.records.reading import read_trace
from platoon_ros.report.run_report import succeeded, terminal_text, write_run


def report_on(folder: Path, title: str, rows: float) -> bool:
    """Write and print the report, and return whether the run succeeded.

    A run with more rows than a trace can have gets a report for each file of its bag.
    """
    jobs = [(folder, folder, title)]
    if rows > MAX_ROWS:
        files = enumerate(storage_files(folder / "bag"))
        jobs = [(file, folder / f"part_{n}", f"{title}, part {n}") for n, file in files]
    good = True
    for source, out, heading in jobs:
        out.mkdir(exist_ok=True)
        summary = write_run(read_trace(source, progress=Progress("reading the bag")), out, heading)
        print(terminal_text(summary, out), flush=True)
        good &= succeeded(summary)
    return good
