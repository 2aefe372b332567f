"""The example plants match their equations, and their configurations find their optima."""

import csv
import runpy
from pathlib import Path

import pytest
from fmpy import simulate_fmu
from fmpy.validation import validate_fmu

FOLDER = Path(__file__).resolve().parents[2] / "examples/plants"
PLANTS = runpy.run_path(str(FOLDER / "optima.py"))["PLANTS"]
SETTLED = {"Paper": 1, "Photovoltaic": 1, "WindTurbine": 60, "Bioreactor": 4e5}

each_plant = pytest.mark.parametrize("name", PLANTS)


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
    result = simulate_fmu(
        str(plant(name)), stop_time=stop, output_interval=stop / 500, start_values=inputs
    )
    expected = model.steady(list(inputs.values()), stop)
    assert result[model.output][-1] == pytest.approx(expected, rel=1e-6)


@each_plant
def test_its_configuration_finds_the_optimum(esfmu, plant, tmp_path, name):
    done = esfmu("run", FOLDER / f"{name}.json", "--plant", plant(name), "-o", tmp_path)
    assert "warning" not in done.stderr
    assert_reaches_optimum(name, tmp_path / "result.csv")


@each_plant
def test_identify_then_run_finds_the_optimum(esfmu, plant, tmp_path, name):
    config = tmp_path / "config.json"
    identified = esfmu("identify", "--plant", plant(name), "-o", config)
    assert ", certified" in identified.stdout
    done = esfmu("run", config, "--plant", plant(name), "-o", tmp_path)
    assert "warning" not in identified.stderr + done.stderr
    assert_reaches_optimum(name, tmp_path / "result.csv")
