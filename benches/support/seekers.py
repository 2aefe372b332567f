"""The controllers of the comparison. A peer is a batch of loops, one for each point of its grid."""

from typing import Protocol

import numpy as np
from cernml.extremum_seeking import ExtremumSeeker, Step

from support.cobyqa import Experimenter
from support.grid import Axis
from support.product import Unpacked, started
from support.scenarios import Array, Scenario

PACES = (0.1, 0.3, 1.0)
"""The peers' frequencies, as multiples of those that esfmu starts with."""
WITNESSED = 300
"""The steps in which cernml itself checks the batch."""


class Seeker(Protocol):
    """A batch of controllers."""

    theta: Array
    """The inputs now, a row for each loop."""

    def advance(self, time: float, y: Array) -> None:
        """Take the measurements, and a step."""


class Esfmu:
    """The FMU. Its limits, dither and bounds are also what the peers get."""

    def __init__(self, fmu: Unpacked, scenario: Scenario) -> None:
        self.instances = [started(fmu) for _ in range(scenario.seeds)]
        self.references, self.h, self.duration = fmu.references, scenario.step, scenario.duration
        self.hessian = np.mean(scenario.configuration["hessians"], axis=0)
        self.sign = float(np.sign(self.hessian[0, 0]))
        names = ("uMax", "amplitude", "omegaUsed", "thetaMin", "thetaMax")
        self.limits, self.amplitude, self.omega, self.lower, self.upper = (
            self.read(name)[0] for name in names
        )
        self.theta = self.read("theta")
        self.start = self.theta[0]

    def read(self, name: str) -> Array:
        """A vector variable, a row for each loop."""
        references = [self.references[f"{name}[{i + 1}]"] for i in range(len(self.hessian))]
        return np.array([instance.getReal(references) for instance in self.instances])

    def advance(self, time: float, y: Array) -> None:
        for instance, sample in zip(self.instances, y.tolist(), strict=True):
            instance.setReal([self.references["y"]], [sample])
            instance.doStep(time, self.h)
        self.theta = self.read("theta")


def paces(like: Esfmu) -> Axis:
    """The frequencies, up to a period of four samples."""
    return Axis("frequency", PACES, most=np.pi / 2 / (like.omega.max() * like.h))


class Classic:
    """High-pass, demodulation, low-pass and a diagonal gain.

    A share of the rate limit sets the amplitude of the dither. The estimate gets the rest.
    """

    @staticmethod
    def axes(like: Esfmu) -> list[Axis]:
        """The grid to begin with."""
        return [
            Axis("gain", np.geomspace(0.005, 0.5, 6).tolist()),
            Axis("corner", (0.1, 0.4)),
            paces(like),
            Axis("phase", (0, 1), is_linear=True),
            Axis("dither's speed over the estimate's", (0.2, 1)),
        ]

    def __init__(self, like: Esfmu, settings: Array) -> None:
        self.like = like
        gain, corner, pace, self.phase, odds = settings.T[:, :, None]
        self.omega, slowest = pace * like.omega, pace * like.omega.min()
        widest = like.upper / 2 - like.lower / 2
        self.amplitude = np.minimum(widest, odds / (1 + odds) * like.limits / self.omega)
        self.limits = like.limits - self.amplitude * self.omega
        self.gain = -gain * slowest / np.diag(like.hessian)
        self.corner = np.minimum(corner * slowest, 1 / like.h)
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

    Its law is applied to the whole batch at once, for speed, and the package checks one loop of it.
    """

    @staticmethod
    def axes(like: Esfmu) -> list[Axis]:
        """The grid to begin with."""
        return [
            Axis("gain", np.geomspace(0.004, 2.9, 7).tolist()),
            paces(like),
            Axis("share of the rate limit", (1 / 3, 1), most=1),
            Axis("oscillation left at the end", (0.1, 1), most=1),
        ]

    def __init__(self, like: Esfmu, settings: Array) -> None:
        h, n = like.h, len(like.start)
        ripple = float(like.amplitude**2 @ np.abs(np.diag(like.hessian)))
        seekers = [
            ExtremumSeeker(
                gain=like.sign * gain / ripple,
                oscillation_sampling=round(2 * np.pi / (pace * like.omega.max() * h)),
                decay_rate=left ** (h / like.duration),
            )
            for gain, pace, _, left in settings.tolist()
        ]
        self.turns = np.array([s.get_dithering_freqs(n) * s.get_time_step() for s in seekers])
        self.gain, self.decay = np.array([(s.gain, s.decay_rate) for s in seekers]).T[:, :, None]
        self.stride = settings[:, 2:3] * like.limits * h
        self.witness, self.count = seekers[-1], 1
        self.witness.oscillation_size = self.stride[-1] / self.turns[-1]
        self.bounds = (like.lower, like.upper)
        self.step = Step(like.start, bounds=self.bounds)
        self.theta = np.tile(like.start, (len(settings), 1))

    def advance(self, time: float, y: Array) -> None:
        move = self.stride * np.cos(self.turns * self.count + self.gain * y[:, None])
        self.theta = np.clip(self.theta + move, *self.bounds)
        self.stride, self.count = self.stride * self.decay, self.count + 1
        if self.count > WITNESSED:
            return
        self.step = self.witness.calc_next_step(self.step, cost=y[-1])
        if not np.allclose(self.step.params, self.theta[-1], rtol=1e-6, atol=1e-9):
            raise RuntimeError(f"the batch differs from cernml at {time} s")


class Cobyqa:
    """SciPy's COBYQA, which ramps to each point and holds it."""

    @staticmethod
    def axes(like: Esfmu) -> list[Axis]:
        """The grid to begin with: holds in radians of the dither, and steps in amplitudes."""
        two_samples = 2 * like.omega.mean() * like.h
        return [Axis("hold", (1, 2, 4, 8, 16, 32), two_samples), Axis("first step", (2, 5, 12))]

    def __init__(self, like: Esfmu, settings: Array) -> None:
        bounds = np.array([like.lower, like.upper])
        bounds = np.where(np.abs(bounds) < 1e30, bounds, np.copysign(np.inf, bounds))
        radian, reach = 1 / (like.omega.mean() * like.h), like.limits * like.h
        self.sign, self.loops = like.sign, []
        for hold, size in settings.tolist():
            radius, samples = size * like.amplitude, round(hold * radian)
            self.loops.append(Experimenter(like.start, bounds, radius, reach, samples))
        self.theta = np.tile(like.start, (len(self.loops), 1))

    def advance(self, time: float, y: Array) -> None:
        pairs = zip(self.loops, (self.sign * y).tolist(), strict=True)
        self.theta = np.array([loop.advance(cost) for loop, cost in pairs])
