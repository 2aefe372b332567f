"""esfmu, untuned, against two tuned peers on the target cases and the example plants.

Each figure of a peer is the best that any point of its grid reached, so no one tuning need reach
all three. Names of cases as arguments run only those.
"""

import sys
import tempfile
from collections import deque
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from support.product import package
from support.scenarios import Array, Scenario, example, quadratics
from support.seekers import Cernml, Classic, Esfmu, Seeker

EXAMPLES = ("Photovoltaic", "WindTurbine", "Bioreactor")


def score(scenario: Scenario, seeker: Seeker, like: Esfmu) -> tuple[float, float, float]:
    """The least settling time, accumulated cost and final error in a batch."""
    h, steps = scenario.step, round(scenario.duration / scenario.step)
    times = h * np.arange(steps, dtype=float)
    noise = scenario.noise * np.random.default_rng(0).normal(size=steps)
    plant = scenario.plant(len(seeker.theta))
    theta, y = np.empty((steps, *seeker.theta.shape)), np.empty((steps, len(seeker.theta)))
    line: deque[Array] = deque()
    for k, time in enumerate(times):
        theta[k], y[k] = seeker.theta, plant(time, seeker.theta)
        line.extend([y[k] + noise[k]] * (1 if line or k else scenario.delay + 1))
        seeker.advance(time, line.popleft())

    # In amplitudes, and without the last 2%, where a centred mean is not defined.
    offset = (
        seeker.estimates(times, theta) - scenario.best_inputs(times)[:, None]
    ) / like.amplitude
    distance = np.linalg.norm(offset, axis=2)[: steps * 49 // 50]
    calm = np.logical_and.accumulate(distance[::-1] <= 1).sum(axis=0)
    # To count as settled, it must stay for the last tenth at least.
    settled = np.where(calm > steps / 10, (len(distance) - calm) * h, np.inf)
    cost = like.sign * h * (y - scenario.best_value(times)[:, None]).sum(axis=0)
    error = np.sqrt(np.mean(distance[steps * 4 // 5 :] ** 2, axis=0))
    return float(settled.min()), float(cost.min()), float(error.min())


def row(name: str) -> str:
    """One case, with the best figure of each kind in bold."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        scenario = {s.name: s for s in quadratics()}.get(name) or example(name, scratch)
        ours = Esfmu(package(scenario.configuration, scratch), scenario)
        seekers: list[Seeker] = [ours, Classic(ours, scenario), Cernml(ours, scenario)]
        figures = np.array([score(scenario, seeker, ours) for seeker in seekers])
    cells = []
    for column in figures.T:
        texts = ["never" if np.isinf(x) else f"{x:.3g}" for x in column]
        best = texts[column.argmin()]
        cells.append(" / ".join(f"**{t}**" if t == best != "never" else t for t in texts))
    return f"| {name} | {' | '.join(cells)} |"


def main() -> None:
    """Print the table."""
    names = sys.argv[1:] or [*(scenario.name for scenario in quadratics()), *EXAMPLES]
    print("Each cell: esfmu / classic / cernml.\n")
    print("| case | settled, s | accumulated cost | final error, amplitudes |")
    print("| --- | --- | --- | --- |")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(row, names):
            print(line, flush=True)


if __name__ == "__main__":
    main()
