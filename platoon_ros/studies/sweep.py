"""Runs a sweep locally or on a Dask cluster, saving results so that it can be resumed."""

import json
import math
import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from contextlib import closing
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

from platoon_ros.common.errors import InputError, RunError
from platoon_ros.common.output import new_folder, to_json, write_text
from platoon_ros.common.progress import Report, silent
from platoon_ros.scenario.loading import load_scenario
from platoon_ros.sim.compiler.kernel import prepare
from platoon_ros.studies.sweep_batch import METRICS, Results, run_batch
from platoon_ros.studies.sweep_plan import SweepPlan

SWEEP_VERSION = 1
#: Vehicles per batch. A batch is one worker's job, and is saved as one file.
BATCH_VEHICLES = 2500


def sweep_folder(plan: SweepPlan, out: str | None) -> Path:
    """Return a new folder for the sweep, or `out` if it holds an earlier start of the same one."""
    trace = plan.speed_trace and sha256(plan.speed_trace.to_csv().encode()).hexdigest()
    asked = {"grid": plan.grid, "draws": plan.draws, "repeats": plan.repeats, "leader_trace": trace}
    text = to_json({"version": SWEEP_VERSION, **asked, "scenario": plan.settings})
    try:
        if out and _same(
            json.loads((Path(out) / "sweep.json").read_text("utf-8")), json.loads(text)
        ):
            return Path(out)
    except (OSError, ValueError):
        pass
    if out and Path(out, "sweep.json").exists():
        raise InputError(f"{out}: holds a different sweep; repeat its command, or change --out")
    folder = new_folder(out, f"{plan.name}-sweep")
    write_text(folder / "sweep.json", text)
    return folder


def _same(stored: object, asked: object) -> bool:
    """Return whether two plans are equal, after filling in keys added by a later release."""
    if not (isinstance(stored, dict) and isinstance(asked, dict)):
        return False
    scenario = json.loads(to_json(load_scenario(stored.get("scenario") or {}).settings))
    return json.dumps(stored | {"scenario": scenario}) == json.dumps(asked)


def run_sweep(
    plan: SweepPlan,
    folder: Path,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Report = silent,
) -> Results:
    """Do the runs that `folder` does not hold yet, and return the results of all."""
    parts = folder / "parts"
    parts.mkdir(exist_ok=True)
    results = _stored(parts)
    todo = [run for run in range(plan.runs) if run not in results]
    cores = workers or len(os.sched_getaffinity(0))
    progress(len(results) / plan.runs)
    work = _on_cluster(plan, todo, scheduler) if scheduler else _on_cores(plan, todo, cores)
    with closing(work):  # type: ignore[type-var]
        for done in work:
            write_text(parts / f"{min(done):07d}.json", json.dumps(done))
            results |= done
            progress(len(results) / plan.runs)
    return dict(sorted(results.items()))


def _stored(parts: Path) -> Results:
    results: Results = {}
    for part in parts.glob("*.json"):
        try:
            results |= {int(run): rows for run, rows in json.loads(part.read_text()).items()}
        except ValueError:
            continue  # truncated by a crash, so its runs are repeated
    blanks = [math.nan] * len(METRICS)  # for what an earlier release did not measure
    return {run: [row + blanks[len(row) :] for row in rows] for run, rows in results.items()}


def _batches(plan: SweepPlan, todo: Sequence[int], workers: int) -> list[Sequence[int]]:
    rounds = -(-len(todo) * plan.vehicles // (BATCH_VEHICLES * workers))
    size = max(1, -(-len(todo) // max(1, rounds * workers)))
    return [todo[start : start + size] for start in range(0, len(todo), size)]


def _on_cores(plan: SweepPlan, todo: Sequence[int], workers: int) -> Iterator[Results]:
    batches = _batches(plan, todo, workers)
    prepare(plan.rows * len(todo) // plan.runs)  # once, for all the workers
    if workers == 1 or len(batches) < 2:
        yield from (run_batch(plan, batch) for batch in batches)
        return
    others = multiprocessing.active_children()
    context = multiprocessing.get_context("fork")  # workers start at once, with all imported
    pool = ProcessPoolExecutor(min(workers, len(batches)), context, _init_worker)
    with TemporaryDirectory() as scratch, pool:
        try:
            jobs = [pool.submit(_run_into, Path(scratch), plan, batch) for batch in batches]
            for job in as_completed(jobs):
                results = pickle.loads(job.result().read_bytes())
                job.result().unlink()
                yield results
        except BrokenExecutor:
            raise RunError("a worker died; run the same command with --out to go on") from None
        finally:
            for worker in multiprocessing.active_children():
                if worker not in others:
                    worker.kill()


def _run_into(scratch: Path, plan: SweepPlan, batch: Sequence[int]) -> Path:
    """Run a batch into a file: a pool hangs if a worker dies while sending a large result."""
    file = scratch / str(batch[0])
    file.write_bytes(pickle.dumps(run_batch(plan, batch)))
    return file


def _init_worker() -> None:
    """Set up a worker to ignore Ctrl-C, and to exit when its parent does."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(plan: SweepPlan, todo: Sequence[int], address: str) -> Iterator[Results]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler: Dask is not installed; install the extra `dask`") from None
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise RunError(f"--scheduler {address}: cannot be reached ({error})") from None
    with client:
        workers = sum(client.nthreads().values())
        if not workers:
            raise RunError(f"--scheduler {address}: has no workers; start some with `dask worker`")
        batches = _batches(plan, todo, workers)
        futures = [client.submit(run_batch, plan, batch, pure=False) for batch in batches]
        for future in distributed.as_completed(futures):
            yield future.result()
