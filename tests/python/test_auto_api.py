"""The Python package with the estimator auto: its outputs, `learnt` and pickles."""

import json
import pickle
import warnings

import numpy as np
import pytest

HESSIAN = np.array([[100.0, 30.0], [30.0, 20.0]])
RANGES = {"thetaMin": [0, 0], "thetaMax": [8, 8], "plantTimeConstant": 0.1, "loopDelay": 0}
STEP = 0.005

pytestmark = pytest.mark.filterwarnings("error")


def go_on(controller, steps=4000, sign=1, signals=lambda theta: {}):
    for _ in range(steps):
        offset = np.subtract(controller.theta, (2, 4))
        controller.step(sign * offset @ HESSIAN @ offset / 2, STEP, **signals(controller.theta))
    return controller


def test_the_outputs_tell_of_the_gain_that_it_designs(api):
    controller = api.Controller(RANGES)
    assert (controller.certified_now, controller.converged) == (False, False)
    go_on(controller)
    assert controller.certified_now is controller.converged is True
    assert 0 < controller.tolerance_used < 1
    assert controller.K_used == controller.k_used
    assert max(np.linalg.eigvals(HESSIAN @ controller.K_used).real) < 0
    assert not controller.certified
    assert api.design(RANGES).poles == []


@pytest.mark.parametrize(("seek", "sign"), [("minimum", 1), ("maximum", -1)])
def test_what_is_learnt_is_certified_and_starts_at_the_optimum(api, seek, sign):
    config = RANGES | {"seek": seek}
    controller = go_on(api.Controller(config), sign=sign)
    learnt, chosen = controller.learnt(), api.design(config)
    assert json.loads(json.dumps(learnt, allow_nan=False)) == learnt
    assert learnt.items() >= (config | {"estimator": "auto"}).items()
    assert all(learnt[key] == chosen[key] for key in ("uMax", "amplitude", "eta"))
    assert learnt["theta0"] == controller.theta_hat
    assert learnt["hessianTolerance"] == controller.tolerance_used
    ratios = np.linalg.eigvals(np.linalg.solve(learnt["hessians"][0], sign * HESSIAN))
    assert max(abs(ratios - 1)) <= learnt["hessianTolerance"]
    assert api.design(learnt).certified
    again = go_on(api.Controller(learnt), 1000, sign)
    assert again.theta_hat == pytest.approx([2, 4], abs=0.02)


def test_it_is_certified_from_the_first_moment_that_it_is_given(api):
    """A wide tolerance proves less than a large eta."""
    controller, etas = api.Controller(RANGES | {"eta": 50}), []
    for _ in range(100):
        if go_on(controller, 20).certified_now:
            learnt = controller.learnt()
            design = api.design(learnt)
            assert design.certified
            assert design.omega_used == pytest.approx(controller.omega_used)
            etas.append(learnt["eta"])
    assert 0 < min(etas) < 50


def test_it_keeps_the_ports_the_timing_and_the_present_limits(api):
    def signals(theta):
        return {"z": [sum(theta), theta[0]], "w": 0, "theta_measured": theta}

    kept = {"disturbances": 1, "useMeasuredTheta": True, "stepSize": STEP, "deadTime": 0.01}
    kept |= {"limitIncludesDither": False, "amplitudeFloor": 0.5, "zMin": [None, None]}
    controller = api.Controller(RANGES | kept | {"zMax": [20, None]})
    go_on(controller, 100, signals=signals)
    controller.theta_max, controller.z_max = [7, None], [15, None]
    learnt = go_on(controller, signals=signals).learnt()
    assert learnt.items() >= (kept | {"thetaMax": [7, None], "zMax": [15, None]}).items()
    go_on(api.Controller(learnt), 10, signals=signals)


def test_nothing_learnt_is_an_error_with_a_remedy(api):
    with pytest.raises(ValueError, match=r"no definite Hessian is learnt yet.*certifiedNow"):
        api.Controller(RANGES).learnt()
    with pytest.raises(ValueError, match="no definite Hessian is learnt yet"):
        api.Controller(RANGES | {"estimator": "auto", "hessians": HESSIAN}).learnt()
    with pytest.raises(ValueError, match=r'estimator is observer.*"auto"'):
        api.Controller({"hessians": 2, "uMax": 1}).learnt()


@pytest.mark.parametrize("more", [{}, {"estimator": "auto", "hessians": np.eye(2)}])
@pytest.mark.parametrize("steps", [0, 30, 400, 2000])
def test_a_pickle_goes_on_bit_for_bit(api, more, steps):
    # The guess is wrong, so that the gain is designed again.
    warnings.filterwarnings("ignore", "The plant has left the polytope")
    controller = go_on(api.Controller(RANGES | more), steps)
    copy = pickle.loads(pickle.dumps(controller))
    first, second = (go_on(each, 2000) for each in (controller, copy))
    for name in ("theta", "K_used", "hessian", "tolerance_used", "certified_now", "converged"):
        assert getattr(first, name) == getattr(second, name)
    assert first.learnt() == second.learnt()
