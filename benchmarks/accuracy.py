"""The figures of docs/results.md that do not depend on the machine."""

import numpy as np

from test.support.common import DATA, PAPER_LAGS, amplitudes, batch, seeds
from test.support.field_pairs import judge_pairs


def paper():
    worst = np.zeros(2)
    for file in sorted((DATA / "reference").glob("*.csv")):
        law, _, leader = file.stem.rpartition("_")
        case = {"controller.type": law, "rate": 1000}
        error, estimate = batch(f"paper_{leader}", [case], "spacing_error", "tau_hat")
        rows = np.genfromtxt(file, delimiter=",", names=True)
        rows = rows[rows["vehicle"] > 0]
        ours = error[np.round(rows["time"] * 1000).astype(int), 0, rows["vehicle"].astype(int) - 1]
        misses = ours - rows["spacing_error"], estimate[-1, 0] - rows["tau_hat"][-4:]
        worst = np.maximum(worst, [1000 * np.abs(miss).max() for miss in misses])
    print("at 1 kHz, from the continuous solutions: {:.1f} mm, {:.2f} ms".format(*worst))
    for law in ("linear", "mrac", "mrac_cl"):
        cases = [{"controller.type": law, "leader.profile": p} for p in ("sines", "constant")]
        error, estimate = batch("paper_sines", cases, "spacing_error", "tau_hat")
        late, off = np.abs(error[5000:, 0]).max(), np.abs(estimate[-1, 1] / PAPER_LAGS - 1).max()
        print(f"{law}: {1000 * late:.1f} mm after 50 s; τ̂ off by {off:.2%} without excitation")


def real_cars():
    (estimate,) = batch("noisy_sines", seeds({"duration": 700, "leader.end": 100}), "tau_hat")
    print(f"noisy_sines: τ̂ within {1000 * np.abs(estimate[10_000] - PAPER_LAGS).max():.1f} ms")
    print(f"  600 s of cruising move it {1000 * np.ptp(estimate[10_000:], axis=0).max():.1f} ms")
    (estimate,) = batch("noisy_cruise", seeds(), "tau_hat")
    print(f"noisy_cruise: τ̂ moves {1000 * np.ptp(estimate, axis=0).max():.1f} ms")
    (estimate,) = batch("lag_change", seeds(), "tau_hat")
    print(f"lag_change: τ̂ within {np.abs(estimate[-1] / (2 * PAPER_LAGS) - 1).max():.1%}")
    for name in ("biased_accelerometer", "grade", "no_accelerometer"):
        (error,) = batch(name, seeds(), "spacing_error")
        sizes = np.abs(error.mean(axis=0)).max(), np.abs(error).max(), np.abs(error[5000:]).max()
        print(name + ": mean error {:.3f} m, largest {:.3f} m, after 50 s {:.3f} m".format(*sizes))
    for name in ("brake", "brake_lossy_link", "brake_lost_link"):
        print(f"{name}: smallest gap {batch(name, seeds(), 'gap')[0].min():.2f} m")


def dead_time():
    """The worst growth per car, under each tone alone and under all of them at once."""
    omegas = np.array([0.2, 0.5, 1, 1.5, 2, 2.5, 3])
    drives = [[omega] for omega in omegas] + [omegas]
    for told in (0, 0.3):
        for headway in (0.72, 0.8, 0.82, 0.84, 0.86, 0.88, 0.9, 1.0):
            keys = {"controller.headway": headway, "controller.dead_time": told, "duration": 160}
            cases = [keys | {"leader.terms": [[0.3, w] for w in drive]} for drive in drives]
            a = batch("dead_time", cases, "acceleration")[0][-6283:]
            time, growth = np.arange(len(a)) / 100, 0
            for case, drive in enumerate(drives):
                for omega in drive:
                    sizes = [0.3 / np.hypot(1, 0.32 * omega), *amplitudes(time, a[:, case], omega)]
                    growth = max(growth, np.divide(sizes[1:], sizes[:-1]).max())
            print(f"dead_time: told {told} s, headway {headway} s: {growth:.3f}")


if __name__ == "__main__":
    paper()
    real_cars()
    dead_time()
    print("pairs:", *(f"{name} {value:.3f}" for name, value in judge_pairs(1000).items()))
