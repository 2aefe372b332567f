"""What users have already written and wired must keep its meaning. Add to the fixtures only."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from fmpy import read_model_description

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
START_VALUES = json.loads((FIXTURES / "start-values.json").read_text())


@pytest.mark.parametrize("name", sorted(p.name for p in (FIXTURES / "configurations").iterdir()))
def test_a_configuration_gives_the_same_start_values(package, name):
    description = read_model_description(package(FIXTURES / "configurations" / name))
    starts = {variable.name: variable.start for variable in description.modelVariables}
    assert {key: json.loads(starts[key]) for key in START_VALUES[name]} == START_VALUES[name]


def test_the_default_fmu_keeps_its_names_and_value_references(package):
    description = read_model_description(package())
    present = {
        (variable.name, str(variable.valueReference), variable.causality, variable.type)
        for variable in description.modelVariables
    }
    with (FIXTURES / "default-variables.tsv").open() as file:
        frozen = {tuple(row) for row in csv.reader(file, delimiter="\t")}
    assert len(frozen) > 100
    assert frozen - present == set()
    assert description.coSimulation.modelIdentifier == "esfmu"


@pytest.mark.parametrize("case", json.loads((FIXTURES / "trajectories.json").read_text()))
def test_a_configuration_gives_the_same_trajectory(esfmu, tmp_path, case):
    """The rows are every 250th of what the release wrote."""
    (tmp_path / "c.json").write_text(json.dumps(case["configuration"]))
    esfmu("run", tmp_path / "c.json", "--step", 0.002, "--stop", 4, "-o", tmp_path)
    rows = np.loadtxt(tmp_path / "result.csv", delimiter=",", skiprows=1)[::250]
    np.testing.assert_allclose(rows[:, : len(case["rows"][0])], case["rows"], rtol=1e-6, atol=1e-9)
