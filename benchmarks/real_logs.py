"""Real cars' on-board logs in shadow: `real_logs FOLDER [OPTION OF platoon replay]...`."""

import json
import subprocess
import sys
from multiprocessing.pool import ThreadPool
from pathlib import Path

PLATOON = Path(sys.executable).with_name("platoon")


def replay(log):
    command = [PLATOON, "replay", log, "--json", *sys.argv[2:]]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if not done.stdout:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout)


def kind(summary):
    return ", ".join(read["signal"] for read in summary["signals"])


if __name__ == "__main__":
    logs = sorted(Path(sys.argv[1]).glob("*.csv"))
    with ThreadPool() as pool:
        summaries = dict(zip(logs, pool.map(replay, logs), strict=True))
    for name in sorted({*map(kind, summaries.values())}):
        group = {log: s for log, s in summaries.items() if kind(s) == name}
        print(
            f"{name}: {len(group)} logs, {sum(s['duration'] for s in group.values()) / 3600:.1f} h"
        )
        for what in ("faults", "emergencies"):
            found = [(log, event) for log, s in group.items() for event in s[what]]
            print(f"  {len(found)} {what}")
            for log, event in found:
                print(f"    {log.name} at {event['start']:.1f} s")
