"""`esfmu run` against a Python loop in FMPy, on the same two FMUs and the same coupling.

`esfmu run` is timed as a whole command: start, design, loop, result.csv and report.html. Of FMPy
only the loop is timed, which reads the same outputs and writes no file. Neither repeats the run to
verify its end point.
The command is $ESFMU, or else the release build. The target is 10 times faster.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from support.product import ESFMU, ROOT, Unpacked, started, unpack

STEP, STEPS, REPEATS, TARGET = 0.001, 200_000, 3, 10


def time_esfmu(folder: Path) -> float:
    """The seconds that the command takes."""
    flags = [f"--plant={folder / 'plant.fmu'}", f"--step={STEP}", f"--stop={STEP * STEPS}"]
    flags.append("--no-verify")
    (folder / "result.csv").unlink(missing_ok=True)
    start = time.perf_counter()
    subprocess.run([ESFMU, "run", *flags, "-o", folder], check=True, capture_output=True)
    return time.perf_counter() - start


def time_fmpy(folder: Path, fmus: list[Unpacked]) -> float:
    """The seconds that a Jacobi loop takes. Its rows must be those of result.csv."""
    controller, plant = map(started, fmus)
    ours, theirs = (fmu.references for fmu in fmus)
    with (folder / "result.csv").open() as table:
        reals = [ours[name] for name in table.readline().split(",")[2:-1]]
        expected = np.loadtxt(table, delimiter=",")
    inputs, output = [theirs["theta1"], theirs["theta2"]], [theirs["y"]]
    y, status = [ours["y"]], [ours["status"]]
    rows = []

    start = time.perf_counter()
    for k in range(STEPS + 1):
        cost, outputs = plant.getReal(output), controller.getReal(reals)
        rows.append((k * STEP, *cost, *outputs, *controller.getInteger(status)))
        plant.setReal(inputs, outputs[:2])
        controller.setReal(y, cost)
        plant.doStep(k * STEP, STEP)
        controller.doStep(k * STEP, STEP)
    seconds = time.perf_counter() - start

    np.testing.assert_allclose(rows, expected, rtol=0, atol=1e-9)
    return seconds


def main() -> None:
    """Print the best time of each, and fail if their ratio misses the target."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        build = [sys.executable, str(ROOT / "examples/plants/build.py"), "Paper"]
        subprocess.run([*build, "-o", folder / "plant.fmu"], check=True)
        subprocess.run([ESFMU, "package", "-o", folder / "esfmu.fmu"], check=True)
        fmus = [unpack(folder / "esfmu.fmu"), unpack(folder / "plant.fmu")]
        times = [(time_esfmu(folder), time_fmpy(folder, fmus)) for _ in range(REPEATS)]
    ours, theirs = np.min(times, axis=0)
    for name, seconds in [("esfmu run", ours), ("loop in FMPy", theirs)]:
        print(
            f"{name:<13} {seconds:6.3f} s for {STEPS} steps, {1e6 * seconds / STEPS:5.2f} µs each"
        )
    print(f"{theirs / ours:.1f} times faster; the target is {TARGET}")
    sys.exit(int(theirs / ours < TARGET))


if __name__ == "__main__":
    main()
