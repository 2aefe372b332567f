"""Verdicts on seeded plants with known optima, under sound and unsound configurations."""

import json
import os

import numpy as np
import pytest
import scripted

# A skewed, coupled bowl with a direct term, a coarse sensor and weather. Its optimum is (p0, q0).
RIDGE = """model Ridge
  input Real a(start = 1, min = 0, max = 6); input Real b(start = 1, min = 0, max = 6);
  output Real y; Real p(start = 1, fixed = true); Real q(start = 1, fixed = true);
  Real clock(start = 0, fixed = true); Real cost;
  parameter Real p0 = 3; parameter Real q0 = 3; parameter Real coupling = 0;
  parameter Real direct = 0; parameter Real quantum = 1e-9; parameter Real weather = 0;
equation
  der(p) = (a - p) / 0.02; der(q) = (b - q) / 0.02; der(clock) = 1;
  cost = 10 + 8 * (exp((p - p0) / 2) - 1 - (p - p0) / 2) + coupling * (p - p0) * (q - q0)
    + (q - q0) ^ 2 + direct * (a - p) + weather * (sin(0.7 * clock) - 0.2 * clock);
  y = quantum * floor(cost / quantum + 0.5);
end Ridge;"""
# One input, with a meter that is slow and noisy. Its optimum is at 3.
METER = """
#include <math.h>
#include <stdlib.h>
static double setting(const char *name) { return atof(getenv(name)); }
static double ticks, period, noise;
"""
SLOW = {
    "INSTANTIATE": 'ticks = 0, period = setting("PERIOD"), noise = setting("NOISE")',
    "COST": "if (++ticks >= 500 * period) ticks = 0, p->y = bowl(p->x) + noise * (drand48() - .5)",
}
BOUNDED = {"uMax": 1, "theta0": 1, "thetaMin": 0, "thetaMax": 6, "stepSize": 0.002}


def told(random, hessian):
    """A configuration that is sound in about half of all cases."""
    config = BOUNDED | {"estimator": random.choice(["adaptive", "observer"]).item()}
    config |= {"hessians": [hessian], "hessianSpread": 0.3, "plantTimeConstant": 0.02}
    faults = [
        {"hessians": [(30 * np.eye(len(hessian))).tolist()]},
        {"hessians": [(-np.array(hessian)).tolist()]},
        {"plantTimeConstant": 0, "eta": 3},
        {"amplitude": 0.7},
        {"amplitude": 0.01},
        {"uMax": 0.05},
    ]
    return config | (faults[random.integers(len(faults))] if random.random() < 0.5 else {})


def ridge_case(random, fmu):
    (p0, q0), coupling = random.uniform(2, 4.5, 2), random.uniform(-0.9, 0.9)
    values = {"p0": p0, "q0": q0, "coupling": coupling}
    for name, high in [("direct", 2), ("quantum", 0.3), ("weather", 1)]:
        values |= {name: random.uniform(0.05, 1) * high} if random.random() < 0.3 else {}

    def loss(theta):
        p, q = (theta - [p0, q0]).T
        return 8 * (np.expm1(p / 2) - p / 2) + coupling * p * q + q**2

    flags = ["--plant", fmu, *(f"--set={name}={value}" for name, value in values.items())]
    return told(random, [[2, coupling], [coupling, 2]]), flags, {}, loss, np.array([p0, q0])


def meter_case(random, fmu):
    period = random.choice([0, random.uniform(0.01, 0.3)])
    environment = {"PERIOD": str(period), "NOISE": str(random.choice([0, 0.1]))}
    return told(random, [[2]]), ["--plant", fmu], environment, lambda x: (x[..., 0] - 3) ** 2, 3


def test_settled_is_never_false_and_seldom_denied(esfmu, compile_model, tmp_path):
    ridge = compile_model(RIDGE, "Ridge", tmp_path / "ridge.fmu")
    meter = scripted.build(tmp_path, prelude=METER, LAG="0.02", **SLOW)
    false, true, denied = [], 0, []
    for seed in range(200):
        random = np.random.default_rng(seed)
        case = meter_case(random, meter) if seed % 3 == 0 else ridge_case(random, ridge)
        config, flags, environment, loss, optimum = case
        (tmp_path / "c.json").write_text(json.dumps(config))
        flags += ["--stop", 15, "-o", tmp_path]
        said = esfmu("run", tmp_path / "c.json", *flags, env=os.environ | environment).stdout
        n = len(config["hessians"][0])
        columns = range(2 + n, 2 + 2 * n)
        end = np.loadtxt(tmp_path / "result.csv", delimiter=",", skiprows=6001, usecols=columns)
        missed = loss(end.reshape(-1, n)).mean() / loss(np.ones(n))
        is_true = missed < 0.0025 and np.abs(end - optimum).max() < config.get("amplitude", 0.1)
        true += is_true
        if said.startswith("Settled") and missed > 0.02:
            false.append((seed, missed, said))
        if is_true and not said.startswith("Settled"):
            denied.append((seed, said))
        assert "beyond the bounds" not in said or "-" in str(config["hessians"][0][0][0]), seed
    print(f"{len(false)} false; {len(denied)} of {true} true ones denied")
    assert false == []
    assert 60 < true < 160
    assert len(denied) <= 0.05 * true, denied


@pytest.fixture
def verdict(esfmu, tmp_path):
    def call(cost, *flags, **changes):
        (tmp_path / "c.json").write_text(json.dumps(scripted.CONFIGURATION | changes))
        plant = scripted.build(tmp_path, prelude="#include <math.h>", COST=f"p->y = {cost}")
        return esfmu("run", tmp_path / "c.json", "--plant", plant, *flags, "-o", tmp_path).stdout

    return call


def test_without_the_check_nothing_is_called_settled(verdict):
    assert verdict("bowl(p->x)").startswith("Settled")
    assert verdict("bowl(p->x)", "--no-verify").startswith("Not verified")


def test_a_better_expected_optimum_makes_the_end_a_local_one(verdict):
    wells = "10 - exp(-pow(p->x - 1.5, 2)) - 2 * exp(-2 * pow(p->x - 5, 2))"
    assert verdict(wells).startswith("Settled")
    assert verdict(wells, expectedOptimum=5).startswith("At a local optimum: the expected")


def test_the_gain_is_measured_against_held_inputs_and_leaves_out_the_weather(verdict):
    said = verdict("bowl(p->x) - 3 * t")
    gain, dither = (float(said.split(words)[1].split()[0][:5]) for words in ["y is ", "cost "])
    # The start is 2 from the optimum, and a sinusoid of 0.1 costs half its square.
    assert (gain, dither) == (pytest.approx(3.995, abs=0.003), pytest.approx(0.005, abs=0.001))
