"""The plants of the comparison. Each runs a batch of independent loops at once."""

import ctypes
import json
import sys
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.ctypeslib import as_ctypes
from numpy.typing import NDArray

from support.product import ROOT, Configuration, case, started, unpack

Array = NDArray[np.float64]
Plant = Callable[[float, Array], tuple[Array, Array]]
"""From a time and the inputs, a row for each loop, to the true cost and the measured one."""

H0 = np.array([[100.0, 30.0], [30.0, 20.0]])
STEP, DURATION = 2e-3, 30.0
RIPPLE = np.trace(H0) * 0.1**2 / 4
"""What a sinusoid of the default amplitude costs on the paper's map."""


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
    step: float = STEP
    duration: float = DURATION
    known: Configuration | None = None
    """What auto is told, unless that is `configuration` without its Hessians."""
    seeds: int = 1
    """So many loops in a row meet different noise."""


@dataclass(frozen=True)
class Map:
    """The paper's map, with faults that no controller is told of. Times are in seconds."""

    hessian: Array = field(default_factory=H0.copy)
    optimum: Array = field(default_factory=lambda: np.array([2.0, 4.0]))
    noise: float = 0.0
    lag_before: float = 0.0
    lag_after: float = 0.0
    dead_time: float = 0.0
    hold: float = STEP
    quantum: float = 0.0
    spike: float = 0.0
    play: float = 0.0
    wander: float = 0.0
    scale_wanders: bool = False
    jump: float = 0.0
    drift: float = 0.0
    depth: float = 0.0
    """That of a Gaussian well with the same curvature; 0 leaves the map quadratic."""

    def best(self, times: Array) -> Array:
        """The optimum, a row for each time."""
        moved = self.drift * times + self.jump * (np.floor(3 * times / DURATION) == 1)
        return np.asarray(self.optimum + moved[:, None])

    def make(self, start: Array) -> Plant:
        """The plant at rest at `start`. Every batch meets the same noise."""
        random, steps = np.random.default_rng(0), round(DURATION / STEP)
        times = STEP * np.arange(steps, dtype=float)
        spikes = self.spike * random.choice([-1, 0, 1], steps, p=[0.005, 0.99, 0.005])
        errors = self.noise * random.normal(size=steps) + spikes
        # White noise through two lags of 0.25 s.
        shape = times[:1500] * np.exp(-4 * times[:1500])
        gusts = np.convolve(random.normal(size=steps + 1499), shape, "valid")
        levels, optima = 10 + self.wander * gusts / np.linalg.norm(shape), self.best(times)
        scales = 2 ** (self.scale_wanders * (np.sin(0.9 * times) + np.sin(2.3 * times) / 2) / 1.5)
        before, after = (np.exp(-STEP / x) if x else 0 for x in (self.lag_before, self.lag_after))
        actuator = lagged = start
        sensed: Array | None = None
        line: deque[Array] = deque()

        def plant(time: float, theta: Array) -> tuple[Array, Array]:
            nonlocal actuator, lagged, sensed
            k = round(time / STEP)
            actuator = np.clip(actuator, theta - self.play / 2, theta + self.play / 2)
            lagged = actuator + before * (lagged - actuator)
            offset = lagged - optima[k]
            cost = 0.5 * ((offset @ self.hessian) * offset).sum(axis=1)
            cost = -self.depth * np.expm1(-cost / self.depth) if self.depth else cost
            sensed = cost if sensed is None else cost + after * (sensed - cost)
            y = (levels[k] + sensed) * scales[k] + errors[k]
            y = self.quantum * np.round(y / self.quantum) if self.quantum else y
            line.extend([y] * (0 if k else 1 + round(self.dead_time / STEP)))
            line.append(line[-1] if k % round(self.hold / STEP) else y)
            return cost, line.popleft()

        return plant

    def scenario(self, name: str, told: Configuration) -> Scenario:
        """This map under a controller that is `told` so much."""
        start = np.array(told["theta0"], dtype=float)
        told = told | {"estimator": "adaptive"}
        return Scenario(name, told, lambda _batch: self.make(start), self.best, np.zeros_like)


def maps() -> Iterator[Scenario]:
    """One case of each family, from the middle of its range, and maps with more inputs."""
    paper, clean = case("paper") | {"theta0": [2.5, 6]}, Map()
    mixed = Map(noise=RIPPLE, lag_before=0.02, lag_after=0.02, dead_time=0.014, drift=0.02)
    families = {
        "clean": clean,
        "noise": Map(noise=4 * RIPPLE),
        "lag before": Map(lag_before=0.06),
        "lag after": Map(lag_after=0.06),
        "dead time": Map(dead_time=0.04),
        "held samples": Map(hold=0.044),
        "coarse sensor": Map(quantum=4 * RIPPLE),
        "spikes": Map(spike=300 * RIPPLE),
        "backlash": Map(play=0.05),
        "level wanders": Map(wander=100 * RIPPLE),
        "scale wanders": Map(scale_wanders=True),
        "optimum jumps": Map(jump=1.0),
        "optimum drifts": Map(drift=0.06),
        "Gaussian peak": Map(depth=70),
        "5 times the guess": Map(5 * H0),
        "a fifth of the guess": Map(H0 / 5),
        "mixture": replace(mixed, depth=70),
    }
    yield from (faults.scenario(name, paper) for name, faults in families.items())
    yield clean.scenario("far start", paper | {"theta0": [22, -16]})
    for n in (4, 8):
        vertices = 10 * np.array(case(f"n{n}")["hessians"])
        told = case(f"n{n}") | {"hessians": vertices.tolist(), "theta0": [0] * n}
        yield Map(vertices[0], np.ones(n)).scenario(f"{n} inputs", told)


def example(name: str, scratch: Path) -> Scenario:
    """An example plant with its own configuration, for 300 of the time constants hinted there."""
    folder = ROOT / "examples/plants"
    sys.path.insert(0, str(folder))
    from build import build
    from optima import PLANTS

    told, model = json.loads((folder / f"{name}.json").read_text()), PLANTS[name]
    fmu = unpack(build(name, scratch / f"{name}.fmu"))
    inputs, output = [fmu.references[x] for x in model.ranges], [fmu.references[model.output]]
    duration = 300 * told["plantTimeConstant"]
    step = told.get("stepSize", told["plantTimeConstant"] / 10)
    knots = np.linspace(0, duration, 5)
    optima = np.array([(*best.inputs, best.value) for best in map(model.optimum, knots)])

    def make(batch: int) -> Plant:
        # FMPy's wrappers would take longer than the plants, so this calls their C functions.
        instances = [started(fmu) for _ in range(batch)]
        values = np.zeros((batch, len(inputs) + 1))
        written, read = ((ctypes.c_uint * len(x))(*x) for x in (inputs, output))
        loops = [
            (instance, instance.dll, as_ctypes(row[:-1]), as_ctypes(row[-1:]))
            for instance, row in zip(instances, values, strict=True)
        ]
        line: deque[Array] = deque()

        def plant(time: float, theta: Array) -> tuple[Array, Array]:
            values[:, :-1], time = theta, float(time)
            for instance, dll, u, result in loops:
                component = instance.component
                if (
                    dll.fmi2SetReal(component, written, len(inputs), u)
                    or dll.fmi2DoStep(component, time, step, 1)
                    or dll.fmi2GetReal(component, read, 1, result)
                ):
                    raise RuntimeError(f"{name} failed at {time} s with the inputs {u[:]}")
            y = values[:, -1].copy()
            line.extend([y] * (1 if line else 2))
            return y, line.popleft()

        return plant

    def best(times: Array) -> Array:
        return np.column_stack([np.interp(times, knots, column) for column in optima.T])

    return Scenario(
        name, told, make, lambda t: best(t)[:, :-1], lambda t: best(t)[:, -1], step, duration
    )
