"""The controller, a step at a time."""

import json
import math
from typing import Any

from ._native import Seeker
from ._values import Config, Duration, Numbers, number, numbers, read, seconds
from ._variables import Calculated, Matrix, T, Variable, Vector
from ._warnings import warn


class Tunable(Variable[T]):
    """A parameter that may be set during a run. The next step judges all changes together."""

    def __init__(self, name: str, none: float) -> None:
        super().__init__(name)
        self.none = none

    def __set__(self, owner: "Controller", value: Numbers) -> None:
        owner._seeker.tune(self.name, numbers(self.name, value, self.none))
        if self.name == "target" and not owner._get("useTarget"):
            warn(['target has no effect without "useTarget": true in the configuration.'])


class Controller(Calculated):
    """An extremum seeker, which gives the FMU's results bit for bit.

    Apply `theta` to the plant, measure y, and call `step` for the next theta. The attributes are
    the FMU's outputs, calculated parameters and tunable parameters, in snake case. A controller
    can be pickled or copied at any time, and then goes on as this one would.
    """

    __slots__ = ("__weakref__", "_seeker")

    theta = Variable[Vector]("theta")
    theta_hat = Variable[Vector]("thetaHat")
    gradient = Variable[Vector]("gradient")
    rate = Variable[Vector]("rate")
    lyapunov = Variable[float]("lyapunov")
    status = Variable[int]("status")
    hessian = Variable[Matrix]("hessian")
    in_polytope = Variable[bool]("inPolytope")
    uncertainty = Variable[Vector]("uncertainty")
    amplitude_used = Variable[Vector]("amplitudeUsed")
    multiplier = Variable[Vector]("multiplier")
    K_used = k_used = Variable[Matrix]("KUsed")
    tolerance_used = Variable[float]("toleranceUsed")
    certified_now = Variable[bool]("certifiedNow")
    converged = Variable[bool]("converged")

    target = Tunable[float]("target", none=math.nan)
    theta_min = Tunable[Vector]("thetaMin", none=-math.inf)
    theta_max = Tunable[Vector]("thetaMax", none=math.inf)
    z_min = Tunable[Vector]("zMin", none=-math.inf)
    z_max = Tunable[Vector]("zMax", none=math.inf)

    def __init__(self, config: Config) -> None:
        """Start a controller from a dict, or from the path of a JSON file.

        Raises:
            ValueError: the configuration is wrong. The message has the remedy.
            OSError: the file cannot be read.
        """
        configuration = read(config)
        warn(configuration.notes())
        self._seeker = Seeker(configuration)
        warn(self._seeker.take_warnings())

    def step(
        self,
        y: Numbers,
        dt: Duration,
        *,
        z: Numbers = None,
        w: Numbers = None,
        theta_measured: Numbers = None,
        hold: bool = False,
    ) -> Vector:
        """Take a sample, move on by `dt` seconds, and return the next theta.

        Args:
            y: the measured cost or yield. NaN or None is a sample that is missing.
            dt: the time since the last step, in seconds or as a time difference of datetime, NumPy
                or pandas. It may differ from step to step; 0 does nothing.
            z: the limited outputs, if the configuration has `zMin` or `zMax`.
            w: the measured disturbances, if it has `disturbances`.
            theta_measured: where the actuators are, if it has `useMeasuredTheta`.
            hold: freeze `theta_hat` and stop the dither for this step.

        Raises:
            ValueError: an argument or a tuned parameter is wrong. No step is then taken.
        """
        named = {"z": z, "w": w, "theta_measured": theta_measured}
        signals = [[] if v is None else numbers(name, v, math.nan) for name, v in named.items()]
        theta = self._seeker.step(number("y", y), seconds("dt", dt), signals, bool(hold))
        warn(self._seeker.take_warnings())
        return theta

    def learnt(self) -> dict[str, Any]:
        """A certified configuration with the learnt Hessian and tolerance, starting at `theta_hat`.

        It has the present bounds, limits and target, and this controller's ports, timing, `uMax`,
        `amplitude` and `eta`. That `eta` is lowered if the tolerance is too wide to certify it.

        Raises:
            ValueError: the estimator is not `auto`, or no definite Hessian is learnt yet.
        """
        config: dict[str, Any] = json.loads(self._seeker.learnt())
        return config

    @property
    def time(self) -> float:
        """The sum of all steps, in seconds."""
        return self._seeker.time()

    def __repr__(self) -> str:
        return f"<esfmu.Controller at t = {self.time:g} s, theta_hat = {self.theta_hat}>"

    def __getstate__(self) -> tuple[tuple[bytes, bytes], dict[str, Any]]:
        # A subclass may have attributes of its own.
        return self._seeker.save(), getattr(self, "__dict__", {})

    def __setstate__(self, state: tuple[tuple[bytes, bytes], dict[str, Any]]) -> None:
        saved, attributes = state
        self._seeker = Seeker.restore(*saved)
        getattr(self, "__dict__", {}).update(attributes)

    def _get(self, name: str) -> Any:
        return self._seeker.get(name)
