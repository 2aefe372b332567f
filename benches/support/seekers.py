"""The controllers of the comparison. A peer is a batch of loops, one for each point of its grid."""

import itertools
from typing import Protocol

import numpy as np
from cernml.extremum_seeking import ExtremumSeeker, Step
from scipy.ndimage import uniform_filter1d

from support.product import Unpacked, started
from support.scenarios import Array, Scenario


class Seeker(Protocol):
    """A batch of controllers."""

    theta: Array
    """The inputs now, a row for each loop."""

    def advance(self, time: float, y: Array) -> None:
        """Take the measurements, and a step."""

    def estimates(self, times: Array, theta: Array) -> Array:
        """The inputs without the dither, from those with it: time by loop by input."""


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

    def estimates(self, times: Array, theta: Array) -> Array:
        return theta - self.amplitude * np.sin(self.omega * times[:, None, None])


class Classic:
    """High-pass, demodulation, low-pass and a diagonal gain, with esfmu's dither and rate limits.

    The grid: 8 gains, 2 shapes of the diagonal, 3 corners for each filter, and 2 demodulation
    phases, of which one is right for the declared delay and lag.
    """

    def __init__(self, like: Esfmu, scenario: Scenario) -> None:
        self.like, told, pace = like, scenario.configuration, like.omega.min()
        diagonal = np.abs(np.diag(like.hessian))
        shapes = [1 / diagonal, np.full_like(diagonal, 1 / diagonal.mean())]
        lag = np.arctan(like.omega * told.get("plantTimeConstant", 0))
        phases = [0 * lag, lag + like.omega * like.h * told.get("loopDelay", 1)]
        corners = np.array([0.05, 0.15, 0.45]) * pace
        gains = np.geomspace(0.008, 1, 8) * pace
        grid = itertools.product(gains, shapes, corners, corners, phases)
        gain, shape, self.high_pass, low_pass, self.phase = map(np.array, zip(*grid, strict=True))
        self.gain, self.low_pass = -like.sign * gain[:, None] * shape, low_pass[:, None]
        self.theta = self.estimate = np.tile(like.start, (len(gain), 1))
        self.gradient: Array = np.zeros_like(self.theta)
        self.level: Array | None = None

    def advance(self, time: float, y: Array) -> None:
        like, h = self.like, self.like.h
        self.level = y if self.level is None else self.level + h * self.high_pass * (y - self.level)
        carrier = 2 / like.amplitude * np.sin(like.omega * time - self.phase)
        self.gradient += h * self.low_pass * (carrier * (y - self.level)[:, None] - self.gradient)
        moved = self.estimate + h * np.clip(self.gain * self.gradient, -like.limits, like.limits)
        self.estimate = np.clip(moved, like.lower + like.amplitude, like.upper - like.amplitude)
        self.theta = self.estimate + like.amplitude * np.sin(like.omega * (time + h))

    def estimates(self, times: Array, theta: Array) -> Array:
        return self.like.estimates(times, theta)


class Cernml:
    """cernml-extremum-seeking, sized so that each input's peak speed is esfmu's: uMax + aω.

    The grid: 7 gains, 4 frequencies, and an oscillation that stays or decays to a tenth.
    """

    def __init__(self, like: Esfmu, scenario: Scenario) -> None:
        speed, h = like.limits + like.amplitude * like.omega, like.h
        ripple = float(like.amplitude**2 @ np.abs(np.diag(like.hessian)))
        samplings = [
            max(4, round(2 * np.pi / (k * like.omega.max() * h))) for k in (0.3, 0.6, 1.2, 2.4)
        ]
        decays = [1.0, 0.1 ** (h / scenario.duration)]
        self.seekers = []
        for gain, sampling, decay in itertools.product(
            np.geomspace(0.004, 2.9, 7), samplings, decays
        ):
            seeker = ExtremumSeeker(
                gain=like.sign * gain / ripple, oscillation_sampling=sampling, decay_rate=decay
            )
            turn = seeker.get_dithering_freqs(len(speed)) * seeker.get_time_step()
            seeker.oscillation_size = speed * h / turn
            self.seekers.append(seeker)
        bounds = (like.lower, like.upper) if "thetaMin" in scenario.configuration else None
        self.steps = [Step(like.start, bounds=bounds) for _ in self.seekers]
        self.theta = np.tile(like.start, (len(self.steps), 1))

    def advance(self, time: float, y: Array) -> None:
        loops = zip(self.seekers, self.steps, y, strict=True)
        self.steps = [seeker.calc_next_step(step, cost=cost) for seeker, step, cost in loops]
        self.theta = np.array([step.params for step in self.steps])

    def estimates(self, times: Array, theta: Array) -> Array:
        """It has no estimate of its own, so each input is averaged over its period, centred."""
        smooth = np.empty_like(theta)
        for k, seeker in enumerate(self.seekers):
            turns = seeker.get_dithering_freqs(theta.shape[2]) * seeker.get_time_step()
            for i, turn in enumerate(turns):
                smooth[:, k, i] = uniform_filter1d(theta[:, k, i], round(2 * np.pi / turn))
        return smooth
