"""What the plant loader takes, and what it says of the rest."""

import os
import struct
import zipfile

import pytest
import trial


@pytest.fixture
def run(esfmu, tmp_path):
    """`run(plant, *flags)` makes a short run, and checks that no temporary file is left."""

    def call(plant, *flags, status=0):
        scratch = tmp_path / "a b%20é" / "scratch"
        scratch.mkdir(parents=True, exist_ok=True)
        arguments = ["--plant", plant, "--stop", 0.01, "-o", tmp_path / "out", *flags]
        done = esfmu("run", *arguments, status=status, env=os.environ | {"TMPDIR": str(scratch)})
        assert not any(scratch.iterdir())
        assert (tmp_path / "out").exists() == (status == 0)
        return done

    return call


def first_cost(tmp_path):
    return trial.read(tmp_path / "out/result.csv")["y"][0]


# ½ (θ - θ*)ᵀ H0 (θ - θ*) at the paper's start
BOWL = 82.5


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({'fmiVersion="2.0"': 'fmiVersion="1.0"'}, "is an FMI 1.0 FMU"),
        ({'fmiVersion="2.0"': 'fmiVersion="3.0"'}, "lacks the function fmi3Instantiate"),
        ({"<CoSimulation": "<ModelExchange"}, "only Model Exchange"),
        ({"<CoSimulation": "<ModelExchange"}, "`esfmu ssp`"),
        ({"</ModelVariables>": ""}, "line 27 of its modelDescription.xml"),
        ({"{trial}": "{other}"}, "the plant says: {other} is not my GUID"),
        ({'valueReference="8"': ""}, "`noise` has no valueReference"),
        ({'"8" causality="parameter"': '"8" causality="output"'}, "Real outputs: loss, noise"),
        ({'"8" causality="parameter"': '"8" causality="input"'}, "choose 2 of the plant's 3"),
        ({'causality="input"': 'causality="local"'}, "has no Real inputs"),
    ],
)
def test_an_unusable_description_is_explained(run, tmp_path, edits, expected):
    assert expected in run(trial.write(tmp_path, trial.content(edits)), status=1).stderr


@pytest.mark.parametrize(
    ("removed", "added", "expected"),
    [
        (trial.LIBRARY, "binaries/win64/trial.dll", ["linux64/trial.so", "win64/trial.dll"]),
        ("binaries", "sources/all.c", ["no binary", "only sources", "`fmpy compile`"]),
        (trial.LIBRARY, "sources/all.c", ["libquadratic.so", "`fmpy compile`"]),
        (trial.LIBRARY, trial.LIBRARY, ["trial.so does not load"]),
        (trial.NEIGHBOUR, "resources/", ["does not load", "libquadratic.so"]),
        ("modelDescription.xml", "Trial/modelDescription.xml", ["no modelDescription.xml"]),
    ],
)
def test_a_missing_part_is_named(run, tmp_path, removed, added, expected):
    entries = {name: data for name, data in trial.content().items() if not name.startswith(removed)}
    message = run(trial.write(tmp_path, entries | {added: b""}), status=1).stderr
    assert [part for part in expected if part not in message] == []


def test_a_library_of_something_else_lacks_a_function(run, tmp_path):
    entries = trial.content()
    entries[trial.LIBRARY] = entries[trial.NEIGHBOUR]
    assert "lacks the function fmi2Inst" in run(trial.write(tmp_path, entries), status=1).stderr


def test_what_is_no_fmu_is_refused(run, tmp_path):
    (tmp_path / "notes.fmu").write_text("not an archive")
    assert "notes.fmu: it is not an FMU" in run(tmp_path / "notes.fmu", status=1).stderr
    assert "absent.fmu: No such file" in run(tmp_path / "absent.fmu", status=1).stderr
    assert "it is a folder" in run(tmp_path, status=1).stderr


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--inputs=pich,speed", "did you mean `pitch`? The plant's Real inputs: pitch, speed"),
        ("--inputs=pitch,loss", "`loss` is not a Real input"),
        ("--inputs=pitch,pitch", "names `pitch` twice"),
        ("--inputs=pitch", "the configuration is for 2 input(s), but 1"),
        ("--inputs=pitch,speed --set=speed=1", "both --inputs and --set"),
        ("--output=Loss", "did you mean `loss`? The plant's Real outputs: loss"),
        ("--set=gian=2", "did you mean `gain`?"),
        ("--set=loss=2", "`loss` is not a parameter"),
        ("--set=gain=1,5", "--set gain=1,5: `gain` takes a number"),
        ("--set=pitch=91", "`pitch` must be at most 90"),
        ("--set=offset=1.5", "whole number"),
        ("--set=flipped=maybe", "true or false"),
        ("--set=failWith=9", "one of discard (2), error (3), fatal (4)"),
    ],
)
def test_a_wrong_variable_or_value_is_explained(run, tmp_path, flags, expected):
    assert expected in run(trial.write(tmp_path), *flags.split(), status=1).stderr


def test_set_reaches_every_type(run, tmp_path):
    settings = ["gain=2e0", "offset=-7", "flipped=True", "label=a=b, 5%s"]
    done = run(trial.write(tmp_path), *(f"--set={setting}" for setting in settings))
    assert first_cost(tmp_path) == pytest.approx(-7 - 2 * BOWL)
    assert "warning: the plant says: my label is a=b, 5%s" in done.stderr


def test_a_tunable_parameter_can_be_driven_and_an_input_held(run, tmp_path):
    run(trial.write(tmp_path), "--inputs=gain,speed", "--set=pitch=2.5")
    assert first_cost(tmp_path) == pytest.approx(10 + 2.5 * BOWL)


def test_an_untidy_export_loads(run, tmp_path):
    edits = {'"pitch"': '"u[1, 2]"', '"speed"': '"ü"', "Trial": "R&D"}
    entries = trial.content(edits, encoding="cp1252")
    entries = {f"./{name}".replace("/", "\\"): data for name, data in entries.items()}
    run(trial.write(tmp_path, entries), "--inputs=u[1,2],ü")
    assert first_cost(tmp_path) == pytest.approx(10 + BOWL)


def test_a_name_may_have_a_comma_and_an_alias_may_narrow_a_limit(run, tmp_path):
    alias = '<ScalarVariable name="a" valueReference="3"><Real max="5"/></ScalarVariable>'
    edits = {'"speed"': '"flow, hot"', "</ModelVariables>": alias + "</ModelVariables>"}
    plant = trial.write(tmp_path, trial.content(edits))
    assert "`gain` must be at most 5" in run(plant, "--set=gain=6", status=1).stderr
    run(plant, "--inputs=pitch", "--inputs=flow, hot")


def test_what_the_plant_prints_stays_out_of_the_results(run, tmp_path):
    done = run(trial.write(tmp_path))
    assert "banner" in done.stderr
    assert "statistics" in done.stderr
    assert "the plant's" not in done.stdout
    assert "result.csv" in done.stdout


@pytest.mark.parametrize("name", ["../escaped", "a/../../../escaped", "..\\escaped", "{}/escaped"])
def test_no_entry_leaves_the_folder(run, tmp_path, name):
    plant = trial.write(tmp_path, trial.content() | {name.format(tmp_path): b"x"})
    assert "leads out of the FMU's folder" in run(plant, status=1).stderr
    assert list(tmp_path.rglob("escaped")) == []


def test_no_link_leads_out_of_the_folder(run, tmp_path):
    link = zipfile.ZipInfo("resources")
    link.external_attr = 0o120777 << 16
    entries = trial.content() | {link: str(tmp_path), "resources/escaped": b"x"}
    assert "cannot unpack" in run(trial.write(tmp_path, entries), status=1).stderr
    assert list(tmp_path.rglob("escaped")) == []


@pytest.mark.parametrize(
    ("declared", "expected"),
    [(3 << 30, "and the limit is 4096 MiB"), (10, "cannot unpack its entry resources/a")],
)
def test_the_unpacked_size_is_limited(run, tmp_path, declared, expected):
    large = dict.fromkeys(["resources/a", "resources/b"], bytes(1 << 20))
    plant = trial.write(tmp_path, trial.content() | large)
    # Each entry's size stands in its own header and in the archive's directory.
    size, archive = struct.pack("<IH", 1 << 20, len("resources/a")), plant.read_bytes()
    assert archive.count(size) == 4
    plant.write_bytes(archive.replace(size, struct.pack("<I", declared) + size[4:]))
    assert expected in run(plant, status=1).stderr
