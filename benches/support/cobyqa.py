"""SciPy's COBYQA as a controller: it ramps to each point, holds it, and averages the end."""

import queue
import threading

import numpy as np
from numpy.typing import NDArray

# scipy.optimize.minimize holds one lock for a whole run of COBYQA, which blocks other loops.
from scipy._lib.cobyqa import minimize

Array = NDArray[np.float64]


class Experimenter:
    """One loop. The optimizer runs in a thread of its own, and waits there for each cost."""

    def __init__(self, start: Array, bounds: Array, radius: Array, reach: Array, hold: int) -> None:
        """`radius` is the first step, `reach` the move in one sample, and `hold` counts samples."""
        self.theta, self.reach, self.hold = start, reach, hold
        self.samples: list[float] = []
        self.points: queue.SimpleQueue[Array | Exception] = queue.SimpleQueue()
        self.costs: queue.SimpleQueue[float] = queue.SimpleQueue()
        self.has_ended = False
        threading.Thread(target=self.optimize, args=(start, bounds, radius), daemon=True).start()
        self.take_target()

    def optimize(self, start: Array, bounds: Array, radius: Array) -> None:
        """Ask for points, in units of the radius, and in the end for the best one."""

        def cost(x: Array) -> float:
            self.points.put(np.clip(start + radius * x, *bounds))
            return self.costs.get()

        try:
            best = minimize(cost, np.zeros(len(start)), bounds=((bounds - start) / radius).T).x
        except Exception as error:
            self.points.put(error)
        else:
            self.has_ended = True
            self.points.put(np.clip(start + radius * best, *bounds))

    def take_target(self) -> None:
        """Wait for the optimizer's next point."""
        point = self.points.get()
        if isinstance(point, Exception):
            raise point
        self.target, self.has_arrived, self.samples = point, np.array_equal(point, self.theta), []

    def advance(self, cost: float) -> Array:
        """Take a sample of a cost that is to be small, and give the next inputs."""
        if self.has_arrived and not self.has_ended:
            self.samples.append(cost)
            if len(self.samples) == self.hold:
                self.costs.put(float(np.mean(self.samples[2 * self.hold // 3 :])))
                self.take_target()
        if not self.has_arrived:
            self.theta = np.clip(self.target, self.theta - self.reach, self.theta + self.reach)
            self.has_arrived = np.array_equal(self.theta, self.target)
        return self.theta
