"""Closes the loop between the controller and the Paper plant under FMPy, and judges the result."""

import contextlib
import csv
import shutil

import fmpy
import numpy as np

OPTIMUM = (2, 4)
THETA = ["theta[1]", "theta[2]"]
THETA_HAT = ["thetaHat[1]", "thetaHat[2]"]


class Block:
    """An initialized FMU whose variables go by name."""

    def __init__(self, fmu, description):
        self.fmu, self.description = fmu, description
        self.references = {v.name: v.valueReference for v in description.modelVariables}

    def get(self, names):
        return self.fmu.getReal([self.references[name] for name in names])

    def set(self, names, values):
        self.fmu.setReal([self.references[name] for name in names], values)

    def hold(self, held):
        self.fmu.setBoolean([self.references["hold"]], [bool(held)])


@contextlib.contextmanager
def initialized(path, start_values=(), fmi_type="CoSimulation"):
    """The FMU at `path` as a Block, just out of initialization."""
    description = fmpy.read_model_description(path)
    folder = fmpy.extract(path)
    fmu = fmpy.instantiate_fmu(folder, description, fmi_type)
    try:
        fmu.setupExperiment(startTime=0)
        unknown = fmpy.simulation.apply_start_values(fmu, description, dict(start_values))
        assert not unknown
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()
        yield Block(fmu, description)
        fmu.terminate()
    finally:
        fmu.freeInstance()
        shutil.rmtree(folder)


def co_simulate(controller, plant, times, hold=(0, 0)):
    """thetaHat and theta at `times` under a Jacobi master, held from hold[0] until hold[1]."""
    rows = []
    for time, step in zip(times, np.diff(times), strict=False):
        theta, y = controller.get(THETA), plant.get(["y"])
        rows.append(controller.get(THETA_HAT) + theta)
        plant.set(["theta1", "theta2"], theta)
        controller.set(["y"], y)
        controller.hold(hold[0] <= time < hold[1])
        plant.fmu.doStep(time, step)
        controller.fmu.doStep(time, step)
    rows.append(controller.get(THETA_HAT + THETA))
    return np.hsplit(np.array(rows), 2)


def settling_time(times, theta_hat, optimum=OPTIMUM):
    """The last time at which thetaHat is more than 0.1 from the optimum."""
    return times[~(np.linalg.norm(theta_hat - optimum, axis=1) <= 0.1)][-1]


def distance_at_end(result):
    """How far from the paper's optimum a result.csv of `esfmu run` ends."""
    with result.open(newline="") as file:
        *_, last = csv.DictReader(file)
    return np.linalg.norm(np.subtract([float(last[name]) for name in THETA_HAT], OPTIMUM))
