"""The controllers of the comparison. A peer is a batch of loops, one for each point of its grid."""

import itertools
from typing import Protocol

import numpy as np
from cernml.extremum_seeking import ExtremumSeeker, Step

from support.cobyqa import Experimenter
from support.product import Unpacked, started
from support.scenarios import Array, Scenario

PACES = (0.1, 0.3, 1.0)
"""The peers' frequencies, as multiples of those that esfmu starts with."""


class Seeker(Protocol):
    """A batch of controllers."""

    theta: Array
    """The inputs now, a row for each loop."""

    def advance(self, time: float, y: Array) -> None:
        """Take the measurements, and a step."""


class Esfmu:
    """The FMU. Its limits, dither and bounds are also what the peers get."""

    def __init__(self, fmu: Unpacked, scenario: Scenario) -> None:
        self.instance, self.references, self.h = started(fmu), fmu.references, scenario.step
        self.hessian = np.mean(scenario.configuration["hessians"], axis=0)
        self.sign = float(np.sign(self.hessian[0, 0]))
        self.limits, self.amplitude, self.omega = map(self.read, ("uMax", "amplitude", "omegaUsed"))
        self.lower, self.upper, self.start = map(self.read, ("thetaMin", "thetaMax", "theta"))
        self.theta = self.start[None, :]

    def read(self, name: str) -> Array:
        """A vector variable."""
        names = (f"{name}[{i + 1}]" for i in range(len(self.hessian)))
        return np.array(self.instance.getReal([self.references[name] for name in names]))

    def advance(self, time: float, y: Array) -> None:
        self.instance.setReal([self.references["y"]], y.tolist())
        self.instance.doStep(time, self.h)
        self.theta = self.read("theta")[None, :]


class Classic:
    """High-pass, demodulation, low-pass and a diagonal gain.

    The grid: 6 gains, 2 corners for the filters, 3 frequencies, 2 demodulation phases, and 2 shares
    of the rate limit for the dither. The estimate gets the rest of that limit.
    """

    def __init__(self, like: Esfmu) -> None:
        self.like = like
        grid = itertools.product(
            np.geomspace(0.005, 0.5, 6), (0.1, 0.4), PACES, (0, 1), (0.15, 0.5)
        )
        gain, corner, pace, self.phase, share = np.array(list(grid)).T[:, :, None]
        self.omega, slowest = pace * like.omega, pace * like.omega.min()
        self.amplitude = np.minimum(like.amplitude, share * like.limits / self.omega)
        self.limits = like.limits - self.amplitude * self.omega
        self.gain, self.corner = -gain * slowest / np.diag(like.hessian), corner * slowest
        self.theta = self.estimate = np.tile(like.start, (len(gain), 1))
        self.gradient: Array = np.zeros_like(self.theta)
        self.level: Array | None = None

    def advance(self, time: float, y: Array) -> None:
        like, h, y = self.like, self.like.h, y[:, None]
        self.level = y if self.level is None else self.level + h * self.corner * (y - self.level)
        carrier = 2 / self.amplitude * np.sin(self.omega * (time - h) - self.phase)
        self.gradient += h * self.corner * (carrier * (y - self.level) - self.gradient)
        moved = self.estimate + h * np.clip(self.gain * self.gradient, -self.limits, self.limits)
        self.estimate = np.clip(moved, like.lower + self.amplitude, like.upper - self.amplitude)
        self.theta = self.estimate + self.amplitude * np.sin(self.omega * (time + h))


class Cernml:
    """cernml-extremum-seeking, whose inputs move at a constant peak speed.

    The grid: 7 gains, 3 frequencies, the whole rate limit or a third of it, and an oscillation that
    stays or decays to a tenth. Its law is applied to the whole batch at once, for speed, and the
    package itself checks one loop of the batch at every step.
    """

    def __init__(self, like: Esfmu, scenario: Scenario) -> None:
        h, n = like.h, len(like.start)
        ripple = float(like.amplitude**2 @ np.abs(np.diag(like.hessian)))
        samplings = [max(4, round(2 * np.pi / (k * like.omega.max() * h))) for k in PACES]
        decays = [1.0, 0.1 ** (h / scenario.duration)]
        grid = list(itertools.product(np.geomspace(0.004, 2.9, 7), samplings, (1, 1 / 3), decays))
        seekers = [
            ExtremumSeeker(gain=like.sign * gain / ripple, oscillation_sampling=k, decay_rate=decay)
            for gain, k, _, decay in grid
        ]
        self.turns = np.array([s.get_dithering_freqs(n) * s.get_time_step() for s in seekers])
        self.gain, self.decay = np.array([(s.gain, s.decay_rate) for s in seekers]).T[:, :, None]
        self.stride = np.array([share * like.limits * h for _, _, share, _ in grid])
        self.witness, self.count = seekers[-1], 1
        self.witness.oscillation_size = self.stride[-1] / self.turns[-1]
        self.bounds = (like.lower, like.upper)
        self.step = Step(like.start, bounds=self.bounds)
        self.theta = np.tile(like.start, (len(grid), 1))

    def advance(self, time: float, y: Array) -> None:
        move = self.stride * np.cos(self.turns * self.count + self.gain * y[:, None])
        self.theta = np.clip(self.theta + move, *self.bounds)
        self.stride, self.count = self.stride * self.decay, self.count + 1
        self.step = self.witness.calc_next_step(self.step, cost=y[-1])
        if not np.allclose(self.step.params, self.theta[-1], rtol=1e-6, atol=1e-9):
            raise RuntimeError(f"the batch differs from cernml at {time} s")


class Cobyqa:
    """SciPy's COBYQA, which ramps to each point and holds it.

    The grid: 6 holds, from 1 to 32 radians of the dither, and 3 sizes of the first step.
    """

    def __init__(self, like: Esfmu) -> None:
        bounds = np.array([like.lower, like.upper])
        bounds = np.where(np.abs(bounds) < 1e30, bounds, np.copysign(np.inf, bounds))
        radian, reach = 1 / (like.omega.mean() * like.h), like.limits * like.h
        self.sign, self.loops = like.sign, []
        for hold, size in itertools.product((1, 2, 4, 8, 16, 32), (2, 5, 12)):
            radius, samples = size * like.amplitude, max(2, round(hold * radian))
            self.loops.append(Experimenter(like.start, bounds, radius, reach, samples))
        self.theta = np.tile(like.start, (len(self.loops), 1))

    def advance(self, time: float, y: Array) -> None:
        pairs = zip(self.loops, self.sign * y, strict=True)
        self.theta = np.array([loop.advance(cost) for loop, cost in pairs])
