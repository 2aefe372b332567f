"""A multivariable extremum-seeking controller with rate-limited actuators.

>>> import esfmu
>>> controller = esfmu.Controller({"thetaMin": 0, "thetaMax": 10, "plantTimeConstant": 0.1})
>>> theta = controller.theta
>>> for _ in range(2000):
...     theta = controller.step((theta[0] - 3) ** 2, dt=0.01)
>>> round(controller.theta_hat[0], 1)
3.0
"""

from ._controller import Controller
from ._design import Design, design, package
from ._native import VERSION
from ._warnings import ControllerWarning

__all__ = ["Controller", "ControllerWarning", "Design", "design", "package"]
__version__: str = VERSION

# Pickles and tracebacks then hold the public names, which never change.
Controller.__module__ = ControllerWarning.__module__ = Design.__module__ = __name__
