"""FMI 3.0 plants from two exporters, rumoca and PythonFMU3."""

import json
import re
import subprocess
import zipfile

import numpy as np
import pytest
import rumoca
import trial

ARRAYS = """model Arrays
  input Real u[3](each start = 1, each min = 0, each max = 6); parameter Real best[3] = {2, 4, 5};
  output Real y; Real x[3](each start = 1, each fixed = true);
equation
  der(x) = (u - x) / 0.1; y = (x[1] - best[1]) ^ 2 + (x[2] - best[2]) ^ 2 + (x[3] - best[3]) ^ 2;
end Arrays;"""
PYTHON_PLANT = """
import math

import numpy as np
from pythonfmu3 import Boolean, Dimension, Float64, Fmi3Slave, Fmi3Status, Fmi3StepResult
from pythonfmu3 import Fmi3Causality as Role, Fmi3Variability as Varies, Int32, Int64, String


class Types(Fmi3Slave):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.time, self.u, self.x, self.y, self.end = 0.0, 1.0, 1.0, 4.0, 1e9
        self.pair, self.grid = np.array([10.0, 20.0]), np.zeros((2, 2))
        self.count, self.big, self.on, self.label = 0, 0, False, "a"
        add, discrete = self.register_variable, Varies.discrete
        add(Float64("time", causality=Role.independent, variability=Varies.continuous))
        add(Float64("u", causality=Role.input))
        two, keep = [Dimension(start="2")], lambda values: setattr(self, "pair", np.array(values))
        add(Float64("pair", causality=Role.input, dimensions=two, setter=keep))
        add(Int32("count", causality=Role.input, variability=discrete))
        add(Boolean("on", causality=Role.input, variability=discrete))
        add(Int64("big", causality=Role.parameter, variability=Varies.fixed))
        add(String("label", causality=Role.parameter, variability=Varies.fixed))
        add(Float64("end", causality=Role.parameter, variability=Varies.fixed))
        add(Float64("y", causality=Role.output))
        add(Float64("grid", causality=Role.output, dimensions=2 * two))

    def do_step(self, time, step):
        self.x += (self.u - self.x) * -math.expm1(-step / 0.01)
        self.y = (self.x - 3) ** 2
        first, second = np.ravel(self.pair)
        self.grid = np.array([[first, second], [self.count + self.on / 2, len(self.label)]])
        assert self.count != 13, "that is unlucky"
        if self.count < 0:
            self.log("the count is negative", Fmi3Status.error)
            return Fmi3StepResult(status=Fmi3Status.error)
        return Fmi3StepResult(terminateSimulation=time + step >= self.end)
"""
SEEK = ["--seek=minimum", "--inputs=u", "--range=u=0:6", "--output=y"]
SHORT = [*SEEK, "--time-constant=10", "--step=1", "--stop=4", "--no-verify"]


@pytest.fixture(scope="module")
def arrays(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rumoca")
    rumoca.loads(ARRAYS, model="Arrays").codegen("fmi3").save_all(str(folder))
    command = ["cc", "-shared", "-fPIC", "-O1", "-o", "a.so", "sources/Arrays.c", "-lm"]
    subprocess.run(command, cwd=folder, check=True)
    with zipfile.ZipFile(folder / "Arrays.fmu", "w") as fmu:
        fmu.write(folder / "modelDescription.xml", "modelDescription.xml")
        fmu.write(folder / "a.so", "binaries/x86_64-linux/Arrays.so")
    return folder / "Arrays.fmu"


@pytest.fixture(scope="module")
def types(execute, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pythonfmu3")
    (folder / "types_plant.py").write_text(PYTHON_PLANT)
    execute("pythonfmu3", "build", "-f", "types_plant.py", cwd=folder)
    return folder / "Types.fmu"


@pytest.fixture
def run(esfmu, tmp_path):
    return lambda fmu, *flags, status=0: esfmu(
        "run", "--plant", fmu, *flags, "-o", ".", cwd=tmp_path, status=status
    )


def ends(done):
    assert done.stdout.startswith("Settled"), done.stdout + done.stderr
    return {name: float(x) for name, x in re.findall(r"(?m)^  (\S+) = (\S+)", done.stdout)}


def test_the_elements_of_an_array_are_inputs(run, arrays):
    found = ends(run(arrays, "--seek=minimum", "--set=best[2]=3", "--range=u=0.5:7"))
    assert found == pytest.approx({"u[1]": 2, "u[2]": 3, "u[3]": 5}, abs=0.05)


def test_elements_that_are_not_driven_keep_their_values(esfmu, arrays, tmp_path):
    flags = ["--plant", arrays, "--inputs=u[2]", "--set=u[3]=2", "--cost=y + x[2]"]
    said = esfmu("identify", *flags, "-o", tmp_path / "c.json").stdout
    # (1 - 2)² + (3.5 - 4)² + (2 - 5)² + 3.5
    assert said.startswith("Minimum of 13.75 at u[2] = 3.5")
    config = json.loads((tmp_path / "c.json").read_text())
    assert config["plantTimeConstant"] == pytest.approx(0.1, rel=0.1)


def test_a_plant_in_python_settles(run, types):
    assert ends(run(types, *SEEK)) == pytest.approx({"u": 3}, abs=0.05)


@pytest.mark.parametrize(
    "file",
    [
        "time,pair,count,on\n0,1 2,7,0\n2,3 6,9,1\n",
        "t;pair[2];pair[1];on;count\n0;2;1;FALSE;7\n2;6;3;TRUE;9",
    ],
)
def test_arrays_are_interpolated_and_discrete_inputs_held(run, types, tmp_path, file):
    (tmp_path / "in.csv").write_text(file)
    records = [f"--record=grid[{i},{j}]" for i in (1, 2) for j in (1, 2)]
    settings = ["--set=label=abc", f"--set=big={2**40}", "--cost=y + big"]
    run(types, *(f for f in SHORT if f != "--output=y"), *records, *settings, "--input-file=in.csv")
    table = np.loadtxt(tmp_path / "result.csv", delimiter=",", skiprows=2)
    assert table[:, -8:-4].tolist() == [[1, 2, 7, 3], [2, 4, 7, 3], [3, 6, 9.5, 3], [3, 6, 9.5, 3]]
    assert table[:, 1] == pytest.approx(2**40, abs=9)


def test_the_end_of_the_simulation_and_an_error_are_told_apart(run, types, tmp_path):
    assert "at 2 s, the plant ended the simulation" in run(types, *SHORT, "--set=end=2").stderr
    assert trial.read(tmp_path / "result.csv")["time"].tolist() == [0, 1, 2]
    said = run(types, *SHORT, "--set=count=-1", status=1).stderr
    assert "the count is negative (fmi3DoStep returned fmi3Error)" in said
    assert "that is unlucky" in run(types, *SHORT, "--set=count=13", status=1).stderr
    assert "at most 2147483647" in run(types, *SHORT, f"--set=count={2**31}", status=1).stderr


def test_an_ssp_takes_scalars_and_refuses_arrays(esfmu, types, arrays, tmp_path):
    ssp = ["ssp", "--time-constant=1", "-o", tmp_path / "a.ssp", "--plant"]
    assert "FMI 3.0" in esfmu(*ssp, types, *SEEK).stderr
    assert (
        zipfile.Path(tmp_path / "a.ssp", "resources/plant.fmu").read_bytes() == types.read_bytes()
    )
    assert "element of an array" in esfmu(*ssp, arrays, "--seek=min", status=1).stderr
