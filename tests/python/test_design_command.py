"""`esfmu design` against the FMU as FMPy reads it, and against NumPy."""

import json
import re

import fmpy
import numpy as np
import pytest

H0 = np.array([[100.0, 30.0], [30.0, 20.0]])


@pytest.fixture
def design(esfmu, tmp_path):
    def call(config, *flags):
        (tmp_path / "c.json").write_text(json.dumps(config))
        return esfmu("design", tmp_path / "c.json", *flags)

    return call


def test_json_holds_every_calculated_parameter_of_the_fmu(esfmu, package):
    printed, fmu = json.loads(esfmu("design", "--json").stdout), package()
    variables = fmpy.read_model_description(fmu).modelVariables
    names = [v.name for v in variables if v.causality == "calculatedParameter"]
    assert set(printed) == {name.split("[")[0] for name in names} | {"poles"}
    assert printed["certified"] is True
    result = fmpy.simulate_fmu(fmu, stop_time=1e-3, output=names)
    for name in names:
        stem, *indices = re.findall(r"\w+", name)
        assert np.array(printed[stem])[tuple(int(i) - 1 for i in indices)] == result[name][0]


@pytest.mark.parametrize("case", ["scalar", "maximum", "mixed-units", "n4"])
def test_poles_are_numpys_eigenvalues_at_both_ends_of_the_spread(design, root, case):
    config = json.loads((root / f"tests/cases/design/{case}.json").read_text())
    printed = json.loads(design(config | {"hessianSpread": 0.25}, "--json").stdout)
    corners = [(k + 1, scale) for k in range(len(config["hessians"])) for scale in (0.75, 1.25)]
    assert [(corner["vertex"], corner["scale"]) for corner in printed["poles"]] == corners
    for corner in printed["poles"]:
        hessian = corner["scale"] * np.array(config["hessians"][corner["vertex"] - 1])
        poles = np.array(corner["real"]) + 1j * np.array(corner["imag"])
        # Coefficients, unlike repeated roots, are well conditioned and need no order.
        assert np.poly(poles) == pytest.approx(np.poly(hessian @ printed["K"]), rel=1e-9)
        assert max(corner["real"]) <= -printed["decayRate"] * (1 - 1e-9)


def test_text_shows_the_gain_poles_reach_and_frequencies(design):
    config = {"hessians": H0.tolist(), "uMax": 2, "omega": [50, 70], "design": "manual"}
    config["manualK"] = (np.linalg.inv(H0) @ [[-3, 1], [-1, -3]]).tolist()
    reach = json.loads(design(config, "--json").stdout)["reach"]
    text = " ".join(design(config).stdout.split())
    assert "Seeking a minimum over 2 inputs" in text
    assert "Certified" in text
    assert "Gain K -0.02727 0.1 -0.009091 -0.3" in text
    assert "H1 -3+1j -3-1j" in text
    assert f"theta[2] {reach[1]:.4g} 2 0.1 70" in text


def test_a_gain_that_is_too_slow_is_shown_as_not_certified(design):
    config = {"hessians": H0.tolist(), "uMax": 2, "design": "manual"}
    done = design(config | {"manualK": [[-0.02, 0], [0, -0.02]]})
    assert "NOT certified at eta = 1" in done.stdout
    assert done.stderr.startswith("warning:")


SLOW_DITHER = {"hessians": H0.tolist(), "uMax": [2, 20], "omega": [50, 70], "amplitude": 0.1}


def test_a_rate_limit_above_the_dithers_speed_gets_a_note_whose_remedy_works(design):
    (note,) = design(SLOW_DITHER).stderr.splitlines()
    assert note.startswith("note: uMax is above the dither's speed")
    assert note.endswith(f"raise amplitude[2] to {20 / 70:.4g}.")
    assert design(SLOW_DITHER | {"amplitude": [0.1, 0.2857]}).stderr == ""


@pytest.mark.parametrize(
    "change",
    [{"uMax": [5, 7]}, {"estimator": "filters"}, {"uMax": 20, "limitIncludesDither": True}],
)
def test_the_note_on_the_dithers_speed_is_left_out_where_it_does_not_apply(design, change):
    assert "note:" not in design(SLOW_DITHER | change).stderr
