"""Controller and plant inside one FMU, made by FMPy and by the FMU Manipulation Toolbox."""

import copy
import json
import shutil

import fmpy
import numpy as np
import pytest
from coupling import THETA_HAT, settling_time
from fmpy.container_fmu.cli import create_container_fmu
from fmpy.container_fmu.config import Component, Configuration, Connection
from fmpy.model_description import CoSimulation, ModelDescription, ModelVariable, Unknown

STEP = 1e-3
LINKS = [
    ("esfmu", "theta[1]", "Paper", "theta1"),
    ("esfmu", "theta[2]", "Paper", "theta2"),
    ("Paper", "y", "esfmu", "y"),
]


def settled(container):
    result = fmpy.simulate_fmu(container, stop_time=5, output_interval=10 * STEP, output=THETA_HAT)
    theta_hat = np.column_stack([result[name] for name in THETA_HAT])
    # Not the defaults, so the FMU found its start values inside the container.
    np.testing.assert_allclose(theta_hat[1], (2.5, 6), atol=0.021)
    return settling_time(result["time"], theta_hat)


def test_fmpy_container_converges(package, plant, tmp_path):
    parts = {
        name: Component(name, fmu, fmpy.read_model_description(fmu))
        for name, fmu in (("esfmu", package()), ("Paper", plant("Paper")))
    }

    def connector(part, name):
        (variable,) = (v for v in parts[part].modelDescription.modelVariables if v.name == name)
        variable = copy.copy(variable)
        variable.type = "Float64"
        return variable

    outputs = [
        ModelVariable(name, 0, type="Real", causality="output", variability="continuous")
        for name in THETA_HAT
    ]
    # The container answers the first value reference with the time.
    time = ModelVariable("time", 0, type="Real", causality="independent", variability="continuous")
    description = ModelDescription(
        fmiVersion="2.0",
        modelName="loop",
        instantiationToken="loop",
        variableNamingConvention="structured",
        coSimulation=CoSimulation(fixedInternalStepSize=STEP),
        modelVariables=[time, *outputs],
        outputs=[Unknown(variable=v, index=k + 2) for k, v in enumerate(outputs)],
        initialUnknowns=[Unknown(variable=v, index=k + 2) for k, v in enumerate(outputs)],
    )
    configuration = Configuration(
        parallelDoStep=False,
        modelDescription=description,
        components=list(parts.values()),
        connections=[
            Connection(parts[a], [connector(a, output)], parts[b], [connector(b, input_)])
            for a, output, b, input_ in LINKS
        ],
        variableMappings={v: [(parts["esfmu"], connector("esfmu", v.name))] for v in outputs},
    )
    (tmp_path / "scratch").mkdir()
    create_container_fmu(configuration, tmp_path / "scratch", tmp_path / "loop.fmu")
    assert settled(tmp_path / "loop.fmu") < 3


@pytest.mark.parametrize("sequential", [False, True], ids=["jacobi", "sequential"])
@pytest.mark.parametrize("order", ["esfmu Paper", "Paper esfmu"])
def test_fmucontainer_converges(package, plant, execute, tmp_path, order, sequential):
    shutil.copy(package(), tmp_path)
    shutil.copy(plant("Paper"), tmp_path)
    assembly = {
        "name": "loop.fmu",
        "step_size": STEP,
        "sequential": sequential,
        "auto_link": False,
        "fmu": [f"{name}.fmu" for name in order.split()],
        "link": [[f"{a}.fmu", output, f"{b}.fmu", input_] for a, output, b, input_ in LINKS],
    }
    (tmp_path / "loop.json").write_text(json.dumps(assembly))
    execute("fmucontainer", "-container", "loop.json", cwd=tmp_path)
    assert settled(tmp_path / "loop.fmu") < 3


def test_fmutool_check_is_clean(package, execute):
    done = execute("fmutool", "-input", package(), "-check")
    report = done.stdout + done.stderr
    assert "compliant with FMI-2.0" in report
    assert "No semantic error" in report
    assert [line for line in report.splitlines() if not line.startswith("INFO")] == []
