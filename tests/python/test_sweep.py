"""The robustness sweep of examples/sweep."""

import io
import sys

import numpy as np


def test_every_plant_in_the_polytope_settles(root, execute, package, plant):
    script = root / "examples/sweep/sweep.py"
    done = execute(sys.executable, script, package(), plant("Paper"), "--samples", 3)
    rows = np.loadtxt(io.StringIO(done.stdout), delimiter=",", skiprows=1)
    scales = rows[:, :3] / (100, 30, 20)
    np.testing.assert_allclose(scales[:2], [[0.9] * 3, [1.1] * 3])
    assert ((scales[2:] > 0.9) & (scales[2:] < 1.1)).sum() == 9
    # The rate limit alone needs 0.95 s, and each plant is a different one.
    assert ((rows[:, 3] > 0.95) & (rows[:, 3] < 3)).all()
    assert rows[0, 3] != rows[1, 3]
