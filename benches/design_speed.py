"""FMU initialization against the paper's theorem in CVXPY with Clarabel.

With --largest it also times 24 inputs with 64 vertices, which takes 20 minutes.
"""

import sys
import tempfile
import time
from pathlib import Path

import cvxpy as cp
import numpy as np
from support.product import Configuration, case, package, run_host


def theorem(configuration: Configuration, epsilon: float = 0.5) -> None:
    """Build and solve the paper's theorem, as its proof derives it."""
    limits, eta = configuration["uMax"], configuration["eta"]
    n = len(limits)
    W, V = cp.Variable((n, n), symmetric=True), cp.diag(cp.Variable(n))
    Z, Y, T = (cp.Variable((n, n)) for _ in range(3))
    constraints = []
    for H in np.array(configuration["hessians"]):
        b21, b31, b32 = W - T.T + epsilon * H @ Z, Y - V @ H, -epsilon * V @ H
        b11, b22 = H @ Z + Z.T @ H + 2 * eta * W, -epsilon * (T + T.T)
        blocks = [[b11, b21.T, b31.T], [b21, b22, b32.T], [b31, b32, -2 * V]]
        constraints.append(cp.bmat(blocks) << 0)
    for i, limit in enumerate(limits):
        row = (Z - Y)[i : i + 1, :]
        constraints.append(cp.bmat([[W, row.T], [row, np.array([[limit**2]])]]) >> 0)
    problem = cp.Problem(cp.Maximize(cp.log_det(W)), constraints)
    problem.solve(solver=cp.CLARABEL)
    if problem.status != cp.OPTIMAL:
        raise RuntimeError(f"CVXPY ended with {problem.status}")


def cvxpy_time(configuration: Configuration) -> float:
    """The least of five runs, in seconds on the clock: Clarabel may use both cores here."""
    times = []
    for _ in range(5):
        begin = time.perf_counter()
        theorem(configuration)
        times.append(time.perf_counter() - begin)
    return min(times)


def random_case(n: int, vertices: int) -> Configuration:
    """A polytope like those of n8 and n16: condition number 30, vertices within about 20%."""
    random = np.random.default_rng(0)
    root = np.linalg.qr(random.normal(size=(n, n)))[0] * np.geomspace(1, 30**0.5, n)
    noise = random.normal(size=(vertices, n, n)) * 0.07 / n**0.5
    hessians = root @ (np.eye(n) + noise + noise.transpose(0, 2, 1)) @ root.T
    return {"hessians": hessians.tolist(), "uMax": random.uniform(0.5, 2, n).tolist()}


def main() -> int:
    """Print the table, and return 1 if a target is missed."""
    cases = {name: case(name) for name in ("paper", "n4", "n8", "n16")}
    peer = {name: cvxpy_time(cases[name]) for name in ("paper", "n4", "n8")}
    cases["n = 24, one guess and a spread"] = random_case(24, 1) | {"hessianSpread": 0.2}
    cases["n = 8, 64 vertices"] = random_case(8, 64)
    cases["n = 24, 4 vertices"] = random_case(24, 4)
    if "--largest" in sys.argv:
        cases["n = 24, 64 vertices"] = random_case(24, 64)

    print("| case | FMU, s | peak MB | CVXPY, s | ratio |\n| --- | --- | --- | --- | --- |")
    ours = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, configuration in cases.items():
            fmu = package(configuration, Path(scratch))
            repeats = 5 if name in peer else 1
            seconds, megabytes = ours[name] = run_host(
                Path(scratch), fmu, "init", repeats, ["certified"]
            )
            versus = f"{peer[name]:.3g} | {peer[name] / seconds:.0f}" if name in peer else "|"
            print(f"| {name} | {seconds:.3g} | {megabytes:.0f} | {versus} |", flush=True)
    large = ours["n16"][0] / peer["n8"]
    print("\nTargets: a ratio of at least 10 on paper and 5 on n8.")
    print(f"n16 takes {large:.1f} times CVXPY's n8 (target: at most 3, in under 200 MB).")
    fast = peer["paper"] >= 10 * ours["paper"][0] and peer["n8"] >= 5 * ours["n8"][0]
    return 0 if fast and large <= 3 and ours["n16"][1] < 200 else 1


if __name__ == "__main__":
    sys.exit(main())
