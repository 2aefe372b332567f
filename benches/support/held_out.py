"""Plants of kinds that no tuning has seen. Do not tune on them, nor change one for its result.

In their equations, `u` has a row for each input and `x` for each state, and a column for each loop.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr

from support.scenarios import Array, Plant, Scenario

HORIZON, STEPS_IN_TAU, SEEDS = 300, 10, 3


@dataclass(frozen=True)
class Model:
    """Differential equations, and what their owner knows of them. Times are in seconds."""

    name: str
    seek: str
    inputs: Sequence[tuple[float, float, float]]
    """For each, its bounds and its start."""
    tau: float
    travel: float
    """The time in which an actuator crosses its range."""
    rest: Callable[[Array], Array]
    """From u to the x that it leads to."""
    slope: Callable[[Array, Array], Array]
    """From x and u to the derivative of x."""
    output: Callable[[Array, Array], Array]
    noise: Callable[[Array], Array | float] | None = None
    """From the output to the scale of its noise."""
    has_heavy_tails: bool = False
    """The noise is Student's, with 3 degrees of freedom, and not Gaussian."""

    @property
    def sign(self) -> int:
        """Turns the output into a cost."""
        return 1 if self.seek == "minimum" else -1

    def steady(self, theta: Array) -> float:
        """The output at rest."""
        return float(self.output(self.rest(theta[:, None]), theta[:, None])[0])

    def optimum(self) -> tuple[Array, Array]:
        """The best inputs by SciPy, and the Hessian there by central differences."""
        lower, upper, start = np.array(self.inputs).T
        span = upper - lower
        found = minimize(
            lambda x: self.sign * self.steady(lower + span * x) / abs(self.steady(start)),
            (start - lower) / span,
            method="SLSQP",
            bounds=[(0, 1)] * len(span),
            tol=1e-15,
        )
        best, steps = lower + span * found.x, np.diag(span / 1000)

        def both(move: Array) -> float:
            return self.steady(best + move) + self.steady(best - move)

        differences = np.array([[both(a + b) - both(a - b) for a in steps] for b in steps])
        return best, differences / (4 * np.outer(span, span) / 1000**2)

    def make(self, batch: int, best: float) -> Plant:
        """The plant at rest at its start, with a step of delay. The loops take the seeds in turn.

        The true cost is |y - y*| over the improvement and the time constant.
        """
        start, h = np.array(self.inputs)[:, 2], self.tau / STEPS_IN_TAU
        x, random = self.rest(np.tile(start[:, None], batch)), np.random.default_rng(0)
        unit, seeds = (self.steady(start) - best) * self.tau, np.arange(batch) % SEEDS
        line: deque[Array] = deque()

        def plant(_time: float, theta: Array) -> tuple[Array, Array]:
            nonlocal x
            u = theta.T
            first = self.slope(x, u)
            second = self.slope(x + h / 2 * first, u)
            third = self.slope(x + h / 2 * second, u)
            x = x + h / 6 * (first + 2 * (second + third) + self.slope(x + h * third, u))
            y = self.output(x, u)
            draw = (
                random.standard_t(3, SEEDS) if self.has_heavy_tails else random.normal(size=SEEDS)
            )
            measured = y + self.noise(y) * draw[seeds] if self.noise else y
            line.extend([measured] * (1 if line else 2))
            return np.abs(y - best) / unit, line.popleft()

        return plant

    def scenario(self) -> Scenario:
        """The adaptive estimator also gets the true Hessian, and the manual's amplitude and eta."""
        (lower, upper, start), (best, hessian) = np.array(self.inputs).T, self.optimum()
        step = self.tau / STEPS_IN_TAU
        known = {
            "seek": self.seek,
            "thetaMin": lower.tolist(),
            "thetaMax": upper.tolist(),
            "theta0": start.tolist(),
            "uMax": ((upper - lower) / self.travel).tolist(),
            "plantTimeConstant": self.tau,
            "stepSize": step,
        }
        told = known | {
            "estimator": "adaptive",
            "hessians": [((hessian + hessian.T) / 2).tolist()],
            "hessianSpread": 0.3,
            "amplitude": (0.025 * (upper - lower)).tolist(),
            "eta": 0.025 / self.tau,
        }
        return Scenario(
            self.name,
            told,
            lambda batch: self.make(batch, self.steady(best)),
            lambda times: np.tile(best, (len(times), 1)),
            np.zeros_like,
            step,
            HORIZON * self.tau,
            known,
            SEEDS if self.noise else 1,
        )


def reactor() -> Model:
    """Van de Vusse's A → B → C and 2A → D. The yield of B has an inverse response to the flow."""
    k1, k2, k3, feed = 5 / 6, 5 / 3, 1 / 6, 10

    def rest(u: Array) -> Array:
        a = (np.sqrt((u[0] + k1) ** 2 + 4 * k3 * feed * u[0]) - u[0] - k1) / (2 * k3)
        return np.array([a, k1 * a / (u[0] + k2)])

    def slope(x: Array, u: Array) -> Array:
        a, b = x
        rates = [u[0] * (feed - a) - k1 * a - k3 * a**2, k1 * a - (u[0] + k2) * b]
        return np.asarray(np.array(rates) / 60)

    inputs = [(0.2, 4.0, 3.5)]
    return Model(
        "reactor", "maximum", inputs, 30, 150, rest, slope, lambda x, _: x[1], lambda _: 0.002
    )


def resonator() -> Model:
    """The envelope of a driven circuit. It rings the faster the more it is detuned."""
    width, resonance = 800, 86_200

    def rest(u: Array) -> Array:
        detuning = (u[0] - resonance) / width
        return np.asarray(np.array([np.ones_like(detuning), detuning]) / (1 + detuning**2))

    def slope(x: Array, u: Array) -> Array:
        detuning = (u[0] - resonance) / width
        rates = np.array([1 - x[0] - detuning * x[1], detuning * x[0] - x[1]])
        return np.asarray(2 * np.pi * width * rates)

    def power(x: Array, _u: Array) -> Array:
        return np.asarray(3000 * (x[0] ** 2 + x[1] ** 2))

    inputs = [(80e3, 90e3, 84e3)]
    return Model("resonator", "maximum", inputs, 2e-4, 4e-3, rest, slope, power, lambda _: 15)


def matching_network() -> Model:
    """Two capacitors, in farads, on servos with a damping ratio of 0.2. The noise is relative."""
    omega = 2 * np.pi * 13.56e6

    def slope(x: Array, u: Array) -> Array:
        return np.vstack([x[2:], 100 * (u - x[:2]) - 4 * x[2:]])

    def reflected(x: Array, _u: Array) -> Array:
        admittance = 50 * (1j * omega * x[0] + 1 / (8 + 120j + 1 / (1j * omega * x[1])))
        return np.asarray(1000 * np.abs((1 - admittance) / (1 + admittance)) ** 2)

    return Model(
        "matching network",
        "minimum",
        [(200e-12, 1000e-12, 750e-12), (95e-12, 140e-12, 125e-12)],
        0.5,
        5,
        lambda u: np.vstack([u, 0 * u]),
        slope,
        reflected,
        lambda y: 0.02 * y + 0.5,
    )


def cooling_tower() -> Model:
    """A fan in rpm and a pump in m³/s. They cost power at once, and save the chiller's later."""

    def rest(u: Array) -> Array:
        return np.array([20 + 8 / (u[0] / 1500) ** 0.8 / (u[1] / 0.05) ** 0.2])

    def slope(x: Array, u: Array) -> Array:
        return np.asarray((rest(u) - x) * u[1] / 8)

    def power(x: Array, u: Array) -> Array:
        fan, pump = u[0] / 1500, u[1] / 0.05
        return np.asarray(30 * fan**3 + 20 * pump**3 + 200 + 6 * (x[0] - 25 + 3 / pump))

    inputs = [(450, 1500, 700), (0.02, 0.06, 0.055)]
    return Model("cooling tower", "minimum", inputs, 200, 1000, rest, slope, power, lambda _: 0.2)


def engine() -> Model:
    """Spark, cam and recirculated gas, with lags 10 times apart. The noise has heavy tails."""
    lags = np.array([[0.2], [0.6], [2.0]])

    def consumption(x: Array, _u: Array) -> Array:
        spark, cam, gas = x
        timing = 1 + 4e-4 * (spark - 18 - 60 * gas - 0.1 * cam) ** 2
        breathing = 1.03 - 0.03 * np.cos((cam - 22 + 40 * gas) / 15)
        return np.asarray(240 * timing * (breathing - 0.35 * gas + 25 * gas**4))

    return Model(
        "engine",
        "minimum",
        [(5, 45, 12), (0, 50, 35), (0, 0.25, 0.03)],
        2,
        20,
        np.copy,
        lambda x, u: (u - x) / lags,
        consumption,
        lambda _: 0.3,
        has_heavy_tails=True,
    )


def heat_exchangers() -> Model:
    """Three valves split a stream among four branches. A lag follows its flow; one ends open."""
    heat, conductance = np.array([[100, 70, 50, 60], [0.5, 0.25, 0.15, 0.1]])[:, :, None]

    def flows(u: Array) -> Array:
        openings = np.vstack([u, np.full(u.shape[1], 0.25)])
        return np.asarray(openings / openings.sum(axis=0))

    def rest(u: Array) -> Array:
        return np.asarray(20 - heat * np.expm1(-conductance / flows(u)))

    return Model(
        "heat exchangers",
        "maximum",
        [(0.1, 1, 0.4), (0.1, 1, 0.7), (0.1, 1, 0.7)],
        40,
        600,
        rest,
        lambda x, u: (rest(u) - x) * (flows(u) + 0.1) / 10,
        lambda x, u: (flows(u) * x).sum(axis=0),
    )


def beam_line() -> Model:
    """Two slow quadrupoles and two fast steerers aim at a slit. The noise is that of counting."""
    lags = np.array([[1.0], [1.0], [0.25], [0.25]])

    def counts(x: Array, _u: Array) -> Array:
        first, second = (x[0] - 112) / 20, (x[1] - 87) / 20
        size = np.hypot(1, [1.6 * first - 0.7 * second, 1.4 * second - 0.6 * first])
        offset = np.array([1.5 * (x[2] - 0.4) + 0.4 * first, 1.5 * (x[3] + 0.7) - 0.3 * second])
        return np.asarray(
            1e5 * (ndtr((1.5 - offset) / size) - ndtr((-1.5 - offset) / size)).prod(0)
        )

    return Model(
        "beam line",
        "maximum",
        [(60, 140, 100), (60, 140, 100), (-2, 2, 0), (-2, 2, 0)],
        1,
        10,
        np.copy,
        lambda x, u: (u - x) / lags,
        counts,
        np.sqrt,
    )


def phased_array() -> Model:
    """Six heaters, in watts, bring seven beams into phase. Each slowly warms its neighbours."""
    neighbours = 0.15 * (np.eye(6, k=1) + np.eye(6, k=-1))
    phases = np.array([[3.9], [2.9], [4.8], [3.3], [4.6], [2.6]])
    lags = np.repeat([0.002, 0.01], 6)[:, None]

    def rest(u: Array) -> Array:
        return np.asarray(150 * np.vstack([u, neighbours @ u]))

    return Model(
        "phased array",
        "maximum",
        [(0, 0.04, 0.02)] * 6,
        0.005,
        0.05,
        rest,
        lambda x, u: (rest(u) - x) / lags,
        lambda x, _: np.abs(1 + np.exp(1j * (x[:6] + x[6:] - phases)).sum(axis=0)) ** 2 / 49,
        lambda y: 0.002 * y,
    )


MODELS = {
    model.name: model
    for model in (
        reactor(),
        resonator(),
        matching_network(),
        cooling_tower(),
        engine(),
        heat_exchangers(),
        beam_line(),
        phased_array(),
    )
}
