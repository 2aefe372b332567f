"""`esfmu run` as a master: its coupling, its built-in map, its schedule and others' plants."""

import collections
import json

import fmpy
import numpy as np
import pytest
import trial
from fmpy.fmi2 import FMU2Slave


@pytest.fixture
def run(esfmu, tmp_path):
    """`run(*arguments)` gives the columns of result.csv."""

    def call(*arguments):
        esfmu("run", *arguments, "-o", tmp_path / "out")
        return trial.read(tmp_path / "out/result.csv")

    return call


def instantiate(path, folder):
    """An instance in initialization mode, and its value references by name."""
    description = fmpy.read_model_description(path)
    instance = FMU2Slave(
        guid=description.guid,
        unzipDirectory=fmpy.extract(path, folder),
        modelIdentifier=description.coSimulation.modelIdentifier,
    )
    instance.instantiate()
    instance.setupExperiment(startTime=0)
    instance.enterInitializationMode()
    return instance, {v.name: v.valueReference for v in description.modelVariables}


def couple_in_fmpy(controller, plant, folder, delay, step, steps):
    """The columns that `run` should write for a plant with one input `u` and an output `y`."""
    controller, ours = instantiate(controller, folder / "controller")
    plant, theirs = instantiate(plant, folder / "plant")
    names = ["theta[1]", "thetaHat[1]", "gradient[1]", "rate[1]", "lyapunov"]
    controller.exitInitializationMode()
    plant.setReal([theirs["u1"]], controller.getReal([ours["theta[1]"]]))
    plant.exitInitializationMode()

    def measure():
        return plant.getReal([theirs["y1"]])[0]

    rows, unit_delays = [], collections.deque([measure()] * (delay - 1))
    for k in range(steps + 1):
        y, outputs = measure(), controller.getReal([ours[name] for name in names])
        rows.append([k * step, y, *outputs, *controller.getInteger([ours["status"]])])
        plant.setReal([theirs["u1"]], outputs[:1])
        plant.doStep(k * step, step)
        unit_delays.append(measure() if delay == 0 else y)
        controller.setReal([ours["y"]], [unit_delays.popleft()])
        controller.doStep(k * step, step)
    for instance in (controller, plant):
        instance.terminate()
        instance.freeInstance()
    return dict(zip(["time", "y", *names, "status"], np.array(rows).T, strict=True))


@pytest.mark.parametrize("delay", [0, 1, 2, 5])
def test_it_agrees_with_fmpy_on_the_same_coupling(run, package, qfmu_plant, tmp_path, delay):
    plant = qfmu_plant("tf", "--num", "[1]", "--den", "[0.01,1]")
    config = {"hessians": 2, "uMax": 1, "loopDelay": delay, "useTarget": True, "target": 1.5}
    (tmp_path / "config.json").write_text(json.dumps(config))
    result = run(tmp_path / "config.json", "--plant", plant, "--step", 0.001, "--stop", 3)
    expected = couple_in_fmpy(package(config), plant, tmp_path, delay, 0.001, 3000)
    expected["y"] = (expected["y"] - 1.5) ** 2
    assert list(result) == list(expected)
    assert np.ptp(expected["thetaHat[1]"]) > 1
    for name, values in expected.items():
        np.testing.assert_allclose(result[name], values, rtol=0, atol=1e-9, err_msg=name)


def quadratic(errors, hessian):
    return 10 + 0.5 * np.einsum("ki,ij,kj->k", errors, hessian, errors)


def test_the_default_is_the_papers_example(run):
    result = run()
    np.testing.assert_array_equal(result["time"], np.arange(10_001) / 1000)
    errors = trial.vector(result, "theta") - [2, 4]
    np.testing.assert_allclose(result["y"][1:], quadratic(errors, trial.H0)[:-1], rtol=1e-12)
    assert np.abs(trial.vector(result, "thetaHat")[3000:] - [2, 4]).max() < 0.1


def test_the_map_agrees_with_the_papers_plant_in_modelica(run, plant):
    built_in, compiled = run("--stop", 2), run("--stop", 2, "--plant", plant("Paper"))
    for name, values in built_in.items():
        np.testing.assert_allclose(compiled[name], values, rtol=0, atol=1e-9, err_msg=name)


@pytest.mark.parametrize(
    ("changes", "flags", "optimum"),
    [
        ({"uMax": [2, 1]}, [], [3.5, 6.5]),
        ({"thetaMin": [2, 5], "thetaMax": [3.5, 6.5]}, [], [3, 5.5]),
        ({}, ["--optimum", "-22,16"], [-22, 16]),
    ],
)
def test_another_map_is_the_mean_vertex(run, tmp_path, changes, flags, optimum):
    hessians = [[[-80, -20], [-20, -20]], [[-100, -30], [-30, -24]]]
    result = run(trial.configuration(tmp_path, hessians=hessians, **changes), *flags)
    costs = quadratic(trial.vector(result, "theta") - optimum, np.mean(hessians, axis=0))
    np.testing.assert_allclose(result["y"][1:], costs[:-1], atol=1e-9)
    np.testing.assert_allclose(trial.vector(result, "thetaHat")[-1], optimum, atol=0.02)


def test_the_map_has_the_configured_lag(run, tmp_path):
    config = trial.configuration(tmp_path, plantTimeConstant=0.02, stepSize=0.004)
    result = run(config, "--optimum", "2,4", "--stop", 1)
    theta = trial.vector(result, "theta")
    lagged = [theta[0]]
    for held in theta[:-1]:
        lagged.append(held + (lagged[-1] - held) * np.exp(-0.004 / 0.02))
    np.testing.assert_allclose(result["y"], quadratic(np.array(lagged) - [2, 4], trial.H0))


@pytest.mark.parametrize(
    ("stop", "step", "times"),
    [(0.3, 0.1, [0, 0.1, 0.2, 0.3]), (0.25, 0.1, [0, 0.1, 0.2, 0.3]), (1e-9, 2, [0, 2])],
)
def test_it_takes_whole_steps_up_to_the_stop(run, stop, step, times):
    assert run("--stop", stop, "--step", step)["time"].tolist() == times


def test_a_fixed_step_plant_sets_the_step(run, esfmu, tmp_path):
    plant = trial.write(tmp_path, trial.content({'StepSize="true"': 'StepSize="false"'}))
    assert run("--plant", plant, "--stop", 0.1)["time"][1] == 0.002
    for step, warns in [(0.003, True), (0.006, False)]:
        done = esfmu("run", "--plant", plant, "--stop", 0.1, "--step", step, "-o", tmp_path)
        assert ("fixed step of 0.002 s" in done.stderr) == warns


@pytest.mark.parametrize(
    "flags",
    [
        "--step 0",
        "--stop -1",
        "--stop nan",
        "--optimum 1",
        "--target 1",
        "--inputs a",
        "--set a=1",
        "--plant p.fmu --set a",
        "--plant p.fmu --optimum 1,2",
    ],
)
def test_a_wrong_call_exits_with_2(esfmu, tmp_path, flags):
    done = esfmu("run", *flags.split(), "-o", tmp_path / "out", status=2)
    assert flags.split()[-2] in done.stderr
    assert not (tmp_path / "out").exists()


def test_help_has_an_example(esfmu):
    assert "esfmu run -o out" in esfmu("run", "--help").stdout


def test_a_target_is_reached_on_a_qfmu_plant(run, qfmu_plant, tmp_path):
    plant = qfmu_plant("tf", "--num", "[2]", "--den", "[0.01,1]")
    config = tmp_path / "config.json"
    config.write_text('{"hessians": 8, "uMax": 1, "plantTimeConstant": 0.01}')
    result = run(config, "--plant", plant, "--target", -3)
    assert result["thetaHat[1]"][-1] == pytest.approx(-1.5, abs=0.01)


@pytest.mark.parametrize(
    ("name", "config", "flags", "best"),
    [
        # y = u1 + 3 u2
        ("add", {"hessians": 2, "uMax": 1}, "--set u2=0.5 --set add.k2=3 --target 4", 2.5),
        # At rest y = -0.5 + f / 10000. The dither stays well below the resonance at 100 rad/s.
        (
            "Mass_Damper",
            {"hessians": 2e-8, "uMax": 200, "eta": 0.1, "amplitude": 50, "stepSize": 5e-4},
            "--target -0.4 --stop 40",
            1000,
        ),
    ],
)
def test_a_target_is_reached_on_an_openmodelica_export(
    run, gemseo_plant, tmp_path, name, config, flags, best
):
    (tmp_path / "config.json").write_text(json.dumps(config))
    result = run(tmp_path / "config.json", "--plant", gemseo_plant(name), *flags.split())
    assert result["thetaHat[1]"][-1] == pytest.approx(best, rel=0.01)


@pytest.mark.parametrize(
    ("name", "flags", "start"),
    [
        ("MassSpringSystem", "--inputs k1 --output x1", 0),
        ("MassSpringSubSystem1", "--inputs x2 --output v1", 1),
        ("MassSpringSubSystem2", "--inputs x1 --output x2", 1),
    ],
)
def test_openmodelicas_undamped_exports_run(run, gemseo_plant, tmp_path, name, flags, start):
    """They never come to rest, so there is no optimum to find."""
    (tmp_path / "config.json").write_text('{"hessians": 2, "uMax": 0.1, "theta0": 1}')
    flags = [*flags.split(), "--target", 3, "--stop", 1]
    cost = run(tmp_path / "config.json", "--plant", gemseo_plant(name), *flags)["y"]
    assert cost[0] == pytest.approx((start - 3) ** 2)
    assert 0.1 < np.ptp(cost) < 10


@pytest.mark.parametrize("name", ["Paper", "Photovoltaic", "WindTurbine", "Bioreactor"])
def test_the_default_step_and_stop_settle_each_example(esfmu, plant, root, tmp_path, name):
    config = root / f"examples/plants/{name}.json"
    assert esfmu("run", config, "--plant", plant(name), "-o", tmp_path).stdout.startswith("Settled")
