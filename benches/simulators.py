"""auto against COBYQA on simulators from PyPI. Both know only ranges, speeds and a time constant.

Each figure is the median over the seeds, and COBYQA's is that of its best hold.
"""

import math
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from support.cobyqa import Experimenter
from support.product import package, started
from support.simulators import PLANTS, Array, Simulated

HORIZON = 300
SEEDS = range(100, 103)
HOLDS = (1, 2, 3, 5)
"""In time constants."""


def best_value(plant: Simulated) -> float:
    """The optimum of the hill that the start is on, by a search that starts with small steps."""
    sign, lower = (1 if plant.seek == "minimum" else -1), np.array(plant.lower)
    span = plant.upper - lower
    start = (plant.start - lower) / span
    corners = np.vstack([start, start + np.diag(np.where(start > 0.5, -0.02, 0.02))])
    found = minimize(
        lambda x: sign * plant.steady(lower + span * x, 0),
        start,
        method="Nelder-Mead",
        bounds=[(0, 1)] * len(start),
        options={"initial_simplex": corners},
    )
    return float(sign * found.fun)


def score(plant: Simulated, best: float, seed: int, advance: Callable[[float], Array]) -> Array:
    """Lost, in time constants of the improvement, and the percentage that the last fifth misses."""
    random, share = np.random.default_rng(seed), -math.expm1(-plant.step / plant.tau)
    theta = felt = np.array(plant.start, dtype=float)
    first = sensed = plant.steady(theta, 0)
    load, kept, gaps = 0.0, math.exp(-plant.step / (6 * plant.tau)), []
    for _ in range(round(HORIZON * plant.tau / plant.step)):
        value = plant.steady(theta, 0)
        gaps.append((best - value) / (best - first))
        load = kept * load + plant.load * math.sqrt(1 - kept**2) * random.normal()
        if plant.is_lag_after:
            sensed += share * ((plant.steady(theta, load) if load else value) - sensed)
        else:
            felt = felt + share * (theta - felt)
            sensed = plant.steady(felt, load)
        theta = advance(sensed + plant.noise * random.normal())
    return np.array([sum(gaps) * plant.step / plant.tau, 100 * np.mean(gaps[-len(gaps) // 5 :])])


def auto(plant: Simulated, scratch: Path) -> Callable[[float], Array]:
    """The FMU, from what the owner knows."""
    known = {"seek": plant.seek, "thetaMin": plant.lower, "thetaMax": plant.upper}
    timing = {"plantTimeConstant": plant.tau, "stepSize": plant.step, "loopDelay": 0}
    fmu = package(known | timing | {"theta0": plant.start, "uMax": plant.rate}, scratch)
    instance, steps = started(fmu), iter(range(sys.maxsize))
    outputs = [fmu.references[f"theta[{i + 1}]"] for i in range(len(plant.start))]

    def advance(y: float) -> Array:
        instance.setReal([fmu.references["y"]], [y])
        instance.doStep(next(steps) * plant.step, plant.step)
        return np.array(instance.getReal(outputs))

    return advance


def cobyqa(plant: Simulated, hold: int) -> Callable[[float], Array]:
    """COBYQA, whose first steps are a tenth of each range."""
    bounds, reach = np.array([plant.lower, plant.upper], float), np.array(plant.rate) * plant.step
    samples, radius = round(hold * plant.tau / plant.step), (bounds[1] - bounds[0]) / 10
    loop = Experimenter(np.array(plant.start, float), bounds, radius, reach, samples)
    return lambda y: loop.advance(y if plant.seek == "minimum" else -y)


def row(name: str) -> str:
    """One plant's line of the table."""
    plant, best = PLANTS[name], best_value(PLANTS[name])
    with tempfile.TemporaryDirectory() as folder:
        ours = np.median([score(plant, best, s, auto(plant, Path(folder))) for s in SEEDS], axis=0)
    peers = [np.median([score(plant, best, s, cobyqa(plant, h)) for s in SEEDS], 0) for h in HOLDS]
    cells = (f"{lost:.1f} / {missed:.2f}%" for lost, missed in (ours, min(peers, key=tuple)))
    return f"| {name} | {' | '.join(cells)} |"


def main() -> None:
    """Print the table, for the plants whose names have one of the arguments in them."""
    names = [name for name in PLANTS if any(word in name for word in sys.argv[1:] or [""])]
    print("| plant | auto: lost / missed | COBYQA |\n| --- | --- | --- |")
    with ProcessPoolExecutor() as pool:
        print(*pool.map(row, names), sep="\n")


if __name__ == "__main__":
    main()
