"""Limits, disturbances and measured actuators, through the commands."""

import json
import re
import runpy

import fmpy
import numpy as np
import pytest
from coupling import initialized
from fmpy.ssp.simulation import simulate_ssp
from fmpy.validation import validate_fmu
from scipy.optimize import minimize

PRICES = {"priceP": 1043.38, "priceE": 20.92, "priceA": 79.23, "priceB": 118.34}
# A bowl behind a loose actuator, with a limited output and weather.
LOOSE = """model Loose
  input Real u(start = 1, min = 0, max = 6); output Real y; output Real heat; output Real weather;
  output Real position; Real x(start = 1, fixed = true); Real clock(start = 0, fixed = true);
equation
  position = 1.0000001 * x;
  der(clock) = 1; weather = sin(31 * clock) + sin(7 * clock); heat = position ^ 2;
  der(x) = (max(u - x - 0.05, 0) + min(u - x + 0.05, 0)) / 0.01;
  y = 10 + (position - 3) ^ 2 + 2 * weather;
end Loose;"""
WIRING = ["--limit", "heat=:4", "--disturbance", "weather", "--measured", "position"]


def constrained(cost, outputs, start, bounds=None):
    """SciPy's optimum with all outputs at most 0, and its multipliers."""
    limits = {"type": "ineq", "fun": lambda x: -np.asarray(outputs(x))}
    found = minimize(cost, start, method="SLSQP", bounds=bounds, constraints=limits, tol=1e-10)
    return found.x, found.multipliers


def reactor(optima):
    def cost(x):
        part, flow = optima["williams_otto_fractions"](*x), 1.8275 + x[0]
        return 79.23 * 1.8275 + 118.34 * x[0] - flow * (1043.38 * part["P"] + 20.92 * part["E"])

    def outputs(x):
        part = optima["williams_otto_fractions"](*x)
        return [part["A"], part["G"]]

    flags = [f"--set={name}={price}" for name, price in PRICES.items()]
    return "WilliamsOtto", flags, {"A": 0.12, "G": 0.08}, cost, outputs, [6.9, 83]


def wells(optima):
    steady = optima["PLANTS"]["GasLift"].steady
    return "GasLift", [], {"gas": 3.3}, lambda x: -steady(x, 0), lambda x: [sum(x)], [5, 5, 5]


@pytest.mark.parametrize("case", [reactor, wells])
def test_identify_then_run_ends_at_the_limits(esfmu, plant, root, tmp_path, case):
    optima = runpy.run_path(str(root / "examples/plants/optima.py"))
    name, flags, limits, cost, outputs, start = case(optima)
    most, bounds = np.array([*limits.values()]), list(optima["PLANTS"][name].ranges.values())
    best, multipliers = constrained(cost, lambda x: outputs(x) / most - 1, start, bounds)
    flags += ["--plant", plant(name), *(f"--limit={key}=:{end}" for key, end in limits.items())]
    identified = esfmu("identify", *flags, "-o", tmp_path / "c.json")
    assert "warning" not in identified.stderr
    config = json.loads((tmp_path / "c.json").read_text())
    assert config["expectedOptimum"] == pytest.approx(best, rel=3e-3)

    stop = 300 * optima["TIME_CONSTANTS"][name]
    said = esfmu("run", tmp_path / "c.json", *flags, "--stop", stop, "-o", tmp_path).stdout
    result = np.genfromtxt(tmp_path / "result.csv", delimiter=",", names=True)
    excess = np.array([result[f"z{k + 1}"] / end - 1 for k, end in enumerate(most)]).max(axis=0)
    missed = (-cost(best) - result["y"][-len(result) // 5 :].mean()) / (cost(start) - cost(best))
    late = excess[len(result) // 3 :].max()
    print(f"{name}: missed {missed:.2%}, excess {excess.max():.2%}, late {late:.2%}\n{said}")
    assert missed <= 0.03
    assert late <= 0.002
    assert excess[0] > 0 or excess.max() <= 0.02
    assert said.startswith(f"Settled: a maximum at the limit of {' and '.join(limits)} was")
    stated = np.array(re.findall(r"multiplier is (\S+)\.$", said, re.MULTILINE), float)
    print(f"SciPy's multipliers: {multipliers / most}")
    # An error of the cost's gradient falls on all multipliers alike, so the largest is the measure.
    assert stated * most == pytest.approx(multipliers, abs=0.15 * multipliers.max())
    report = (tmp_path / "report.html").read_text()
    assert "Limited outputs" in report
    assert "\ncertified region\n" not in report


@pytest.mark.parametrize("seed", range(6))
def test_random_curved_limits_end_at_scipys_optimum(package, seed):
    random, n, m = np.random.default_rng(seed), 1 + seed, 1 + seed % 4
    root = random.normal(size=(n, n))
    hessian, free = 10 * (root @ root.T / n + np.eye(n)), random.uniform(1.5, 2.5, n)
    centres = random.uniform(-0.5, 0.5, (m, n))
    most = (centres**2).sum(axis=1) + random.uniform(0.5, 1, m)

    def cost(x):
        return (x - free) @ hessian @ (x - free) / 2

    def outputs(x):
        return ((x - centres) ** 2).sum(axis=1)

    best, multipliers = constrained(cost, lambda x: outputs(x) - most, np.zeros(n))
    config = {"estimator": "adaptive", "hessians": [hessian.tolist()], "hessianSpread": 0.3}
    thetas, zs = [f"theta[{i + 1}]" for i in range(n)], [f"z[{k + 1}]" for k in range(m)]
    with initialized(package(config | {"uMax": 2, "zMax": most.tolist(), "loopDelay": 0})) as fmu:
        for k in range(4000):
            theta = np.array(fmu.get(thetas))
            fmu.set(["y", *zs], [cost(theta), *outputs(theta)])
            fmu.fmu.doStep(k * 0.004, 0.004)
        assert fmu.get([f"thetaHat[{i + 1}]" for i in range(n)]) == pytest.approx(best, abs=0.05)
        found = fmu.get([f"multiplier[{k + 1}]" for k in range(m)])
    assert found == pytest.approx(multipliers, rel=0.2, abs=0.02 * multipliers.max())


@pytest.fixture(scope="module")
def loose(compile_model, tmp_path_factory):
    return compile_model(LOOSE, "Loose", tmp_path_factory.mktemp("loose") / "Loose.fmu")


def test_all_three_kinds_of_input_work_in_run_and_in_an_ssp(esfmu, loose, package, tmp_path):
    config, flags = tmp_path / "c.json", ["--plant", loose, *WIRING]
    bowl = {"estimator": "adaptive", "hessians": 2, "uMax": 5, "theta0": 1, "stepSize": 0.002}
    config.write_text(json.dumps(bowl))
    esfmu("run", config, *flags, "--stop", 10, "-o", tmp_path)
    result = np.genfromtxt(tmp_path / "result.csv", delimiter=",", names=True)
    assert result["z1"].max() < 4.02
    assert result["thetaMeasured1"][-500:].mean() == pytest.approx(2, abs=0.08)
    assert np.ptp(result["w1"]) > 3

    esfmu("ssp", config, *flags, "-o", tmp_path / "loop.ssp")
    result = simulate_ssp(str(tmp_path / "loop.ssp"), stop_time=10, step_size=0.002)
    assert result["plant.position"][-500:].mean() == pytest.approx(2, abs=0.08)

    esfmu("identify", *flags, "-o", config)
    written = json.loads(config.read_text())
    assert [written[key] for key in ["zMax", "disturbances", "useMeasuredTheta"]] == [[4], 1, True]
    assert validate_fmu(str(package(written))) == []
    assert esfmu("run", config, *flags, "-o", tmp_path).stdout.startswith("Settled")
    result = np.genfromtxt(tmp_path / "result.csv", delimiter=",", names=True)
    assert result["thetaMeasured1"][-50:].mean() == pytest.approx(2, abs=0.08)
    unwired = esfmu("run", config, "--plant", loose, "--output", "y", "-o", tmp_path, status=1)
    assert "give --limit NAME=LOW:HIGH" in unwired.stderr


def test_limits_that_cannot_be_met_are_named(esfmu, loose, tmp_path):
    flags = ["--plant", loose, "--output", "y", "--limit", "heat=50:"]
    assert "heat is 3" in esfmu("identify", *flags, "-o", tmp_path / "c.json", status=1).stderr
    config = {"estimator": "adaptive", "hessians": 2, "uMax": 5, "theta0": 1, "thetaMax": 6}
    (tmp_path / "c.json").write_text(json.dumps(config | {"amplitude": 0.3}))
    done = esfmu("run", tmp_path / "c.json", *flags, "-o", tmp_path)
    assert done.stdout.startswith("Limit exceeded: heat")
    assert done.stderr.count("cannot all be met") == 1


@pytest.mark.parametrize("estimator", ["observer", "adaptive"])
def test_an_fmu_that_asks_for_nothing_has_the_released_inputs(package, estimator):
    fmu = package({"hessians": 2, "uMax": 1, "estimator": estimator})
    variables = fmpy.read_model_description(fmu).modelVariables
    assert [v.name for v in variables if v.causality == "input"] == ["y", "hold"]
