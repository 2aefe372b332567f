"""The steady-state maps of the example plants and their optima, by SciPy alone.

The equations are written here a second time, so that they check the FMUs and the controller.
Run this file to print the optima.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from scipy.optimize import differential_evolution, fsolve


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


def williams_otto_fractions(feed: float, temperature: float) -> dict[str, float]:
    """The steady mass fractions of the Williams-Otto reactor."""
    time = 2105.2 / (1.8275 + feed)
    k1, k2, k3 = (
        time * factor * math.exp(-energy / (273.15 + temperature))
        for factor, energy in [(1.6599e6, 6666.7), (7.2117e8, 8333.3), (2.6745e12, 11111)]
    )
    fed = 1.8275 / (1.8275 + feed)

    def fractions(b: float, c: float) -> dict[str, float]:
        p = k2 * b * c / (1 + k3 * c / 2)
        return {"A": fed / (1 + k1 * b), "P": p, "E": 2 * k2 * b * c, "G": 1.5 * k3 * c * p}

    def balances(unknown: Sequence[float]) -> list[float]:
        (b, c), x = unknown, fractions(*unknown)
        return [1 - fed - b - k1 * x["A"] * b - k2 * b * c, 1 - b - c - sum(x.values())]

    return fractions(*fsolve(balances, [0.4, 0.015]))


def _williams_otto(inputs: Sequence[float], _time: float) -> float:
    feed, x = inputs[0], williams_otto_fractions(*inputs)
    return (1.8275 + feed) * (1143.38 * x["P"] + 25.92 * x["E"]) - 76.23 * 1.8275 - 114.34 * feed


def _wind_farm(inputs: Sequence[float], _time: float) -> float:
    def wake(yaw: float, distance: float) -> float:
        width, thrust = 0.25 + 0.022 * distance, 0.8 * math.cos(yaw)
        miss = distance * (0.05 / 7 + thrust * math.sin(2 * yaw) / 4 / (1 + distance / 10))
        depth = 1 - math.sqrt(1 - thrust / (8 * width**2))
        return 0.72 * depth * math.exp(-(miss**2) / (2 * width**2 + 0.125))

    first, second = map(math.radians, inputs)
    winds = [1, 1 - wake(first, 7), 1 - math.hypot(wake(first, 14), wake(second, 7))]
    yaws = [first, second, 0]
    return 1700 * sum(v**3 * math.pow(math.cos(y), 1.88) for v, y in zip(winds, yaws, strict=True))


def _chemostat(inputs: Sequence[float], _time: float) -> float:
    (dilution,) = inputs
    return dilution * max(0.0, 1 - 0.02 * dilution / max(1 - dilution, 1e-9))


def _brake(inputs: Sequence[float], _time: float) -> float:
    return -1.2801 * math.expm1(-23.99 * inputs[0]) - 0.52 * inputs[0]


def _boost(inputs: Sequence[float], _time: float) -> float:
    def current(junction: float) -> float:
        return 8.214 - 9.825e-8 * math.exp(junction / 1.8036) - junction / 415.405

    (junction,) = fsolve(lambda v: v[0] - 0.321 * current(v[0]) - 48 * (1 - inputs[0]), [33.0])
    return float(current(junction) * (junction - 0.221 * current(junction)))


def _well(lift: float, density: float, reservoir: float, gas_ratio: float) -> float:
    """The steady flow of oil, which is sought together with the pressure at the well head."""

    def balances(unknown: Sequence[float]) -> list[float]:
        oil, head = unknown[0], unknown[1] * 1e6
        gas = lift + gas_ratio * oil
        mixture = (oil + gas) / (oil / density + 126788.5 * gas / head)
        oil_share = oil / (oil + gas)

        # The tubing's mass solves head = RT gas / (volume left by the oil) - weight.
        a, b = 284.37255 * oil_share / density, 126788.5 * (1 - oil_share)
        b += head * oil_share / density - 284.37255 * 22.998
        mass = (math.sqrt(b * b + 4 * a * head * 22.998) - b) / (2 * a)
        valve = head + 568.7451 * max(0, mass - 5.7495 * density)
        valve += 285252.92 * (oil + gas) / mixture
        drawdown = reservoir - valve - 4905 * density - 95084.307 * oil / density
        return [oil - 3.5e-6 * drawdown, unknown[1] - 2 - (oil + gas) ** 2 / (4 * mixture)]

    return float(fsolve(balances, [27.0, 3.5])[0])


def _gas_lift(inputs: Sequence[float], _time: float) -> float:
    wells = [(800, 160e5, 0.108), (820, 155e5, 0.115), (805, 155e5, 0.102)]
    return sum(_well(gas, *well) - 0.3 * gas for gas, well in zip(inputs, wells, strict=True))


PLANTS = {
    "Paper": Plant({"theta1": (-10, 10), "theta2": (-10, 10)}, "y", False, _paper),
    "Photovoltaic": Plant({"voltage": (200, 370)}, "power", True, _photovoltaic),
    "WindTurbine": Plant(
        {"pitch": (-4, 12), "tipSpeedRatio": (4, 11)}, "power", True, _wind_turbine
    ),
    "Bioreactor": Plant(
        {"dilution": (0.05, 0.35), "temperature": (30, 42)}, "productivity", True, _bioreactor
    ),
    "WilliamsOtto": Plant(
        {"feedB": (3, 7), "temperature": (70, 100)}, "profit", True, _williams_otto
    ),
    "WindFarm": Plant({"yaw1": (-30, 30), "yaw2": (-30, 30)}, "power", True, _wind_farm),
    "Chemostat": Plant({"dilution": (0.05, 1)}, "harvest", True, _chemostat),
    "Brake": Plant({"slipSet": (0.01, 0.5)}, "friction", True, _brake),
    "Boost": Plant({"duty": (0.3, 0.8)}, "power", True, _boost),
    "GasLift": Plant({f"gas{i}": (0.5, 8) for i in (1, 2, 3)}, "profit", True, _gas_lift),
}

TIME_CONSTANTS = {
    "WilliamsOtto": 318.2,
    "Chemostat": 4186.0,
    "Brake": 0.03773,
    "WindFarm": 220.0,
    "GasLift": 542.1,
    "Boost": 0.002804,
}
"""The benchmark plants, each with the seconds in which its losses are counted."""

if __name__ == "__main__":
    for name, plant in PLANTS.items():
        best = plant.optimum()
        where = ", ".join(f"{n} = {x:.5g}" for n, x in zip(plant.ranges, best.inputs, strict=True))
        print(f"{name}: {plant.output} = {best.value:.6g} at {where}")
