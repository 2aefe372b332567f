"""auto, with no Hessian, and the adaptive estimator, with one, against three tuned peers.

All drive the same rate-limited actuator.

Each figure of a peer is the best that any point of its grid reached. Names of cases as arguments
run only those.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from support.product import Configuration, package
from support.scenarios import Array, Scenario, example, maps
from support.seekers import Cernml, Classic, Cobyqa, Esfmu, Seeker

EXAMPLES = ("WilliamsOtto", "Chemostat", "Brake", "WindFarm", "GasLift", "Boost")
EXAMPLES_OF_THE_TUTORIAL = ("Photovoltaic", "WindTurbine", "Bioreactor")


def score(scenario: Scenario, seeker: Seeker, like: Esfmu) -> tuple[float, float]:
    """The least accumulated cost in a batch, and the least RMS error over the last fifth."""
    h, steps = scenario.step, round(scenario.duration / scenario.step)
    times = h * np.arange(steps, dtype=float)
    optima, plant = scenario.best_inputs(times), scenario.plant(len(seeker.theta))
    actuator, cost, square = seeker.theta, np.zeros(len(seeker.theta)), np.zeros(len(seeker.theta))
    for k, time in enumerate(times):
        actuator = actuator + np.clip(seeker.theta - actuator, -h * like.limits, h * like.limits)
        true, measured = plant(time, actuator)
        cost += true
        if k >= steps * 4 // 5:
            square += (((actuator - optima[k]) / like.amplitude) ** 2).sum(axis=1)
        seeker.advance(time, measured)
    cost = like.sign * h * (cost - scenario.best_value(times).sum())
    return float(np.nanmin(cost)), float(np.sqrt(np.nanmin(square) * 5 / steps))


def without_hessians(told: Configuration) -> Configuration:
    """The same ranges, speeds, amplitudes and timing for auto."""
    hessian, dropped = np.array(told["hessians"][0]), ("hessian", "eta", "omega")
    kept = {key: value for key, value in told.items() if not key.startswith(dropped)}
    amplitude = np.resize(told.get("amplitude", 0.1), len(hessian)).tolist()
    seek = "minimum" if hessian[0, 0] > 0 else "maximum"
    return kept | {"estimator": "auto", "seek": seek, "amplitude": amplitude}


def compare(name: str) -> Array:
    """The figures of one case, a row for each controller."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        scenario = {s.name: s for s in maps()}.get(name) or example(name, scratch)
        ours = Esfmu(package(scenario.configuration, scratch), scenario)
        untold = Esfmu(package(without_hessians(scenario.configuration), scratch), scenario)
        seekers: list[Seeker] = [untold, ours, Classic(ours), Cernml(ours, scenario), Cobyqa(ours)]
        return np.array([score(scenario, seeker, ours) for seeker in seekers])


def cell(figures: Array) -> str:
    """One figure for each controller, with the best in bold."""
    return " / ".join(f"**{x:.3g}**" if x == figures.min() else f"{x:.3g}" for x in figures)


def main() -> None:
    """Print the table."""
    names = sys.argv[1:] or [*EXAMPLES, *EXAMPLES_OF_THE_TUTORIAL, *(s.name for s in maps())]
    print("Each cell: auto / adaptive / classic / cernml / COBYQA.\n")
    print("| case | accumulated cost | final error, amplitudes |\n| --- | --- | --- |")
    wins = np.zeros(2, dtype=int)
    with ProcessPoolExecutor() as pool:
        for name, figures in zip(names, pool.map(compare, names), strict=True):
            print(f"| {name} | {' | '.join(map(cell, figures.T))} |", flush=True)
            wins += figures[0] <= figures[2:].min(axis=0)
    print(
        f"\nOf {len(names)} cases, auto beats the peers in cost in {wins[0]}, error in {wins[1]}."
    )


if __name__ == "__main__":
    main()
