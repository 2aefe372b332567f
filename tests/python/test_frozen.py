"""What users have already written and wired must keep its meaning. Add to the fixtures only."""

import csv
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from fmpy import read_model_description

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
START_VALUES = json.loads((FIXTURES / "start-values.json").read_text())
NAMES = json.loads((FIXTURES / "names.json").read_text())


@pytest.mark.parametrize("name", sorted(p.name for p in (FIXTURES / "configurations").iterdir()))
def test_a_configuration_gives_the_same_start_values(package, name):
    description = read_model_description(package(FIXTURES / "configurations" / name))
    starts = {variable.name: variable.start for variable in description.modelVariables}
    assert {key: json.loads(starts[key]) for key in START_VALUES[name]} == START_VALUES[name]


@pytest.mark.parametrize(
    ("table", "config"),
    [
        ("default-variables.tsv", None),
        ("all-ports-variables.tsv", FIXTURES / "configurations/all-ports.json"),
    ],
)
def test_an_fmu_keeps_its_names_value_references_and_ports(package, table, config):
    description = read_model_description(package(config))
    present = [
        (variable.name, str(variable.valueReference), variable.causality, variable.type)
        for variable in description.modelVariables
    ]
    with (FIXTURES / table).open() as file:
        frozen = [tuple(row) for row in csv.reader(file, delimiter="\t")]
    assert len(frozen) > 100
    assert set(frozen) - set(present) == set()
    # Simulink numbers its ports, and Modelica needs every input connected.
    (inputs, old_inputs), (outputs, old_outputs) = (
        [[row for row in rows if row[2] == kind] for rows in (present, frozen)]
        for kind in ("input", "output")
    )
    assert (inputs, outputs[: len(old_outputs)]) == (old_inputs, old_outputs)
    assert description.coSimulation.modelIdentifier == "esfmu"


@pytest.mark.parametrize("case", json.loads((FIXTURES / "trajectories.json").read_text()))
def test_a_configuration_gives_the_same_trajectory(esfmu, tmp_path, case):
    """The rows are every 250th of what the release wrote."""
    (tmp_path / "c.json").write_text(json.dumps(case["configuration"]))
    esfmu("run", tmp_path / "c.json", "--step", 0.002, "--stop", 4, "-o", tmp_path)
    rows = np.loadtxt(tmp_path / "result.csv", delimiter=",", skiprows=1)[::250]
    np.testing.assert_allclose(rows[:, : len(case["rows"][0])], case["rows"], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("command", NAMES["commands"])
def test_a_command_keeps_its_flags(esfmu, command):
    present = re.findall(r"(?<![\w-])--?[a-z][\w-]*", esfmu(command, "--help").stdout)
    assert set(NAMES["commands"][command]) - set(present) == set()


def test_the_python_package_keeps_its_names(api):
    owners = {"esfmu": api, "Controller": api.Controller, "Design": api.Design}
    for owner, names in NAMES["python"].items():
        assert set(names) - set(dir(owners[owner])) == set()


def test_a_pickled_controller_opens_whole(api):
    """It is all-ports.json after `go_on`."""

    def go_on(controller):
        for _ in range(400):
            a, b = controller.theta
            signals = {"z": [a + b, a], "w": 0, "theta_measured": [a, b]}
            controller.step(50 * (a - 2) ** 2 + 10 * (b - 4) ** 2, 2e-3, **signals)

    stored = pickle.loads((FIXTURES / "controller.pickle").read_bytes())
    today = api.Controller(FIXTURES / "configurations/all-ports.json")
    go_on(today)
    for _ in range(2):
        for name in ("theta", "K", "hessian", "multiplier", "z_max", "time"):
            np.testing.assert_allclose(getattr(stored, name), getattr(today, name), 1e-3, 1e-6)
        go_on(stored)
        go_on(today)


def test_a_pickled_auto_keeps_what_was_learnt(api):
    """It had ranges of ±4, and 3,000 such steps. A later auto may go another way from there."""
    hessian, best = np.array([[4, 1], [1, 2]]), np.array([2, -1])
    stored = pickle.loads((FIXTURES / "controller-auto.pickle").read_bytes())
    assert stored.time == pytest.approx(150)
    for _ in range(100):
        np.testing.assert_allclose(stored.theta_hat, best, atol=0.01)
        ratios = np.linalg.eigvals(np.linalg.solve(stored.hessian, hessian))
        assert stored.certified_now
        assert np.abs(ratios - 1).max() <= stored.tolerance_used
        offset = stored.theta - best
        stored.step(offset @ hessian @ offset / 2, 0.05)
