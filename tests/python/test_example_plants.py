"""The example plants match their equations, and their configurations find their optima."""

import csv
import json
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from fmpy import extract, read_model_description, simulate_fmu
from fmpy.validation import validate_fmu
from scipy.optimize import minimize

FOLDER = Path(__file__).resolve().parents[2] / "examples/plants"
OPTIMA = runpy.run_path(str(FOLDER / "optima.py"))
PLANTS, TIME_CONSTANTS = OPTIMA["PLANTS"], OPTIMA["TIME_CONSTANTS"]
SETTLED = {"Paper": 1, "Photovoltaic": 1, "WindTurbine": 60, "Bioreactor": 4e5}
SETTLED |= {name: 40 * tau for name, tau in TIME_CONSTANTS.items()}

each_plant = pytest.mark.parametrize("name", PLANTS)
each_tutorial_plant = pytest.mark.parametrize("name", sorted(PLANTS.keys() - TIME_CONSTANTS))


def assert_reaches_optimum(name, result):
    """From a poor start, the last tenth of the run is within 1% of the best value."""
    model = PLANTS[name]
    with result.open() as file:
        rows = [{key: float(cell) for key, cell in row.items()} for row in csv.DictReader(file)]
    end = rows[-(len(rows) // 10) :]

    def loss(row):
        inputs = [row[f"thetaHat[{i + 1}]"] for i in range(len(model.ranges))]
        return abs(model.steady(inputs, row["time"]) / model.optimum(row["time"]).value - 1)

    assert loss(rows[0]) > 0.1
    assert max(loss(row) for row in end[:: len(end) // 5]) < 0.01
    best = model.optimum(end[-1]["time"]).inputs
    ideal = sum(model.steady(best, row["time"]) for row in end)
    assert sum(row["y"] for row in end) == pytest.approx(ideal, rel=0.01)


@each_plant
def test_the_fmu_is_valid_and_settles_on_the_map(plant, name):
    model, stop = PLANTS[name], SETTLED[name]
    assert validate_fmu(str(plant(name))) == []
    inputs = {key: 0.6 * low + 0.4 * high for key, (low, high) in model.ranges.items()}
    values = inputs | ({"noise": 0} if name == "Boost" else {})
    result = simulate_fmu(
        str(plant(name)), stop_time=stop, output_interval=stop / 2000, start_values=values
    )
    expected = model.steady(list(inputs.values()), stop)
    assert result[model.output][-1] == pytest.approx(expected, rel=1e-6)


def losses(name, result, steady=None):
    """What a run lost, in time constants of the whole gain, and its last fifth's missed share."""
    with result.open() as file:
        time, y = np.array([row[:2] for row in list(csv.reader(file))[1:]], dtype=float).T
    model, start = PLANTS[name], json.loads((FOLDER / f"{name}.json").read_text())["theta0"]
    steady = steady or (lambda inputs: model.steady(inputs, 0))
    near, ranges = model.optimum().inputs, list(model.ranges.values())
    best = -minimize(lambda x: -steady(x), near, method="Nelder-Mead", bounds=ranges).fun
    shares = (best - y) / (best - steady(np.resize(start, len(near)).tolist()))
    lost, missed = np.trapezoid(shares, time) / TIME_CONSTANTS[name], shares[-len(y) // 5 :].mean()
    print(f"| {name} | {lost:.1f} | {missed:.2%} |")
    return lost, missed


def assert_meets_the_benchmark(results):
    lost, missed = np.array(results).T
    print(f"Geometric mean: {np.exp(np.log(lost).mean()):.1f}")
    assert np.all(lost <= 25)
    assert missed.max() <= 0.01
    assert np.exp(np.log(lost).mean()) <= 12


def test_rough_configurations_meet_the_benchmark(esfmu, plant, tmp_path):
    def run(name, tau):
        flags = ["--plant", plant(name), "--stop", 300 * tau]
        esfmu("run", FOLDER / f"{name}.json", *flags, "-o", tmp_path)
        return losses(name, tmp_path / "result.csv")

    assert_meets_the_benchmark([run(*pair) for pair in TIME_CONSTANTS.items()])


# A change of each plant that moves its optimum.
CHANGES = {
    "WilliamsOtto": "feedA=1.5",
    "Chemostat": "halfSaturation=0.05",
    "Brake": "rise=12",
    "WindFarm": "stagger=0.12",
    "GasLift": "gasPrice=0.2",
    "Boost": "sun=0.8",
}


def test_identify_then_run_meets_the_benchmark_also_on_a_changed_plant(esfmu, plant, tmp_path):
    config, nominal, changed = tmp_path / "config.json", [], []
    for name, tau in TIME_CONSTANTS.items():
        flags = ["--plant", plant(name)]
        identified = esfmu("identify", *flags, "--seek", "maximum", "-o", config)
        assert "warning" not in identified.stderr
        number, unit = re.search(r"runs, of (\S+) (\S+) in all", identified.stdout).groups()
        effort = float(number) * {"s": 1, "min": 60, "h": 3600, "days": 86400}[unit] / tau
        print(f"{name} is probed for {effort:.0f} time constants")
        assert effort <= 1500 or name not in ["Chemostat", "Brake"]
        for results, settings in [(nominal, []), (changed, ["--set", CHANGES[name]])]:
            done = esfmu("run", config, *flags, *settings, "--stop", 300 * tau, "-o", tmp_path)
            assert done.stdout.startswith("Settled"), name
            steady = simulated_map(plant(name), name, *settings[1:])
            results.append(losses(name, tmp_path / "result.csv", steady))
    assert_meets_the_benchmark(nominal)
    assert_meets_the_benchmark(changed)


def simulated_map(fmu, name, setting="="):
    """The steady output by FMPy, after a NAME=VALUE."""
    key, value = setting.split("=")
    values = ({key: float(value)} if key else {}) | ({"noise": 0} if name == "Boost" else {})
    folder, model = extract(str(fmu), str(fmu.with_suffix(""))), PLANTS[name]
    description = read_model_description(folder, validate=False)

    def steady(inputs):
        start = values | dict(zip(model.ranges, inputs, strict=True))
        options = {"stop_time": SETTLED[name], "output_interval": SETTLED[name] / 200}
        result = simulate_fmu(folder, model_description=description, start_values=start, **options)
        return result[model.output][-1]

    return steady


def test_a_plant_with_both_kinds_of_optimum_asks_which(esfmu, plant, tmp_path):
    done = esfmu("identify", "--plant", plant("WindFarm"), "-o", tmp_path / "c.json", status=1)
    assert re.search(r"a minimum of 29.*a maximum of 3644.*--seek", done.stderr)


@each_tutorial_plant
def test_its_configuration_finds_the_optimum(esfmu, plant, tmp_path, name):
    done = esfmu("run", FOLDER / f"{name}.json", "--plant", plant(name), "-o", tmp_path)
    assert "warning" not in done.stderr
    assert_reaches_optimum(name, tmp_path / "result.csv")


@each_tutorial_plant
def test_identify_then_run_finds_the_optimum(esfmu, plant, tmp_path, name):
    config = tmp_path / "config.json"
    identified = esfmu("identify", "--plant", plant(name), "-o", config)
    assert ", certified" in identified.stdout
    done = esfmu("run", config, "--plant", plant(name), "-o", tmp_path)
    assert "warning" not in identified.stderr + done.stderr
    assert_reaches_optimum(name, tmp_path / "result.csv")
