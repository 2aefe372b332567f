"""Seeded logs of each kind, with the map that made them.

Each seed draws the number of inputs, the map, the length of the log, and how strong its fault is.
"""

import json
import re
import subprocess
from dataclasses import dataclass, field

import numpy as np
from scipy.signal import lfilter

KINDS = {}


def kind(make):
    KINDS[make.__name__] = make
    return make


def lagged(values, rows):
    """Behind a first-order lag of so many rows, from rest at the first value."""
    keep = np.exp(-1 / rows)
    return values[0] + lfilter([1 - keep], [1, -keep], values - values[0], axis=0)


def delayed(values, rows):
    return values[np.maximum(np.arange(len(values)) - rows, 0)]


@dataclass
class Log:
    """The inputs are drawn around 0, mostly within ±1, and are written in units of their own."""

    seed: int
    n: int = 0
    extra: dict = field(default_factory=dict)
    flags: list = field(default_factory=list)
    lag: float = 0
    has_optimum: bool = True

    def __post_init__(self):
        self.random = random = np.random.default_rng(self.seed)
        self.n = n = self.n or int(random.integers(1, 4))
        root = random.normal(size=(n, n))
        self.curvature = (root @ root.T / n + np.eye(n)) * random.choice([-1, 1])
        self.best = random.uniform(-0.4, 0.4, n)
        self.unit = 10 ** random.uniform(-1, 2, n)
        self.middle = self.unit * random.uniform(2, 8, n)
        self.level = random.uniform(30, 100)

    def between(self, low, high):
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def rows(self, low=300, high=4000):
        return int(self.between(low, high))

    def bowl(self, x):
        return np.sum((x - self.best) @ self.curvature * (x - self.best), axis=1) / 2

    def noise(self, rows, low=0.02, high=0.3):
        return self.between(low, high) * self.random.normal(size=rows)

    def scattered(self, rows):
        return self.random.uniform(-1, 1, (rows, self.n))

    def steps(self, count, hold):
        return np.repeat(self.scattered(count), hold, axis=0)

    def gusts(self, shape, memory):
        """Of unit variance, and forgetting in so many rows."""
        keep, shocks = np.exp(-1 / memory), self.random.normal(size=shape)
        shocks[1:] *= np.sqrt(1 - keep**2)
        return lfilter([1], [1, -keep], shocks, axis=0)

    def walk(self, shape):
        values = self.random.normal(size=shape).cumsum(axis=0)
        return (values - values.mean(axis=0)) / values.std(axis=0)

    def moving(self, rows):
        """Inputs that are stepped, or wander, or walk."""
        hold = self.rows(5, max(rows // 30, 6))
        return [
            self.steps(rows // hold + 1, hold)[:rows],
            0.5 * self.gusts((rows, self.n), hold),
            0.5 * self.walk((rows, self.n)),
        ][self.random.integers(3)]

    def load(self, rows):
        """Of unit size: gusts, a walk, a smooth swell, a cycle, or a few shifts."""
        time, slow = np.arange(rows), self.between(10, rows / 3)
        values = [
            self.gusts(rows, slow),
            self.walk(rows),
            lagged(self.gusts(rows, slow / 2), slow / 2),
            np.sin(time / slow * 3 + self.random.uniform(0, 7)),
            self.random.normal(size=7)[np.sort(self.random.uniform(0, rows, 6)).searchsorted(time)],
        ][self.random.integers(5)]
        return values / values.std()

    def made(self, x, y, seconds=None):
        self.x, self.y = self.middle + self.unit * x, self.level + y
        if seconds:
            self.extra["time"] = seconds * np.arange(len(y))
            self.lag *= seconds
        return self

    @property
    def hessian(self):
        return self.curvature / np.outer(self.unit, self.unit)

    @property
    def names(self):
        return list("abcdefgh"[: self.n])

    def text(self):
        columns = self.extra | dict(zip(self.names, self.x.T, strict=True)) | {"y": self.y}
        cells = [
            column if isinstance(column[0], str) else [f"{value:.9g}" for value in column]
            for column in columns.values()
        ]
        return "".join(",".join(row) + "\n" for row in [columns, *zip(*cells, strict=True)])


@dataclass
class Result:
    log: Log
    text: str
    config: dict | None

    @property
    def confidence(self):
        return float(re.search(r"(\S+)% confidence", self.text)[1]) / 100

    @property
    def error(self):
        """The share by which the true Hessian differs from the written one."""
        ratios = np.linalg.eigvals(np.linalg.solve(self.config["hessians"][0], self.log.hessian))
        return np.abs(ratios * self.log.has_optimum - 1).max()

    @property
    def is_covered(self):
        return self.error <= self.config["hessianTolerance"]

    @property
    def distance(self):
        """Of the written optimum from the true one, as a share of the inputs' usual range."""
        found = (self.config["expectedOptimum"] - self.log.middle) / self.log.unit
        return np.abs(found - self.log.best).max() / 2

    @property
    def lag(self):
        return self.config["plantTimeConstant"] + self.config.get("deadTime", 0)


def identify(command, log, *flags, folder):
    data, config = folder / "log.csv", folder / "config.json"
    data.write_text(log.text())
    config.unlink(missing_ok=True)
    columns = ["--inputs", ",".join(log.names), "--output", "y", *log.flags, *flags]
    words = [command, "identify", "--data", data, *columns, "-o", config]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode in (0, 1), done.stderr
    written = json.loads(config.read_text()) if config.exists() else None
    return Result(log, done.stdout + done.stderr, written)


@kind
def independent(log):
    rows = log.rows(30, 1000)
    return log.made(x := log.scattered(rows), log.bowl(x) + log.noise(rows, 0.05, 0.6))


@kind
def no_optimum(log):
    rows, log.has_optimum = log.rows(100), False
    return log.made(log.moving(rows), log.load(rows) + log.noise(rows, 0.01, 5))


@kind
def two_walks(log):
    rows, log.has_optimum = log.rows(50), False
    return log.made(log.walk((rows, log.n)), log.walk(rows))


@kind
def filtered_walks(log):
    """As a historian smooths them, or interpolates between the points that it has stored."""
    rows, slow, log.has_optimum = log.rows(200), log.rows(3, 60), False
    walks, time = log.walk((rows, log.n + 1)), np.arange(rows)
    if log.seed % 2:
        walks = lagged(lagged(walks, slow), slow)
    else:
        walks = np.column_stack([np.interp(time, time[::slow], own[::slow]) for own in walks.T])
    return log.made(walks[:, 1:], walks[:, 0], seconds=60)


@kind
def few_idle_steps(log):
    x, log.has_optimum = log.steps(log.rows(3 * log.n + 2, 8 * log.n), log.rows(20, 300)), False
    return log.made(x, log.load(len(x)) + log.noise(len(x), 0.01, 1), seconds=1)


@kind
def slow_load(log):
    rows = log.rows()
    load = log.between(0.02, 1.5) * log.load(rows)
    return log.made(x := log.moving(rows), log.bowl(x) + load + log.noise(rows))


@kind
def load_with_each_step(log):
    count, hold = log.rows(6 * log.n + 3, 80), log.rows(3, 50)
    load = np.repeat(log.noise(count, 0.02, 0.2), hold)
    x = log.steps(count, hold)
    return log.made(x, log.bowl(x) + load + log.noise(len(x), 0.005, 0.1))


@kind
def drifting_sweep(log):
    levels = np.linspace(-1, 1, log.rows(*[(30, 1000), (7, 25), (5, 9)][log.n - 1]))
    x = np.stack(np.meshgrid(*[levels] * log.n, indexing="ij"), axis=-1).reshape(-1, log.n)
    drift = log.between(0.01, 0.5) * log.walk(len(x))
    return log.made(x, log.bowl(x) + drift + log.noise(len(x), 0.003, 0.05))


@kind
def noisy_sensors(log):
    rows = log.rows(1000)
    x, load = log.moving(rows), log.between(0.02, 0.5) * log.load(rows)
    read = x + log.between(0.005, 0.05) * log.random.normal(size=x.shape)
    return log.made(read, log.bowl(x) + load + log.noise(rows, 0.01, 0.1))


def response(log, x):
    """A lag before the map, after it, on both sides, for each input, late, or of higher order."""
    lag, dead = log.lag, max(round(log.lag / 3), 2)
    own = lag * np.linspace(1, 0.4, log.n)
    return [
        lambda: log.bowl(lagged(x, lag)),
        lambda: lagged(log.bowl(x), lag),
        lambda: lagged(log.bowl(lagged(x, 0.4 * lag)), 0.6 * lag),
        lambda: log.bowl(np.column_stack([lagged(*pair) for pair in zip(x.T, own, strict=True)])),
        lambda: lagged(log.bowl(delayed(x, dead)), lag - dead),
        lambda: lagged(lagged(log.bowl(x), lag / 2), lag / 2),
        lambda: log.bowl(lagged(lagged(lagged(x, lag / 3), lag / 3), lag / 3)),
    ][log.seed % 7]()


@kind
def step_test(log):
    log.lag = log.between(3, 20)
    x = log.steps(log.rows(8 * log.n + 4, 50), round(log.lag * log.between(1, 8)))
    y = response(log, x) + log.noise(len(x), 0.003, 0.1)
    return log.made(x, y, seconds=log.random.choice([0.1, 1, 60]))


@kind
def lag_and_load(log):
    rows, log.lag = log.rows(1500), log.between(3, 20)
    x, load = log.moving(rows), log.between(0.02, 0.3) * log.load(rows)
    return log.made(x, response(log, x) + load + log.noise(rows, 0.01, 0.1), seconds=10)


@kind
def nights(log):
    """Off for up to nine tenths of each day, at zero or in standby, parked or not."""
    rows, random = log.rows(1500), log.random
    x = log.steps(rows, random.choice([1, 4]))[:rows]
    log.made(x, log.bowl(x) + log.noise(rows))
    day = log.rows(24, 200)
    log.off = off = np.arange(rows) % day < random.uniform(0.2, 0.9) * day
    place = [0, log.middle, log.middle - log.unit, log.x[off]][random.integers(4)]
    log.x[off] = place + random.choice([0, 0.003]) * log.unit * random.normal(size=x[off].shape)
    log.y[off] = random.choice([0, 1]) * (random.uniform(0, 2) + log.noise(off.sum()))
    return log


@kind
def nights_and_lag(log):
    rows, log.lag = log.rows(2500), log.between(2, 8)
    x = log.steps(rows, round(log.lag * log.between(1, 4)))[:rows]
    off = np.arange(rows) % 400 > log.random.uniform(120, 300)
    y = lagged(np.where(off, 0, log.level + log.bowl(x)), log.lag)
    log.made(x, y + log.noise(rows, 0.01, 0.1) - log.level, seconds=216)
    log.x[off] = 0
    log.y[off] *= log.random.integers(2)
    return log


@kind
def bad_rows(log):
    """Up to seven tenths are flagged, stale or stand-ins, in the cost or in an input."""
    rows, random = log.rows(600), log.random
    x = log.scattered(rows) if random.integers(2) else 0.5 * log.gusts((rows, log.n), 5)
    log.made(x, log.bowl(x) + log.noise(rows))
    block = log.rows(10, 100)
    log.bad = bad = np.arange(rows) % block > random.uniform(0.3, 0.9) * block
    column = log.y if random.integers(2) else log.x[:, 0]
    match random.integers(3):
        case 0:
            column[bad] += 0.3 * column.std() * random.normal(1, 1, bad.sum())
            title, marks = [("Quality", ["Good", "Bad"]), ("status", ["192", "0"])][log.seed % 2]
            log.extra[title] = np.array(marks)[bad.astype(int)]
        case 1:
            column[:] = column[np.maximum.accumulate(np.where(bad, 0, np.arange(rows)))]
        case 2:
            column[bad] = random.choice([-999.25, -9999, -12345, 1e6])
    return log


@kind
def weather(log):
    """The inputs partly follow it. It shifts the cost, or also scales it or moves the optimum."""
    rows, random = log.rows(), log.random
    w = log.gusts(rows, log.between(1, 100))
    w -= w.mean()
    x = 0.7 * log.moving(rows) + random.uniform(0, 0.3) * w[:, None]
    y = [log.bowl(x), log.bowl(x) * (1 + 0.2 * w), log.bowl(x - 0.1 * w[:, None])]
    y = y[random.integers(3)] + random.normal() * w + 0.5 * random.normal() * w**2
    log.extra["ambient"], log.flags = 15 + 6 * w, ["--disturbance", "ambient"]
    return log.made(x, y + log.noise(rows))
