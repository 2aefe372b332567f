"""The plants of the comparison. Each runs a batch of independent loops at once."""

import json
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from support.product import ROOT, Configuration, case, started, unpack

Array = NDArray[np.float64]
Plant = Callable[[float, Array], Array]
"""From a time and the inputs, a row for each loop, to the outputs after a step."""

H0 = np.array([[100.0, 30.0], [30.0, 20.0]])
BEST = np.array([2.0, 4.0])


@dataclass(frozen=True)
class Scenario:
    """A plant, its optimum, and what esfmu is told."""

    name: str
    configuration: Configuration
    plant: Callable[[int], Plant]
    """Makes the plant for a batch of some size."""
    best_inputs: Callable[[Array], Array]
    """From times to the optimum, a row for each."""
    best_value: Callable[[Array], Array]
    step: float = 1e-3
    duration: float = 40.0
    delay: int = 1
    noise: float = 0.0


@dataclass(frozen=True)
class Quadratic:
    """A quadratic map, with a drifting optimum and an input lag."""

    hessian: Array = field(default_factory=H0.copy)
    optimum: Array = field(default_factory=BEST.copy)
    level: float = 10.0
    drift: Array | float = 0.0
    lag: float = 0.0

    def scenario(
        self, name: str, told: Configuration, step: float = 1e-3, delay: int = 1, noise: float = 0.0
    ) -> Scenario:
        """This map under a controller that is `told` so much."""
        kept = np.exp(-step / self.lag) if self.lag else 0.0

        def make(_batch: int) -> Plant:
            lagged = np.array(told["theta0"], dtype=float)

            def plant(time: float, theta: Array) -> Array:
                nonlocal lagged
                lagged = theta + kept * (lagged - theta)
                offset = lagged - self.optimum - self.drift * time
                return np.asarray(self.level + 0.5 * ((offset @ self.hessian) * offset).sum(axis=1))

            return plant

        def inputs(times: Array) -> Array:
            return self.optimum + self.drift * times[:, None]

        return Scenario(
            name, told, make, inputs, lambda times: 0 * times + self.level, step, 40.0, delay, noise
        )


def quadratics() -> Iterator[Scenario]:
    """The cases of the closed-loop targets."""
    start = {"omega": [50, 70], "theta0": [2.5, 6]}
    paper = case("paper") | start
    for factor in (0.9, 1, 1.1, 1.5):
        yield Quadratic(factor * H0).scenario(f"{factor} H0", paper)
    yield Quadratic(level=1e6).scenario("Q* = 1e6", paper)
    yield Quadratic(-H0).scenario("maximum", case("maximum") | start)
    yield Quadratic().scenario("far start", paper | {"theta0": [22, -16]})
    yield Quadratic().scenario("delay, declared", paper | {"loopDelay": 2}, step=0.01, delay=2)
    yield Quadratic().scenario("delay, not declared", paper, step=0.01, delay=2)
    yield Quadratic(lag=0.05).scenario("lag, declared", paper | {"plantTimeConstant": 0.05})
    yield Quadratic(lag=0.05).scenario("lag, not declared", paper)
    yield Quadratic().scenario("noise", paper, noise=1.0)
    yield Quadratic(drift=np.array([0.02, -0.02])).scenario("drift", paper)
    for n in (4, 8):
        vertices = 10 * np.array(case(f"n{n}")["hessians"])
        told = case(f"n{n}") | {"hessians": vertices.tolist(), "theta0": [0] * n}
        yield Quadratic(vertices[0], np.ones(n)).scenario(f"n = {n}", told)


def example(name: str, scratch: Path) -> Scenario:
    """An example plant with its own configuration, for 20/eta."""
    folder = ROOT / "examples/plants"
    sys.path.insert(0, str(folder))
    from build import build
    from optima import PLANTS

    told, model = json.loads((folder / f"{name}.json").read_text()), PLANTS[name]
    fmu = unpack(build(name, scratch / f"{name}.fmu"))
    inputs, output = [fmu.references[x] for x in model.ranges], [fmu.references[model.output]]
    duration, step = 20 / told["eta"], told.get("stepSize", 2e-3 / told["eta"])
    knots = np.linspace(0, duration, 21)
    optima = np.array([(*best.inputs, best.value) for best in map(model.optimum, knots)])

    def make(batch: int) -> Plant:
        instances = [started(fmu) for _ in range(batch)]

        def plant(time: float, theta: Array) -> Array:
            for instance, row in zip(instances, theta.tolist(), strict=True):
                instance.setReal(inputs, row)
                instance.doStep(time, step)
            return np.array([instance.getReal(output)[0] for instance in instances])

        return plant

    def best(times: Array) -> Array:
        return np.column_stack([np.interp(times, knots, column) for column in optima.T])

    return Scenario(
        name, told, make, lambda t: best(t)[:, :-1], lambda t: best(t)[:, -1], step, duration
    )
