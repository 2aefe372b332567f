"""The commands and the ready FMUs with the estimator auto, with and without Hessians."""

import csv
import importlib
import json
import re
import zipfile

import fmpy.validation
import numpy as np
import pytest
from coupling import THETA, THETA_HAT, initialized
from fmpy.ssp.simulation import simulate_ssp

LEAST = {"seek": "maximum", "thetaMin": [3, 70], "thetaMax": [6, 100], "plantTimeConstant": 300}
RANGES = {"thetaMin": [0, 0], "thetaMax": [8, 8], "plantTimeConstant": 0.1, "stepSize": 0.005}
TOLD = RANGES | {"estimator": "auto", "hessians": [[100, 30], [30, 20]], "hessianTolerance": 0.1}
MISLED = TOLD | {"hessians": [[1, 0], [0, 1]]}


@pytest.fixture
def command(esfmu, tmp_path):
    """`command(name, config, *arguments)` runs it in the test's folder."""

    def call(name, config, *arguments, **options):
        (tmp_path / "c.json").write_text(json.dumps(config))
        return esfmu(name, "c.json", *arguments, cwd=tmp_path, **options)

    return call


@pytest.fixture
def run(command, tmp_path):
    """`run(config, *arguments)` gives what is printed, the table's last row and the report."""

    def call(config, *arguments):
        said = command("run", config, *arguments, "-o", ".").stdout
        with (tmp_path / "result.csv").open(newline="") as file:
            *_, last = csv.DictReader(file)
        row = {name: float(value) for name, value in last.items()}
        return said, row, (tmp_path / "report.html").read_text("utf-8")

    return call


def draws_a_region(report):
    return any("certified region" in svg for svg in re.findall(r"(?s)<svg.*?</svg>", report))


def test_a_design_without_hessians_shows_the_choices_and_claims_nothing(command):
    text = command("design", LEAST).stdout
    assert text.startswith("Seeking a maximum over 2 inputs, with no Hessian given.")
    assert re.search(r"theta\[2\] +85 ", text)
    assert not re.search("Certified|Gain K|Poles|reach", text)
    design = json.loads(command("design", LEAST, "--json").stdout)
    assert (design["certified"], design["poles"], design["theta0"]) == (False, [], [4.5, 85])
    assert not np.any([design["K"], design["P"]])
    assert min(*design["uMax"], *design["amplitude"], design["eta"]) > 0


def test_a_design_with_hessians_certifies_the_first_gain(command):
    text = command("design", TOLD).stdout
    assert all(words in text for words in ["Certified:", "the first gain", "Poles", "reach"])


@pytest.mark.parametrize(
    ("config", "key"),
    [
        ({}, "thetaMin[1]"),
        ({"thetaMin": [0, 0], "thetaMax": [1, None], "plantTimeConstant": 1}, "thetaMax[2]"),
        ({"thetaMin": 0, "thetaMax": 1}, "plantTimeConstant"),
        (LEAST | {"estimator": "adaptive", "uMax": 1}, "hessians"),
        ({"hessians": 2}, "uMax"),
    ],
)
def test_what_is_lacking_is_named_beside_the_least_configuration(command, config, key):
    fault, least = command("design", config, status=1).stderr.split("least configuration is")
    assert key in fault
    assert json.loads(least) == LEAST


@pytest.mark.parametrize("config", [LEAST, TOLD])
def test_the_fmu_is_valid_with_its_start_values_in_their_ranges(package, config):
    fmu = package(config)
    assert fmpy.validation.validate_fmu(fmu) == []
    for variable in fmpy.read_model_description(fmu).modelVariables:
        if variable.start is not None and variable.type != "Boolean":
            assert float(variable.min or "-inf") <= float(variable.start)
            assert float(variable.start) <= float(variable.max or "inf")
    page = zipfile.Path(fmu, "documentation/index.html").read_text("utf-8")
    assert ("Enter the Hessian" in page) == ("hessians" in config)


def test_a_ready_fmu_needs_only_ranges_direction_and_time_constant(root, package, monkeypatch):
    monkeypatch.syspath_prepend(root / "scripts")
    ready = importlib.import_module("releasing.pack").ready_configurations(2)
    assert set(ready) == {"esfmu-auto-n2.fmu", "esfmu-adaptive-n2.fmu", "esfmu-n2.fmu"}
    entered = {"thetaMin[1]": 3, "thetaMax[1]": 6, "thetaMin[2]": 70, "thetaMax[2]": 100}
    entered |= {"seek": 2, "plantTimeConstant": 300}
    with initialized(package(ready["esfmu-auto-n2.fmu"]), entered) as block:
        position = np.array(block.get(THETA))
        assert position == pytest.approx([4.5, 85])
        for k in range(4000):
            a, b = (position - [5, 78]) / [3, 30]
            block.set(["y"], [200 - 90 * (a * a + a * b + b * b)])
            position += (block.get(THETA) - position) * -np.expm1(-15 / 300)
            block.fmu.doStep(15 * k, 15)
        assert block.get(THETA_HAT) == pytest.approx([5, 78], rel=0.005)


def test_the_built_in_map_needs_no_hessian(run):
    said, row, report = run(LEAST, "--optimum", "5,78")
    assert said.startswith("Settled: a maximum")
    assert [row[name] for name in THETA_HAT] == pytest.approx([5, 78], rel=0.005)
    assert (row["certifiedNow"], row["converged"]) == (1, 1)
    assert "The last gain is certified" in said
    assert "Learnt curvature" in report
    assert not re.search("(?i)polytope|certified region|Certified:", report)


@pytest.mark.parametrize("config", [RANGES, TOLD, MISLED], ids=["none", "right", "wrong"])
def test_the_region_is_drawn_only_for_the_gain_that_it_belongs_to(run, plant, config):
    said, row, report = run(config, "--plant", plant("Paper"))
    assert said.startswith("Settled: a minimum")
    assert [row[name] for name in THETA_HAT] == pytest.approx([2, 4], abs=0.05)
    assert draws_a_region(report) == (config is TOLD)
    assert ("designed again" in said) == (config is MISLED)
    assert ("gain is certified" in said) == row["certifiedNow"]


@pytest.mark.parametrize("arguments", [["--stop", 100], ["--no-verify"]])
def test_a_run_without_evidence_has_not_settled(run, arguments):
    said, row, _ = run(LEAST, *arguments)
    assert said.startswith(("Still moving", "Not verified"))
    assert ("gain is certified" in said) == row["certifiedNow"]


def test_the_wrong_direction_ends_at_the_bounds_without_a_certificate(run, plant):
    said, _, _ = run(RANGES | {"seek": "maximum"}, "--plant", plant("Paper"))
    assert said.startswith("At a bound")
    assert "No definite Hessian" in said


def test_new_columns_follow_all_old_ones(run, plant):
    arguments = ["--plant", plant("Paper"), "--record", "theta1", "--stop", 1, "--no-verify"]
    _, old, _ = run(TOLD | {"estimator": "adaptive", "uMax": 2}, *arguments)
    _, new, report = run(RANGES, *arguments)
    gains = [f"KUsed[{i}][{j}]" for i in (1, 2) for j in (1, 2)]
    assert list(old)[-2:] == ["amplitudeUsed[2]", "theta1"]
    assert list(new) == [*old, *gains, "toleranceUsed", "certifiedNow", "converged"]
    assert 'aria-label="theta1"' in report.split("Recorded variables")[1]


@pytest.mark.parametrize("config", [RANGES, TOLD], ids=["none", "right"])
def test_an_ssp_converges(command, plant, tmp_path, config):
    command("ssp", config, "--plant", plant("Paper"), "-o", "loop.ssp")
    last = simulate_ssp(str(tmp_path / "loop.ssp"), stop_time=10, step_size=0.005)[-1]
    assert [last[f"controller.{name}"] for name in THETA_HAT] == pytest.approx([2, 4], abs=0.05)
    structure = zipfile.Path(tmp_path / "loop.ssp", "SystemStructure.ssd").read_text("utf-8")
    assert all(f'name="{name}"' in structure for name in ["seek", "converged", "thetaMin[2]"])
    assert ('name="H1[1,1]"' in structure) == (config is TOLD)
