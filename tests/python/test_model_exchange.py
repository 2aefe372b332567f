"""Model Exchange under FMPy's CVode, in closed loop, against co-simulation at a small step."""

import types

import numpy as np
import pytest
from coupling import THETA, THETA_HAT, co_simulate, initialized
from fmpy.sundials import CVodeSolver

HESSIAN = np.array([[100, 30], [30, 20]])
# A power of two, so that the hold starts and ends on a step.
STEP = 2**-14
EVERY = 128
TIMES = np.arange(5 / STEP + 1) * STEP


def integrate(controller, times, hold):
    """thetaHat and theta at `times`, with the paper's map evaluated whenever the solver asks."""
    fmu = controller.fmu

    def measure():
        offset = np.subtract(controller.get(THETA), (2, 4))
        controller.set(["y"], [10 + offset @ HESSIAN @ offset / 2])

    def set_states(states, count):
        fmu.setContinuousStates(states, count)
        measure()

    def settle_events(time):
        controller.hold(hold[0] <= time < hold[1])
        measure()
        while fmu.newDiscreteStates()[0]:
            measure()
        fmu.enterContinuousTimeMode()

    time = times[0]
    settle_events(time)
    solver = CVodeSolver(
        nx=controller.description.numberOfContinuousStates,
        nz=controller.description.numberOfEventIndicators,
        get_x=fmu.getContinuousStates,
        set_x=set_states,
        get_dx=fmu.getDerivatives,
        get_z=fmu.getEventIndicators,
        get_nominals=fmu.getNominalsOfContinuousStates,
        set_time=fmu.setTime,
        input=types.SimpleNamespace(apply=lambda time: None),
        startTime=time,
        relativeTolerance=1e-7,
    )
    rows, events = [], 0
    for goal in times:
        while time < goal:
            state_event, _, time = solver.step(time, goal)
            fmu.setTime(time)
            measure()
            step_event, _ = fmu.completedIntegratorStep()
            if state_event or step_event or time in hold:
                events += 1
                assert events < 1000, f"the FMU chatters at {time} s"
                fmu.enterEventMode()
                settle_events(time)
                solver.reset(time)
        rows.append(controller.get(THETA_HAT + THETA))
    return np.hsplit(np.array(rows), 2)


@pytest.fixture
def both(package, plant):
    """Checks that the two interfaces agree, and gives thetaHat and theta of Model Exchange."""

    def call(start_values, hold=(0, 0)):
        fmu = package()
        with initialized(fmu, start_values, "ModelExchange") as controller:
            theta_hat, theta = integrate(controller, TIMES[::EVERY], hold)
        with initialized(fmu, start_values) as controller, initialized(plant("Paper")) as cost:
            stepped_hat, stepped = co_simulate(controller, cost, TIMES, hold)
        # A hundredth of the way to the optimum.
        np.testing.assert_allclose(theta_hat, stepped_hat[::EVERY], rtol=0, atol=0.02)
        np.testing.assert_allclose(theta, stepped[::EVERY], rtol=0, atol=0.02)
        return theta_hat, theta

    return call


@pytest.mark.parametrize("estimator", [1, 2], ids=["observer", "filters"])
def test_free_loop(both, estimator):
    theta_hat, _ = both({"estimator": estimator})
    assert np.linalg.norm(theta_hat[-1] - (2, 4)) < 0.1


def test_bound_is_kept_and_the_constrained_optimum_is_found(both):
    theta_hat, theta = both({"thetaMin[2]": 4.9})
    assert theta[:, 1].min() >= 4.9
    # thetaHat[2] stays an amplitude inside, at 5, where 100 (x - 2) + 30 (5 - 4) = 0 at x = 1.7.
    np.testing.assert_allclose(theta_hat[-1], (1.7, 5), atol=0.01)


def test_hold_freezes_and_resumes(both):
    theta_hat, _ = both({}, hold=(0.5, 1.5))
    held = theta_hat[(TIMES[::EVERY] >= 0.5) & (TIMES[::EVERY] <= 1.5)]
    assert np.ptp(held, axis=0).max() < 1e-9
    assert np.linalg.norm(held[0] - (2, 4)) > 0.5
    assert np.linalg.norm(theta_hat[-1] - (2, 4)) < 0.01
