"""The Python package: it is the FMU, bit for bit, in a form that Python's users expect."""

import copy
import datetime
import doctest
import json
import math
import os
import pickle
import re
import signal
import subprocess
import sys
import types
import warnings
from pathlib import Path

import fmpy
import numpy as np
import pytest
from coupling import initialized
from manual import python_blocks

HESSIAN = np.array([[100.0, 30.0], [30.0, 20.0]])
PLAIN = {"hessians": HESSIAN.tolist(), "hessianTolerance": 0.1, "uMax": 2, "theta0": [2.5, 6]}
ADAPTIVE = PLAIN | {"estimator": "adaptive"}
AUTO = {"thetaMin": [0, 0], "thetaMax": [8, 8], "plantTimeConstant": 0.02}
WIRED = ADAPTIVE | {"zMax": [7, 50], "disturbances": 1, "useMeasuredTheta": True}


def cost(theta):
    offset = np.subtract(theta, (2, 4))
    return 10 + offset @ HESSIAN @ offset / 2


def snake(name):
    return re.sub(r"(?<=[A-Za-z])([A-Z])", r"_\1", name).lower()


def go_on(controller, steps=300):
    return [controller.step(cost(controller.theta), 1e-3 * (1 + k % 3)) for k in range(steps)]


def everything(block):
    """The outputs and calculated parameters of an FMU, by name without indices."""
    values = {}
    for variable in block.description.modelVariables:
        if variable.causality in ("output", "calculatedParameter"):
            (value,) = getattr(block.fmu, f"get{variable.type}")([variable.valueReference])
            values.setdefault(variable.name.split("[")[0], []).append(value)
    return values


@pytest.mark.filterwarnings("ignore:y is NaN")
@pytest.mark.parametrize("config", [PLAIN, PLAIN | {"estimator": "filters"}, ADAPTIVE, WIRED, AUTO])
def test_it_agrees_with_the_fmu_bit_for_bit(api, package, config):
    controller, random, time = api.Controller(config), np.random.default_rng(0), 0.0
    with initialized(package(config)) as block:
        for k in range(2000):
            theta, dt, hold = np.array(controller.theta), random.uniform(5e-4, 3e-3), 700 < k < 750
            y, signals = math.nan if k == 300 else cost(theta) + random.normal(0, 0.01), {}
            if config is WIRED:
                signals = {"z": [sum(theta), y], "w": random.normal(), "theta_measured": theta}
                names = ["z[1]", "z[2]", "w[1]", "thetaMeasured[1]", "thetaMeasured[2]"]
                block.set(names, np.hstack(list(signals.values())))
            if k == 1000:
                controller.theta_min = [2.2, None]
                block.set(["thetaMin[1]"], [2.2])
            block.set(["y"], [y])
            block.hold(hold)
            block.fmu.doStep(time, dt)
            time += dt
            assert controller.step(y, dt, hold=hold, **signals) == block.get(
                ["theta[1]", "theta[2]"]
            )
        expected = everything(block)
    assert controller.time == time
    assert controller.theta_hat[0] >= 2.2
    assert {
        name: np.ravel(getattr(controller, snake(name))).tolist() for name in expected
    } == expected


def test_every_tunable_parameter_can_be_set_and_nothing_else(api, package):
    controller = api.Controller(WIRED | {"useTarget": True})
    variables = fmpy.read_model_description(package(WIRED)).modelVariables
    tunable = {snake(v.name.split("[")[0]) for v in variables if v.variability == "tunable"}
    assert len(tunable) == 5
    for name in tunable:
        setattr(controller, name, 3)
        assert set(np.ravel(getattr(controller, name))) == {3}
        assert getattr(api.Controller, name).__doc__
    for name in ("theta", "K", "theta_mx"):
        with pytest.raises(AttributeError):
            setattr(controller, name, 3)


def test_arrays_tuples_and_files_mean_the_same(api, tmp_path):
    file = tmp_path / "c.json"
    file.write_text(json.dumps(ADAPTIVE | {"thetaMax": [None, 9]}))
    arrays = {
        "hessians": [HESSIAN],
        "uMax": np.int64(2),
        "theta0": (np.float32(2.5), 6),
        "thetaMax": np.array([np.inf, 9]),
    }
    first, *others = [api.Controller(config) for config in (file, str(file), ADAPTIVE | arrays)]
    expected = go_on(first)
    assert all(go_on(other) == expected for other in others)
    assert others[0].step(np.array([11.0]), np.float64(1e-3)) == first.step(11, 1e-3)


def test_design_and_package_are_those_of_the_command(api, esfmu, package, tmp_path):
    (tmp_path / "c.json").write_text(json.dumps(PLAIN))
    design = api.design(PLAIN)
    assert design == json.loads(esfmu("design", tmp_path / "c.json", "--json").stdout)
    assert design.certified is True
    assert design.K == design.k == api.Controller(PLAIN).K
    poles = np.linalg.eigvals(0.9 * HESSIAN @ design.K)
    assert np.sort_complex(design.poles[0]) == pytest.approx(np.sort_complex(poles))
    assert pickle.loads(pickle.dumps(design)).reach == design.reach

    api.package(PLAIN, tmp_path / "new/c.fmu")
    assert (tmp_path / "new/c.fmu").read_bytes() == package(PLAIN).read_bytes()
    with pytest.raises(ValueError, match=r"c\.json; end the name in \.fmu"):
        api.package(PLAIN, tmp_path / "c.json")
    assert json.loads((tmp_path / "c.json").read_text()) == PLAIN


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"uMax": -1}, r"^uMax\[1\] is -1\. Set it to a finite number above 0\.$"),
        ({"hessians": [[1, 2], [2, 1]]}, "^H1 is indefinite"),
        ({"u_max": 1}, '^unknown key "u_max"; did you mean "uMax"'),
        ({"eta": math.nan}, '^eta holds "nan"; give a finite number'),
        ({"theta0": {1, 2}}, "^theta0 holds a set"),
    ],
)
def test_a_bad_configuration_raises_the_fmus_message(api, tmp_path, change, message):
    for call in (
        api.Controller,
        api.design,
        lambda config: api.package(config, tmp_path / "c.fmu"),
    ):
        with pytest.raises(ValueError, match=message):
            call(PLAIN | change)
    assert list(tmp_path.iterdir()) == []


def test_what_is_no_configuration_raises_the_usual_error(api, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"none\.json"):
        api.Controller(tmp_path / "none.json")
    with pytest.raises(TypeError, match="config is a list"):
        api.Controller([1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dt": -1}, "dt is -1"),
        ({"dt": math.nan}, "dt is NaN"),
        ({"dt": datetime.timedelta(seconds=-1)}, "dt is -1"),
        ({"dt": np.timedelta64("NaT", "ms")}, "dt is NaN"),
        ({"dt": np.timedelta64(1, "M")}, "no length in seconds"),
        ({"dt": np.timedelta64(1, "Y")}, "no length in seconds"),
        ({"dt": datetime.datetime(2020, 1, 2, 3)}, "a point in time"),
        ({"dt": datetime.date(2020, 1, 2)}, "a point in time"),
        ({"dt": np.datetime64("2020-01-02T03:04:05", "ns")}, "a point in time"),
        ({"dt": np.array(["2020-01-02"], "datetime64[s]")}, "a point in time"),
        ({"y": [1, 2]}, "y is .* Pass one number"),
        ({"y": "high"}, "y is 'high'"),
        ({"z": None}, "z got 0 value.* has 2.* in every step"),
        ({"w": [1, 2]}, "w got 2 value"),
        ({"theta_measured": [[1, 2]]}, "theta_measured is .* flat list"),
    ],
)
def test_a_refused_step_changes_nothing(api, change, message):
    controller = api.Controller(WIRED)
    before = pickle.dumps(controller)
    with pytest.raises(ValueError, match=message):
        controller.step(
            **{"y": 1, "dt": 1e-3, "z": [1, 2], "w": 0, "theta_measured": [2, 6]} | change
        )
    assert pickle.dumps(controller) == before


class Nanoseconds(datetime.timedelta):
    """Like the Timedelta of pandas: a timedelta with nanoseconds, which only division shows."""

    def __truediv__(self, other):
        return super().__truediv__(other) + 500e-9 / other.total_seconds()


@pytest.mark.parametrize(
    ("dt", "seconds"),
    [
        (datetime.timedelta(milliseconds=2), 0.002),
        (datetime.timedelta(days=1, microseconds=250_000), 86_400.25),
        (Nanoseconds(microseconds=2), 2.5e-6),
        (np.timedelta64(2_000_001, "ns"), 0.002000001),
        (np.timedelta64(2, "ms"), 0.002),
        (np.timedelta64(3, "m"), 180),
        (np.diff(np.array(["2020-01-01T23:59:59", "2020-01-02T00:00:01"], "datetime64[ns]")), 2),
    ],
)
@pytest.mark.filterwarnings("ignore:.*too coarse")
def test_a_time_difference_is_taken_in_seconds(api, dt, seconds):
    controller, twin = api.Controller(ADAPTIVE), api.Controller(ADAPTIVE)
    assert controller.step(1, dt) == pytest.approx(twin.step(1, seconds), rel=1e-12)
    assert controller.time == pytest.approx(seconds, rel=1e-12)


def test_signals_and_bounds_are_judged(api):
    controller = api.Controller(ADAPTIVE | {"thetaMax": 8})
    with pytest.raises(ValueError, match="Set zMin or zMax in the configuration"):
        controller.step(1, 1e-3, z=3)
    controller.theta_min = 9
    with pytest.raises(ValueError, match=r"Set thetaMin\[1\] below thetaMax\[1\]"):
        controller.step(1, 1e-3)
    assert controller.time == 0
    controller.theta_max = None
    assert controller.step(1, 1e-3) == controller.step(1, 0)


def test_warnings_come_once_and_from_the_callers_line(api):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        api.design(PLAIN | {"target": 3})
        controller = api.Controller(PLAIN | {"thetaMax": 5})
        controller.target = 1
        for _ in range(3):
            controller.step(None, 1e-3)
    starts = ["target has no effect", "theta0[2] is 6", "target has no effect", "y is NaN"]
    assert [str(w.message)[: len(start)] for w, start in zip(caught, starts, strict=True)] == starts
    assert {(w.category, w.filename) for w in caught} == {(api.ControllerWarning, __file__)}


@pytest.mark.parametrize("config", [PLAIN, ADAPTIVE])
def test_a_copy_or_a_pickle_goes_on_bit_for_bit(api, config):
    controller = api.Controller(config)
    go_on(controller)
    controller.theta_max = 6.5
    protocols = range(pickle.HIGHEST_PROTOCOL + 1)
    copies = [pickle.loads(pickle.dumps(controller, protocol)) for protocol in protocols]
    copies += [copy.copy(controller), copy.deepcopy(controller)]
    expected = go_on(controller)
    assert all(go_on(other) == expected for other in copies)

    damaged = bytearray(pickle.dumps(controller))
    damaged[len(damaged) // 2] ^= 1
    with pytest.raises(ValueError, match="damaged"):
        pickle.loads(damaged)


def test_the_stub_and_the_docstrings_are_true(api, execute):
    folder = Path(api.__file__).parents[1]
    execute(sys.executable, "-m", "mypy.stubtest", "esfmu._native", cwd=folder)
    failed, attempted = doctest.testmod(api)
    assert (failed, attempted > 0) == (0, True)


@pytest.fixture
def command(api):
    """The words and options that start the package's own command."""
    settings = os.environ | {"PYTHONPATH": str(Path(api.__file__).parents[1])}
    return [sys.executable, "-m", "esfmu"], {"env": settings}


def test_the_command_has_the_same_output_and_statuses(command, esfmu, execute):
    words, options = command
    for arguments, status in [(["design"], 0), (["design", "none.json"], 1), (["desing"], 2)]:
        own, native = (
            execute(*words, *arguments, status=status, **options),
            esfmu(*arguments, status=status),
        )
        assert (own.stdout, own.stderr) == (native.stdout, native.stderr)


def test_the_command_ends_cleanly_on_ctrl_c(command, tmp_path):
    words, options = command
    arguments = ["run", "--stop", "90000", "-o", tmp_path]
    with subprocess.Popen(
        [*words, *arguments], stderr=subprocess.PIPE, text=True, **options
    ) as child:
        assert child.stderr.readline().startswith("Running")
        child.send_signal(signal.SIGINT)
        assert "Traceback" not in child.stderr.read()
    assert child.returncode in (1, 130)


def test_the_command_runs_a_plant_that_is_written_in_python(command, execute, tmp_path):
    words, options = command
    (tmp_path / "bowl.py").write_text(
        """
from pythonfmu import Fmi2Causality, Fmi2Slave, Real
class Bowl(Fmi2Slave):
    def __init__(self, **options):
        super().__init__(**options)
        self.u = self.y = 0.0
        self.register_variable(Real("u", causality=Fmi2Causality.input))
        self.register_variable(Real("y", causality=Fmi2Causality.output))
        print("noise")
    def do_step(self, time, step):
        self.y = (self.u - 1) ** 2
        return True
"""
    )
    execute("pythonfmu", "build", "-f", "bowl.py", cwd=tmp_path)
    (tmp_path / "c.json").write_text('{"estimator": "adaptive", "hessians": 2, "uMax": 2}')
    done = execute(
        *words, "run", "c.json", "--plant", "Bowl.fmu", "-o", "out", cwd=tmp_path, **options
    )
    assert done.stdout.startswith("Settled")
    assert "noise" not in done.stdout.splitlines()


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_first_loop_of_the_manual_finds_the_optimum(api, page):
    names = {}
    exec(python_blocks(page)[0], names)
    assert names["controller"].theta_hat == pytest.approx([2, 4], abs=0.02)


def test_the_manual_packages_what_its_first_loop_has_learnt(api, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    first, _, learnt = python_blocks("docs/python.md")
    exec(first + learnt, {})
    assert (tmp_path / "controller.fmu").is_file()


class Lab:
    """The clock and the instrument of the manual's loop: slow, noisy, and now and then silent."""

    def __init__(self):
        self.random, self.now, self.end = np.random.default_rng(0), 0.0, 0.0
        self.position, self.commands = np.array([2.5, 6.0]), []

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        if self.commands:
            self.position += (self.commands[-1][1:] - self.position) * -np.expm1(-seconds / 0.3)
        if self.now > self.end:
            raise KeyboardInterrupt

    def move(self, theta):
        self.commands.append(np.r_[self.now, theta])

    def measure(self):
        is_silent = self.random.random() < 0.005
        self.sleep(3 if is_silent else self.random.uniform(0, 0.08))
        if is_silent:
            raise TimeoutError
        return cost(self.position) + self.random.normal(0, 0.05)


@pytest.mark.filterwarnings("ignore:y is NaN")
def test_the_instrument_loop_of_the_manual_survives_a_restart(api, monkeypatch, tmp_path):
    lab, names = Lab(), {}
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "my_lab", types.SimpleNamespace(instrument=lab))
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "time", lab)
        for duration in (6, 200):
            lab.now += 3600
            lab.end = lab.now + duration
            with pytest.raises(KeyboardInterrupt):
                exec(python_blocks("docs/python.md")[1], names)
    assert names["controller"].theta_hat == pytest.approx([2, 4], abs=0.05)
    # Neither the restart nor a late sample makes theta jump.
    changes = np.diff(lab.commands, axis=0)
    assert np.all(np.abs(changes[:, 1:]) <= 0.2 * np.minimum(changes[:, :1], 0.2) + 1e-9)
