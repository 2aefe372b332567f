"""`esfmu run` against a Python loop in FMPy, on the same two FMUs and the same coupling.

`esfmu run` is timed as a whole command: start, design, loop, result.csv and report.html. Of FMPy
only the loop is timed, which reads the same outputs and writes no file.
The command is $ESFMU, or else the release build. The target is 10 times faster.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import fmpy
import numpy as np
from fmpy.fmi2 import FMU2Slave

ROOT = Path(__file__).resolve().parents[1]
ESFMU = os.environ.get("ESFMU", ROOT / "target/release/esfmu")
STEP, STEPS, REPEATS, TARGET = 0.001, 200_000, 3, 10


def instantiate(path: Path) -> tuple[Any, dict[str, int]]:
    """An initialized instance, and its value references by name."""
    description = fmpy.read_model_description(path)
    instance = FMU2Slave(
        guid=description.guid,
        unzipDirectory=fmpy.extract(path, tempfile.mkdtemp(dir=path.parent)),
        modelIdentifier=description.coSimulation.modelIdentifier,
    )
    instance.instantiate()
    instance.setupExperiment(startTime=0)
    instance.enterInitializationMode()
    instance.exitInitializationMode()
    return instance, {v.name: v.valueReference for v in description.modelVariables}


def time_esfmu(folder: Path) -> float:
    """The seconds that the command takes."""
    flags = [f"--plant={folder / 'plant.fmu'}", f"--step={STEP}", f"--stop={STEP * STEPS}"]
    (folder / "result.csv").unlink(missing_ok=True)
    start = time.perf_counter()
    subprocess.run([ESFMU, "run", *flags, "-o", folder], check=True, capture_output=True)
    return time.perf_counter() - start


def time_fmpy(folder: Path) -> float:
    """The seconds that a Jacobi loop takes. Its rows must be those of result.csv."""
    (controller, ours), (plant, theirs) = map(
        instantiate, [folder / "esfmu.fmu", folder / "plant.fmu"]
    )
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
        ours, theirs = np.min([(time_esfmu(folder), time_fmpy(folder)) for _ in range(REPEATS)], 0)
    for name, seconds in [("esfmu run", ours), ("loop in FMPy", theirs)]:
        print(
            f"{name:<13} {seconds:6.3f} s for {STEPS} steps, {1e6 * seconds / STEPS:5.2f} µs each"
        )
    print(f"{theirs / ours:.1f} times faster; the target is {TARGET}")
    sys.exit(int(theirs / ours < TARGET))


if __name__ == "__main__":
    main()
