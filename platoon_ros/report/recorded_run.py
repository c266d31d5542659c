"""The report of a run that has just been recorded."""

from pathlib import Path

from platoon_ros.common.progress import Progress
from platoon_ros.records.read_trace import read_trace
from platoon_ros.records.sources.bag import MAX_BYTES, MAX_MESSAGES, storage_files
from platoon_ros.report.run_report import succeeded, terminal_text, write_run
from platoon_ros.signals.trace import MAX_ROWS


def report_on(
    folder: Path, title: str, rows: float, messages: int = 0, cut_short: bool = False
) -> bool:
    """Write and print the report, and return whether the run succeeded, as far as it was to go.

    A run that is past the limits of a trace or of a bag gets a report for each file of its bag.
    """
    jobs, files = [(folder, folder, title)], storage_files(folder / "bag")
    size = sum(file.stat().st_size for file in files)
    if rows > MAX_ROWS or messages > MAX_MESSAGES or size > MAX_BYTES:
        jobs = [(file, folder / f"part_{n}", f"{title}, part {n}") for n, file in enumerate(files)]
    good = True
    for source, out, heading in jobs:
        out.mkdir(exist_ok=True)
        summary = write_run(read_trace(source, progress=Progress("reading the bag")), out, heading)
        print(terminal_text(summary, out, live=True), flush=True)
        good &= succeeded(summary | {"complete": summary["complete"] or cut_short})
    return good
