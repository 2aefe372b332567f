"""Set, step and get through the C ABI, against a plain C loop of the classic filtered law."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from support.product import package, run_host

STEPS = 500_000


def main() -> int:
    """Print the table, and return 1 if a target is missed."""
    print("| n | FMU, ns | plain C, ns | ratio |\n| --- | --- | --- | --- |")
    times = {}
    with tempfile.TemporaryDirectory() as scratch:
        for n in (1, 2, 4, 8, 16, 24):
            bowl = {"hessians": [(2 * np.eye(n)).tolist()], "uMax": 2, "loopDelay": 0}
            names = ["y", *(f"theta[{i + 1}]" for i in range(n))]
            fmu, plain = times[n] = run_host(
                Path(scratch), package(bowl, Path(scratch)), "step", STEPS, names
            )
            print(f"| {n} | {fmu * 1e9:.0f} | {plain * 1e9:.0f} | {fmu / plain:.1f} |")
    ratio, growth = times[2][0] / times[2][1], np.log(times[24][0] / times[8][0]) / np.log(3)
    print(f"\nn = 2 takes {ratio:.1f} times the plain loop (target: at most 3).")
    print(f"From n = 8 to 24 the time grows as n^{growth:.1f} (target: at most 2).")
    return 0 if ratio <= 3 and growth <= 2 else 1


if __name__ == "__main__":
    sys.exit(main())
