"""Steady maps on simulators from PyPI. Their ranges, speeds, lags and noise are illustrative."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Simulated:
    """A map behind a first-order lag, and what its owner knows."""

    steady: Callable[[Array, float], float]
    """From the inputs and a load that nobody measures, whose mean is zero, to the output."""
    seek: str
    lower: tuple[float, ...]
    upper: tuple[float, ...]
    start: tuple[float, ...]
    rate: tuple[float, ...]
    tau: float
    step: float
    noise: float
    is_lag_after: bool = False
    load: float = 0.0
    """The load's standard deviation. Its memory is six time constants."""


@functools.cache
def _farm(direction: float) -> Any:
    from floris import FlorisModel

    farm = FlorisModel("defaults")
    row = {"layout_x": [756.0 * k for k in range(4)], "layout_y": [0.0] * 4}
    farm.set(**row, wind_directions=[direction], wind_speeds=[8.0], turbulence_intensities=[0.06])
    return farm


def farm_power(yaw: Array, veer: float) -> float:
    """Watts of four turbines, six diameters apart, by the yaw of the first three in degrees."""
    farm = _farm(272 + round(veer * 20) / 20)
    farm.set_operation(yaw_angles=np.append(yaw, 0.0)[None, :])
    farm.run()
    return float(farm.get_farm_power()[0])


def string_power(voltage: Array, _load: float) -> float:
    """Watts of three solar modules with bypass diodes. One is shaded, so there are two peaks."""
    from pvlib.pvsystem import calcparams_desoto, v_from_i

    modules = calcparams_desoto(np.array([1e3, 1e3, 600]), 25, 0.004, 1.5, 9, 1e-10, 300, 0.3)

    def surplus(current: float) -> float:
        return float(v_from_i(current, *modules).clip(min=-0.5).sum() - voltage[0])

    return float(voltage[0] * brentq(surplus, 0, 9.1))


def cooling_efficiency(inputs: Array, _load: float) -> float:
    """The COP of a transcritical CO2 cycle, by its high pressure in bar and its fan's speed."""
    from CoolProp.CoolProp import PropsSI

    pressure, fan = 1e5 * inputs[0], inputs[1]
    drawn, entropy = PropsSI(["H", "S"], "P", 35e5, "T", 278.15, "CO2")
    compression = (PropsSI("H", "P", pressure, "S", entropy, "CO2") - drawn) / 0.7
    cooled = PropsSI("H", "P", pressure, "T", 305.15 + 3 * fan**-0.8, "CO2")
    return float((drawn - cooled) / (compression + 15e3 * fan**3))


@functools.cache
def _motor() -> Any:
    from gym_electric_motor.physical_systems import PermanentMagnetSynchronousMotor

    return PermanentMagnetSynchronousMotor()


def motor_current(direct: Array, _load: float) -> float:
    """The amperes that a salient synchronous motor needs for 100 N m, by its d-axis current."""
    return math.hypot(direct[0], 100 / _motor().torque([direct[0], 1, 0]))


PLANTS = {
    "wind farm (FLORIS)": Simulated(
        farm_power, "maximum", (-30,) * 3, (30,) * 3, (0,) * 3, (0.3,) * 3, 100, 20, 1e4, True, 0.5
    ),
    "shaded string (pvlib)": Simulated(
        string_power, "maximum", (20,), (112,), (108,), (500,), 0.01, 0.001, 1
    ),
    "heat pump (CoolProp)": Simulated(
        cooling_efficiency,
        "maximum",
        (78, 0.2),
        (125, 1),
        (115, 0.4),
        (0.1, 0.002),
        60,
        6,
        5e-3,
        True,
    ),
    "motor (gym-electric-motor)": Simulated(
        motor_current, "minimum", (-240,), (0,), (0,), (1000,), 0.02, 0.002, 0.5
    ),
}
