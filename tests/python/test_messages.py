"""What the command says of a newcomer's slips."""

import pytest
import trial


@pytest.mark.parametrize("command", ["design", "package", "run", "ssp"])
def test_a_refusal_is_the_files_name_and_the_fmus_sentence(esfmu, tmp_path, command):
    (tmp_path / "c.json").write_text('{"hessians": [[1, 0], [0, -1]], "uMax": 1}')
    flags = {
        "design": [],
        "package": ["-o", "c.fmu"],
        "run": ["-o", "out"],
        "ssp": [*trial.flags(tmp_path), "-o", "c.ssp"],
    }
    message = esfmu(command, "c.json", *flags[command], cwd=tmp_path, status=1).stderr
    assert message.startswith("error: c.json: H1 is indefinite")
    assert "fmi2" not in message


@pytest.mark.parametrize(("name", "flag"), [("plant.FMU", "--plant"), ("log.csv", "--data")])
def test_another_file_given_as_the_configuration_is_sent_to_its_flag(esfmu, tmp_path, name, flag):
    (tmp_path / name).write_text("a,b")
    message = esfmu("run", name, "-o", "out", cwd=tmp_path, status=1).stderr
    assert f"{name} is not a JSON configuration" in message
    assert flag in message


def test_a_plant_with_no_configuration_gets_a_note(esfmu, tmp_path):
    def run(*flags):
        return esfmu("run", *flags, "--stop", 0.01, "-o", tmp_path).stderr

    assert "note: no configuration is given" in run(*trial.flags(tmp_path))
    assert "note:" not in run()
