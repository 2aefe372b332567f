"""auto, with no Hessian, and the adaptive estimator, with one, against three tuned peers.

All drive the same rate-limited actuator.

Each figure of a peer is the best that any point of its grid reached, and the grid grows while that
point is on its edge. The cases that no tuning has seen come first. Names of cases as arguments run
only those.
"""

import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from support.grid import search
from support.held_out import MODELS
from support.product import Configuration, package
from support.scenarios import Array, Scenario, example, maps
from support.seekers import Cernml, Classic, Cobyqa, Esfmu, Seeker

EXAMPLES = ("WilliamsOtto", "Chemostat", "Brake", "WindFarm", "GasLift", "Boost")
EXAMPLES_OF_THE_TUTORIAL = ("Photovoltaic", "WindTurbine", "Bioreactor")
Peer = type[Classic] | type[Cernml] | type[Cobyqa]
PEERS: dict[str, Peer] = {"classic": Classic, "cernml": Cernml, "COBYQA": Cobyqa}
FIGURES = ("cost", "error")
RESOLUTION = 0.01
"""Smaller errors count as this, in amplitudes. Without noise, a peer's has no least value."""


def score(scenario: Scenario, seeker: Seeker, like: Esfmu) -> Array:
    """For each setting, the accumulated cost and the last fifth's RMS error: means of the seeds."""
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
    figures = np.column_stack([cost, np.maximum(np.sqrt(square * 5 / steps), RESOLUTION)])
    return np.asarray(figures.reshape(-1, scenario.seeds, 2).mean(axis=1))


def score_peer(scenario: Scenario, peer: Peer, like: Esfmu, settings: Array) -> Array:
    """The score of each row of settings."""
    return score(scenario, peer(like, np.repeat(settings, scenario.seeds, axis=0)), like)


def without_hessians(told: Configuration) -> Configuration:
    """The same ranges, speeds, amplitudes and timing for auto."""
    hessian, dropped = np.array(told["hessians"][0]), ("hessian", "eta", "omega")
    kept = {key: value for key, value in told.items() if not key.startswith(dropped)}
    amplitude = np.resize(told.get("amplitude", 0.1), len(hessian)).tolist()
    seek = "minimum" if hessian[0, 0] > 0 else "maximum"
    return kept | {"estimator": "auto", "seek": seek, "amplitude": amplitude}


def compare(name: str) -> tuple[Array, list[str]]:
    """The figures of one case, a row for each controller, and the best points left on an edge."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if name in MODELS:
            scenario = MODELS[name].scenario()
        else:
            scenario = {s.name: s for s in maps()}.get(name) or example(name, scratch)
        known = scenario.known or without_hessians(scenario.configuration)
        auto, told = (Esfmu(package(x, scratch), scenario) for x in (known, scenario.configuration))
        rows, notes = [score(scenario, ours, told)[0] for ours in (auto, told)], []
        for label, peer in PEERS.items():
            best, edges = search(peer.axes(told), partial(score_peer, scenario, peer, told))
            rows.append(best)
            notes += [
                f"{name}, {label}'s {figure}: {', '.join(sorted(axes))}"
                for figure, axes in zip(FIGURES, edges, strict=True)
                if axes
            ]
        return np.array(rows), notes


def cell(figures: Array) -> str:
    """One figure for each controller, with the best in bold."""
    return " / ".join(f"**{x:.3g}**" if x == figures.min() else f"{x:.3g}" for x in figures)


def report(title: str, names: list[str], results: Iterable[tuple[Array, list[str]]]) -> None:
    """Print a table and its summary."""
    print(
        f"\n{title}\n\n| case | accumulated cost | final error, amplitudes |\n| --- | --- | --- |"
    )
    ratios, edges = [], []
    for name, (figures, notes) in zip(names, results, strict=True):
        print(f"| {name} | {' | '.join(map(cell, figures.T))} |", flush=True)
        ratios.append(figures[:2] / figures[2:].min(axis=0))
        edges += notes
    wins, means = (np.array(ratios) < 1).sum(axis=0), np.exp(np.log(ratios).mean(axis=0))
    print()
    for ours, (cost, error), (mean, _) in zip(("auto", "adaptive"), wins, means, strict=True):
        print(
            f"Of {len(names)} cases, {ours} beats the peers in cost in {cost}, in error in {error}."
            f" Its cost is {mean:.2f} times the best peer's, in the geometric mean."
        )
    print("Best points still on an edge:", *edges or ["none"], sep="\n  ", flush=True)


def main() -> None:
    """Print the tables."""
    names = sys.argv[1:] or [
        *MODELS,
        *EXAMPLES,
        *EXAMPLES_OF_THE_TUTORIAL,
        *(s.name for s in maps()),
    ]
    groups = {
        "Cases that no tuning has seen": [name for name in names if name in MODELS],
        "Cases that tuning has seen": [name for name in names if name not in MODELS],
    }
    print(f"Each cell: auto / adaptive / {' / '.join(PEERS)}.")
    with ProcessPoolExecutor() as pool:
        results = {title: pool.map(compare, group) for title, group in groups.items() if group}
        for title, rows in results.items():
            report(title, groups[title], rows)


if __name__ == "__main__":
    main()
