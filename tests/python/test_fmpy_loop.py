"""FMPy couples the controller to a separate plant FMU, compiled from Modelica."""

import numpy as np
from coupling import co_simulate, initialized, settling_time

TIMES = np.arange(6001) * 1e-3
GAIN = ["K[1,1]", "K[1,2]", "K[2,1]", "K[2,2]"]


def test_paper_example_settles_within_the_rate_limits(package, plant):
    with initialized(package()) as controller, initialized(plant("Paper")) as cost:
        theta_hat, _ = co_simulate(controller, cost, TIMES)
    assert theta_hat[0].tolist() == [2.5, 6]
    assert settling_time(TIMES, theta_hat) < 3
    speed = np.abs(np.diff(theta_hat, axis=0)) / np.diff(TIMES)[:, None]
    assert 1.99 < speed.max() <= 2 * (1 + 1e-9)


def test_another_polytope_through_variables_alone(package, plant):
    fmu = package()
    vertices = np.array([[[4, -2], [-2, 9]], [[6, -2], [-2, 7]], [[5, -3], [-3, 8]]], dtype=float)
    polytope = {f"H{k + 1}[{i + 1},{j + 1}]": h for (k, i, j), h in np.ndenumerate(vertices)}
    surface = {"h11": 5, "h12": -2.3, "h22": 8, "optimum1": 4, "optimum2": 5}

    def run(start_values):
        with (
            initialized(fmu, start_values) as controller,
            initialized(plant("Paper"), surface) as cost,
        ):
            gain = np.reshape(controller.get(GAIN), (2, 2))
            theta_hat, _ = co_simulate(controller, cost, TIMES)
        # The slowest pole of the averaged loop over the vertices.
        pole = np.linalg.eigvals(vertices @ gain).real.max()
        return pole, settling_time(TIMES, theta_hat, (4, 5))

    pole, settled = run(polytope | {"nVertices": 3, "hessianSpread": 0})
    assert pole <= -1
    assert settled < 3
    # The packaged gain would not have done.
    pole, settled = run({})
    assert pole > -1
    assert settled > 3
