"""The steady-state maps of the example plants and their optima, by SciPy alone.

The equations are written here a second time, so that they check the FMUs and the controller.
Run this file to print the optima.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from scipy.optimize import differential_evolution


@dataclass(frozen=True)
class Optimum:
    """The best inputs and the output there."""

    inputs: tuple[float, ...]
    value: float


@dataclass(frozen=True)
class Plant:
    """A plant with its default parameters."""

    ranges: dict[str, tuple[float, float]]
    """The inputs in order, each with its declared limits."""
    output: str
    maximum: bool
    steady: Callable[[Sequence[float], float], float]
    """The settled output for constant inputs, under the conditions at a time in seconds."""

    def optimum(self, time: float = 0.0) -> Optimum:
        """The global optimum within the ranges, under the conditions at `time`."""
        sign = -1.0 if self.maximum else 1.0
        found = differential_evolution(
            lambda inputs: sign * self.steady(inputs, time),
            list(self.ranges.values()),
            tol=1e-10,
            seed=0,
        )
        return Optimum(tuple(float(x) for x in found.x), sign * float(found.fun))


def _paper(inputs: Sequence[float], _time: float) -> float:
    first, second = inputs[0] - 2, inputs[1] - 4
    return 10 + 50 * first**2 + 30 * first * second + 10 * second**2


def _photovoltaic(inputs: Sequence[float], time: float) -> float:
    (voltage,) = inputs
    sun = 800 + 150 * math.sin(math.tau * time / 30)
    diode = math.expm1(voltage / 18.5) / math.expm1(380 / 18.5)
    return voltage * (9 * (sun / 1000 - diode) - voltage / 3000)


def _wind_turbine(inputs: Sequence[float], _time: float) -> float:
    pitch, ratio = inputs
    relative = ratio / (8.5 - 0.2 * pitch)
    lift = 0.52 * (relative * math.exp(1 - relative)) ** 3 * math.exp(-(((pitch - 1) / 9) ** 2))
    wind_power = 0.5 * 1.225 * math.pi * 40**2 * 9**3 / 1000
    return wind_power * (lift - 1e-4 * ratio**3)


def _bioreactor(inputs: Sequence[float], _time: float) -> float:
    dilution, temperature = inputs
    # Growth equals dilution at the roots of S²/100 - excess·S + 2. The lower one is stable.
    excess = 0.5 * math.exp(-(((temperature - 37) / 10) ** 2)) / dilution - 1
    if excess < math.sqrt(0.08):
        return 0.0
    substrate = 4 / (excess + math.sqrt(excess**2 - 0.08))
    return dilution * 0.5 * max(10 - substrate, 0.0)


PLANTS = {
    "Paper": Plant({"theta1": (-10, 10), "theta2": (-10, 10)}, "y", False, _paper),
    "Photovoltaic": Plant({"voltage": (200, 370)}, "power", True, _photovoltaic),
    "WindTurbine": Plant(
        {"pitch": (-4, 12), "tipSpeedRatio": (4, 11)}, "power", True, _wind_turbine
    ),
    "Bioreactor": Plant(
        {"dilution": (0.05, 0.35), "temperature": (30, 42)}, "productivity", True, _bioreactor
    ),
}

if __name__ == "__main__":
    for name, plant in PLANTS.items():
        best = plant.optimum()
        where = ", ".join(f"{n} = {x:.5g}" for n, x in zip(plant.ranges, best.inputs, strict=True))
        print(f"{name}: {plant.output} = {best.value:.6g} at {where}")
