"""`esfmu identify --plant` on plants whose optimum and lag are known."""

import json
import math
import re

import numpy as np
import pytest

INPUTS = """
  input Real a(start = 0.1, min = 0, max = 1);
  input Real b(start = 1800, min = 1000, max = 2000);
  output Real y;
"""
# A hill with its top, 6, at (a0, b0). Its curvature changes sign on the slopes.
HILL = """1 + 5 * exp(-steep * (({0} - a0) ^ 2 + ({0} - a0) * ({1} - b0) / 1000
    + (({1} - b0) / 1000) ^ 2))"""
SHAPE = "parameter Real a0 = 0.6; parameter Real b0 = 1300; parameter Real steep = 3;"
MODELS = {
    "LagFirst": f"""{SHAPE} parameter Real tauA = 1; parameter Real tauB = 1;
        Real p(start = 0.1, fixed = true); Real q(start = 1800, fixed = true);
        equation der(p) = (a - p) / tauA; der(q) = (b - q) / tauB; y = {HILL.format("p", "q")};""",
    "LagLast": f"""{SHAPE} parameter Real damping = 1;
        Real x(start = 0, fixed = true); Real v(start = 0, fixed = true);
        equation der(x) = v; der(v) = {HILL.format("a", "b")} - x - 2 * damping * v; y = x;""",
    # The slow part moves the optimum of a from 0.3 to 0.55.
    "FastAndSlow": """Real p(start = 0, fixed = true); Real slow(start = 0, fixed = true);
        equation der(p) = (a - p) / 0.5; der(slow) = (a - slow) / 300;
        y = 2 + (p - 0.3) ^ 2 - 0.5 * slow + (b / 1000 - 1.3) ^ 2;""",
    "Static": """parameter Real aa = 1; parameter Real ab = 0; parameter Real bb = 1;
        parameter Real slope = 0; equation y = aa * (a - 0.4) ^ 2 + slope * b
        + ab * (a - 0.4) * (b / 1000 - 1.4) + bb * (b / 1000 - 1.4) ^ 2;""",
    "Valley": "equation y = 1 + (1.5 * a - 1) ^ 2 + 10 * (0.0015 * b - 1.5 - 2.25 * a ^ 2) ^ 2;",
    # Its test has the compiler turn tanh into noise that differs from run to run.
    "Noisy": """Real p(start = 0.1, fixed = true); equation der(p) = (a - p) / 2;
        y = 5 + 3 * (p - 0.6) ^ 2 + (p - 0.6) ^ 3 + 2 * (b / 1000 - 1.3) ^ 2 + 0.02 * tanh(p);""",
    "Rosenbrock": """Real p(start = 0.1, fixed = true); Real q(start = 1800, fixed = true);
        equation der(p) = a - p; der(q) = b - q;
        y = (3 - 4 * p) ^ 2 + 100 * (0.004 * q - 5 - (4 * p - 2) ^ 2) ^ 2;""",
    "Integrator": "Real x(start = 0, fixed = true); equation der(x) = a + b; y = x;",
    "Root": "equation y = sqrt(a - 0.2) + b;",
}


@pytest.fixture(scope="module")
def model(compile_model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")

    def call(name):
        fmu = folder / f"{name}.fmu"
        if not fmu.exists():
            compile_model(f"model {name}{INPUTS}{MODELS[name]} end {name};", name, fmu)
        return fmu

    return call


def flags(fmu, **values):
    return ["--plant", fmu, *(f"--set={name}={value}" for name, value in values.items())]


@pytest.fixture
def loop(esfmu, tmp_path):
    """Identifies and runs; gives the configuration and the final thetaHat."""

    def call(plant, *options):
        config = tmp_path / "config.json"
        assert ", certified" in esfmu("identify", *plant, *options, "-o", config).stdout
        assert "warning" not in esfmu("run", config, *plant, "-o", tmp_path).stderr
        lines = (tmp_path / "result.csv").read_text().splitlines()
        last = zip(lines[0].split(","), lines[-1].split(","), strict=True)
        final = [float(cell) for name, cell in last if name.startswith("thetaHat")]
        return json.loads(config.read_text()), final

    return call


def near(a, b):
    return [pytest.approx(a, abs=0.02), pytest.approx(b, abs=20)]


def assert_found_or_not_claimed(esfmu, plant, folder, optimum):
    """c.json has the optimum, and a run from the plant's start is Settled only if it gets there."""
    assert json.loads((folder / "c.json").read_text())["expectedOptimum"] == optimum
    said = esfmu("run", folder / "c.json", *plant, "-o", folder).stdout
    ends = [float(x) for x in re.findall(r"(?m)^  \w = (\S+)", said)]
    assert ends == optimum or not said.startswith("Settled")


@pytest.mark.parametrize("tau", [1e-3, 1, 86400])
def test_the_lag_is_found_from_milliseconds_to_days(loop, model, tau):
    config, final = loop(flags(model("LagFirst"), tauA=tau, tauB=tau))
    assert config["plantTimeConstant"] == pytest.approx(tau, rel=0.1)
    assert 0.002 < config["eta"] * tau < 0.1
    assert (config["estimator"], config["theta0"]) == ("auto", [0.1, 1800])
    assert config["expectedOptimum"] == near(0.6, 1300)
    assert final == near(0.6, 1300)


@pytest.mark.parametrize("seed", range(6))
def test_random_hills_with_unequal_lags_are_climbed(esfmu, loop, model, tmp_path, seed):
    random = np.random.default_rng(seed)
    a0, b0 = random.uniform([0.15, 1150], [0.85, 1850])
    steep, tau, ratio = 10 ** random.uniform([0, -2, -1], [1.7, 4, 1])
    plant = flags(model("LagFirst"), a0=a0, b0=b0, steep=steep, tauA=tau, tauB=tau * ratio)
    p, q = 0.1 - a0, (1800 - b0) / 1000
    if steep * (p * p + p * q + q * q) < 10:
        assert loop(plant)[1] == near(a0, b0)
        return
    # The plant starts where the hill is level to five digits.
    esfmu("identify", *plant, "-o", tmp_path / "c.json")
    assert_found_or_not_claimed(esfmu, plant, tmp_path, near(a0, b0))


@pytest.mark.parametrize("damping", [0.2, 1, 3])
def test_a_second_order_sensor_is_followed(loop, model, damping):
    assert loop(flags(model("LagLast"), damping=damping))[1] == near(0.6, 1300)


def test_a_slow_mode_behind_a_fast_one_is_waited_for(loop, model):
    assert loop(flags(model("FastAndSlow")))[1] == near(0.55, 1300)


def test_a_curved_valley_is_followed_from_the_plants_own_start(esfmu, model, tmp_path):
    plant, config = flags(model("Valley")), tmp_path / "c.json"
    esfmu("identify", *plant, "-o", config)
    said = esfmu("run", config, *plant, "--stop", 60, "-o", tmp_path).stdout
    assert said.startswith("Settled")
    assert [float(x) for x in re.findall(r" = (\S+)", said)] == near(2 / 3, 5000 / 3)


def test_a_narrow_valley_has_a_minimum(esfmu, model, tmp_path):
    plant = flags(model("Rosenbrock"))
    said = esfmu("identify", *plant, "-o", tmp_path / "c.json").stdout
    assert "No maximum was found inside the range, so the minimum is sought" in said
    assert_found_or_not_claimed(esfmu, plant, tmp_path, near(0.75, 1500))


def test_six_coupled_inputs_lose_at_most_25_time_constants(esfmu, compile_model, tmp_path):
    random = np.random.default_rng(6)
    turn, best = np.linalg.qr(random.normal(size=(6, 6)))[0], random.uniform(0.2, 0.8, 6)
    hessian, each = turn @ np.diag(np.logspace(0, 1, 6)) @ turn.T, range(6)
    text = "".join(f"input Real u{i}(start = 0.1, min = 0, max = 1);" for i in each)
    text += "".join(f"Real x{i}(start = 0.1, fixed = true);" for i in each)
    text += "output Real y; equation " + "".join(f"der(x{i}) = u{i} - x{i};" for i in each)
    terms = [
        f"({hessian[i, j]}) * (x{i} - {best[i]}) * (x{j} - {best[j]})" for i in each for j in each
    ]
    text += f"y = {' + '.join(terms)};"
    plant = flags(compile_model(f"model Six {text} end Six;", "Six", tmp_path / "Six.fmu"))
    esfmu("identify", *plant, "-o", tmp_path / "c.json")
    esfmu("run", tmp_path / "c.json", *plant, "--stop", 300, "--no-verify", "-o", tmp_path)
    time, y = np.loadtxt(tmp_path / "result.csv", delimiter=",", skiprows=1, usecols=(0, 1)).T
    lost, missed = np.trapezoid(y / y[0], time), y[-len(y) // 5 :].mean() / y[0]
    print(f"| Six inputs | {lost:.1f} | {missed:.2%} |")
    assert lost <= 25
    assert missed <= 0.01


def test_a_noisy_sensor_is_averaged(loop, model, tmp_path, monkeypatch):
    header, compiler = tmp_path / "noise.h", tmp_path / "cc"
    header.write_text("#include <math.h>\n#include <stdlib.h>\n#define tanh(x) (drand48() - 0.5)\n")
    compiler.write_text(f'#!/bin/sh\nexec cc -include "{header}" "$@"\n')
    compiler.chmod(0o755)
    monkeypatch.setenv("CC", str(compiler))
    config, final = loop(flags(model("Noisy")))
    # Without noise, the quadratic input would have one curvature in all vertices.
    assert np.ptp([vertex[1][1] for vertex in config["hessians"]]) > 1e-8
    assert final == near(0.6, 1300)


def test_the_polytope_covers_the_curvature_at_the_top(loop, model):
    config, _ = loop(flags(model("LagFirst")), "--u-max", "0.001,2")
    assert config["uMax"] == [0.001, 2]
    true = -15 * np.array([[2, 1e-3], [1e-3, 2e-6]])
    ratios = [np.linalg.eigvals(np.linalg.solve(true, h)).real for h in config["hessians"]]
    assert 0.4 < np.min(ratios) < 1 < np.max(ratios) * (1 + config["hessianSpread"]) < 1.5


def test_a_range_that_ends_before_the_optimum_gives_the_constrained_one(loop, model):
    config, final = loop(flags(model("Static"), ab=1), "--range", "a=0.6:0.9")
    assert (config["thetaMin"], config["thetaMax"]) == ([0.6, 1000], [0.9, 2000])
    assert final == near(0.6, 1300)


def test_a_target_is_reached_on_a_linear_plant(loop, qfmu_plant):
    plant = ["--plant", qfmu_plant("tf", "--num", "[3]", "--den", "[2,1]"), "--target", "-4.5"]
    config, final = loop(plant, "--range", "u1=-4:4")
    assert config["hessians"] == [[[pytest.approx(18, rel=1e-3)]]]
    assert config["plantTimeConstant"] == pytest.approx(2, rel=0.1)
    assert (config["useTarget"], config["target"]) == (True, -4.5)
    assert final == pytest.approx([-1.5], abs=0.01)


def test_a_target_is_reached_on_a_curved_plant(loop, model):
    plant = [*flags(model("LagFirst"), b=1300), "--target", "4"]
    _, final = loop(plant, "--range", "a=0:0.55")
    assert final == pytest.approx([0.6 - math.sqrt(math.log(5 / 3) / 3)], abs=0.005)


def test_the_wait_and_the_step_can_be_given(loop, model):
    config, final = loop(flags(model("LagFirst")), "--settle", "15", "--step", "0.03")
    assert config["stepSize"] == 0.03
    assert final == near(0.6, 1300)


@pytest.mark.parametrize(
    ("name", "values", "options", "cause"),
    [
        ("Static", {"bb": -1}, [], "a saddle: it curves up along a and down along b."),
        ("Static", {"bb": 0}, [], "flat (without curvature) along b."),
        ("Static", {"bb": 0, "slope": 1}, [], "flat (without curvature) along b."),
        ("Static", {"ab": 2}, [], "along (a +1, b -1000)."),
        ("Static", {}, ["--seek", "maximum"], "curved as around a minimum"),
        ("Static", {}, ["--target", "0.1"], "One --target fixes only one input"),
        ("Static", {}, ["--range", "A=0:1"], "Did you mean a?"),
        ("Integrator", {}, [], "the plant does not settle"),
        ("Root", {}, [], "the plant fails at a = 0."),
    ],
)
def test_a_plant_without_an_optimum_gets_the_cause(
    esfmu, model, tmp_path, name, values, options, cause
):
    config = tmp_path / "config.json"
    done = esfmu("identify", *flags(model(name), **values), *options, "-o", config, status=1)
    assert cause in done.stderr
    assert not config.exists()


def test_a_missing_range_is_asked_for(esfmu, qfmu_plant, tmp_path):
    fmu = qfmu_plant("tf", "--num", "[3]", "--den", "[2,1]")
    done = esfmu("identify", "--plant", fmu, "-o", tmp_path / "config.json", status=1)
    assert "--range u1=LOW:HIGH" in done.stderr


def test_a_target_is_reached_on_an_openmodelica_export(loop, gemseo_plant):
    plant = [*flags(gemseo_plant("add"), u2=1), "--target", "3"]
    assert loop(plant, "--range", "u1=-10:10")[1] == pytest.approx([2], abs=0.01)
