"""`esfmu ssp`: the archive against the schema, and the closed loop under FMPy and libcosim."""

import json
import zipfile
from pathlib import Path

import fmpy.ssp
import numpy as np
import pytest
from fmpy.ssp.simulation import simulate_ssp
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
from lxml import etree

SCHEMAS = Path(fmpy.ssp.__file__).parent / "schema"


@pytest.fixture
def ssp(esfmu, tmp_path):
    """Gives the archive for these arguments, and what the command said."""

    def call(*arguments, status=0):
        out = tmp_path / "loop.ssp"
        return out, esfmu("ssp", *arguments, "-o", out, status=status).stderr

    return call


@pytest.fixture
def edited_plant(plant, tmp_path):
    """Gives the paper's plant after `edit` has changed the root of its description."""

    def call(edit):
        path = tmp_path / "edited <&>.fmu"
        with zipfile.ZipFile(plant("Paper")) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                content = old.read(name)
                if name == "modelDescription.xml":
                    edit(root := etree.fromstring(content))
                    content = etree.tostring(root)
                new.writestr(name, content)
        return path

    return call


def structure(archive):
    """The archive's description, which must be valid."""
    root = etree.fromstring(zipfile.Path(archive, "SystemStructure.ssd").read_bytes())
    etree.XMLSchema(file=str(SCHEMAS / "SystemStructureDescription.xsd")).assertValid(root)
    for values in root.iterfind(".//{*}ParameterSet"):
        schema = etree.XMLSchema(file=str(SCHEMAS / "SystemStructureParameterValues.xsd"))
        schema.assertValid(etree.fromstring(etree.tostring(values)))
    return root


def step(archive):
    """The step for OMSimulator 2, which must be that for OMSimulator 3."""
    solver = structure(archive).find("{*}System//{*}SimulationInformation")
    size = solver.find("{*}FixedStepMaster").get("stepSize")
    assert solver.attrib == {"name": "oms_ma_default", "method": "oms_ma", "fixedStepSize": size}
    return float(size)


def under_fmpy(archive, stop=3):
    last = simulate_ssp(str(archive), stop_time=stop, step_size=step(archive))[-1]
    return np.array([last[name] for name in last.dtype.names if "controller.thetaHat" in name])


def under_libcosim(archive, stop=3):
    execution = CosimExecution.from_ssp_file(str(archive))
    observer = CosimObserver.create_last_value()
    execution.add_observer(observer)
    assert execution.simulate_until(stop * 10**9)
    index = execution.slave_index_from_instance_name("controller")
    variables = execution.slave_variables(index)
    references = [v.reference for v in variables if v.name.startswith(b"thetaHat[")]
    return np.array(observer.last_real_values(index, references))


@pytest.mark.parametrize("master", [under_fmpy, under_libcosim])
def test_the_loop_converges(ssp, plant, master):
    archive, said = ssp("--plant", plant("Paper"))
    assert "warning" not in said
    assert np.linalg.norm(master(archive) - [2, 4]) < 0.1


def test_the_archive_holds_both_fmus_and_a_diagram(ssp, plant, package):
    archive, _ = ssp("--plant", plant("Paper"))
    first = archive.read_bytes()
    components = structure(archive).findall(".//{*}Component")
    contents = [zipfile.Path(archive, c.get("source")).read_bytes() for c in components]
    assert contents == [package().read_bytes(), plant("Paper").read_bytes()]
    for component in components:
        assert component.find("{*}ElementGeometry") is not None
        ports = [c for c in component.iterfind(".//{*}Connector") if c.get("kind") != "parameter"]
        places = {tuple(port.find("{*}ConnectorGeometry").values()) for port in ports}
        assert len(places) == len(ports)
    assert ssp("--plant", plant("Paper"))[0].read_bytes() == first


def test_set_moves_the_optimum_and_warns_of_fmpy(ssp, plant):
    archive, said = ssp("--plant", plant("Paper"), "--set", "optimum1=9", "--set", "optimum1=3")
    assert "FMPy" in said
    assert len(structure(archive).findall(".//{*}Parameter")) == 1
    assert np.linalg.norm(under_libcosim(archive) - [3, 4]) < 0.1


@pytest.mark.parametrize("master", [under_fmpy, under_libcosim])
def test_target_holds_in_every_master(ssp, qfmu_plant, tmp_path, master):
    # At rest y = 2 u, so (y - 3)^2 has the Hessian 8 and its minimum at u = 1.5.
    lag = qfmu_plant("tf", "--num", "[2]", "--den", "[0.01,1]")
    config = tmp_path / "c.json"
    config.write_text(json.dumps({"hessians": 8, "uMax": 2, "plantTimeConstant": 0.01}))
    archive, _ = ssp(config, "--plant", lag, "--target", "3")
    assert master(archive, stop=6) == pytest.approx([1.5], abs=0.02)


def test_names_stay_text(ssp, edited_plant):
    names = {"theta1": "='<a> & b'", "y": '"%s" {{ 1 }}', "offset": "]]>&amp;"}

    def rename(root):
        root.set("modelName", "<!-- &")
        for old, new in names.items():
            root.find(f".//ScalarVariable[@name='{old}']").set("name", new)

    archive, _ = ssp("--plant", edited_plant(rename), "--set", f"{names['offset']}=1")
    root = structure(archive)
    connections = root.findall(".//{*}Connection")
    assert connections[0].get("endConnector") == names["theta1"]
    assert connections[-1].get("startConnector") == names["y"]
    assert root.find(".//{*}Parameter").get("name") == names["offset"]
    assert np.linalg.norm(under_fmpy(archive) - [2, 4]) < 0.1


def test_the_step_is_one_that_a_fixed_step_plant_takes(ssp, edited_plant, tmp_path):
    def fix_step(root):
        root.find("CoSimulation").set("canHandleVariableCommunicationStepSize", "false")
        etree.strip_elements(root, "DefaultExperiment")
        root.find("ModelVariables").addprevious(etree.Element("DefaultExperiment", stepSize="4e-3"))

    assert step(ssp("--plant", edited_plant(fix_step))[0]) == 0.004
    config = tmp_path / "c.json"
    config.write_text(json.dumps({"hessians": [[1, 0], [0, 1]], "uMax": 2, "stepSize": 0.005}))
    assert "multiples of 0.004" in ssp(config, "--plant", edited_plant(fix_step), status=1)[1]


def test_a_model_exchange_plant_is_wired_as_such(ssp, edited_plant):
    def exchange(root):
        root.find("CoSimulation").tag = "ModelExchange"

    archive, said = ssp("--plant", edited_plant(exchange))
    kinds = [part.get("implementation") for part in structure(archive).iterfind(".//{*}Component")]
    assert kinds == ["CoSimulation", "ModelExchange"]
    assert "must have a solver" in said


def test_what_cannot_be_wired_leaves_the_old_archive(ssp, plant):
    archive, _ = ssp("--plant", plant("Paper"))
    before = archive.read_bytes()
    _, said = ssp("--plant", plant("Paper"), "--output", "offset", status=1)
    assert "`offset` is not an output" in said
    assert "--plant" in ssp(status=2)[1]
    assert archive.read_bytes() == before
