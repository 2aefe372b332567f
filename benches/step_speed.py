"""Set, step and get through the C ABI: each estimator, and a plain C loop."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from support.product import package, run_host

SIZES = (1, 2, 4, 8, 16, 24)
LONG_STEP = 4e-3
"""So long that the adaptive estimator runs its filters in every step."""


def step_times(scratch: Path, n: int, estimator: str, step: float) -> list[float]:
    """The seconds that a step takes in the FMU, and in plain C."""
    bowl = {"hessians": [(2 * np.eye(n)).tolist()], "uMax": 2, "loopDelay": 0}
    if estimator == "auto":
        bowl = {"amplitude": [0.1] * n, "theta0": 0, "uMax": 2, "loopDelay": 0, "eta": 1}
    fmu = package(bowl | {"estimator": estimator, "limitIncludesDither": False}, scratch)
    names = ["y", *(f"theta[{i + 1}]" for i in range(n))]
    return run_host(scratch, fmu, str(step), round(20 / step), names)


def main() -> int:
    """Print the table, and return 1 if a target is missed."""
    print("| n | plain C, ns | observer, ns | adaptive / auto at 1 ms, µs | at 4 ms |")
    print("| --- | --- | --- | --- | --- |")
    times, worst = {}, 0.0
    with tempfile.TemporaryDirectory() as scratch:
        for n in SIZES:
            observer, plain = times[n] = step_times(Path(scratch), n, "observer", 1e-4)
            pairs = [
                [step_times(Path(scratch), n, name, h)[0] for name in ("adaptive", "auto")]
                for h in (1e-3, LONG_STEP)
            ]
            worst = max(worst, *(auto / adaptive for adaptive, auto in pairs))
            cells = " | ".join(" / ".join(f"{t * 1e6:.2g}" for t in pair) for pair in pairs)
            print(f"| {n} | {plain * 1e9:.0f} | {observer * 1e9:.0f} | {cells} |")
    ratio, growth = times[2][0] / times[2][1], np.log(times[24][0] / times[8][0]) / np.log(3)
    print(f"\nFor n = 2 the observer takes {ratio:.1f} times the plain loop (target: at most 3).")
    print(f"From n = 8 to 24 its time grows as n^{growth:.1f} (target: at most 2).")
    print(f"auto takes up to {worst:.2f} times as long as adaptive (target: at most 1.5).")
    return 0 if ratio <= 3 and growth <= 2 and worst <= 1.5 else 1


if __name__ == "__main__":
    sys.exit(main())
