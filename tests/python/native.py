"""Builds the C programs of tests/c for an FMU, and reads what a binary needs and exports."""

import re
import subprocess
from pathlib import Path

import fmpy

SOURCES = Path(__file__).resolve().parents[1] / "c"
STANDARD_HEADERS = Path(fmpy.__file__).parent / "c-code"
STANDARD_FUNCTIONS = re.findall(
    r"FMI2_Export +\w+TYPE +(\w+);", (STANDARD_HEADERS / "fmi2Functions.h").read_text()
)
STRICT = ["-std=c11", "-D_GNU_SOURCE", "-Wall", "-Wextra", "-Werror", f"-I{STANDARD_HEADERS}"]
LOADER = "ld-linux-x86-64.so.2"
MINGW = "x86_64-w64-mingw32-gcc"
MODELICA_UTILITIES = """
void ModelicaFormatMessage(const char *, ...) __attribute__((format(printf, 1, 2)));
void ModelicaFormatError(const char *, ...) __attribute__((noreturn, format(printf, 1, 2)));
"""


def glue_command(library, compiler, program):
    """The command line that builds tests/c/modelica_tool.c as the library's annotation asks."""
    (program.parent / "ModelicaUtilities.h").write_text(MODELICA_UTILITIES)
    linked = set(re.findall(r'Library = "(\w+)"', (library / "Internal.mo").read_text()))
    return [
        *compiler.split(),
        *["-pedantic", "-Wall", "-Wextra", "-Werror", "-o", program],
        *[f"-I{program.parent}", f"-I{library}/Resources/Include", SOURCES / "modelica_tool.c"],
        f"-L{library}/Resources/Library/linux64",
        *[f"-l{name}" for name in linked],
    ]


class Hosts:
    """The C programs for one FMU, which is unpacked into `folder`."""

    def __init__(self, fmu, folder):
        self.folder = Path(fmpy.extract(fmu, folder))
        description = fmpy.read_model_description(fmu)
        self.guid = description.guid
        functions = " ".join(f"X({name.removeprefix('fmi2')})" for name in STANDARD_FUNCTIONS)
        constants = {
            "FUNCTIONS(X)": functions,
            "STATES": description.numberOfContinuousStates,
            "INDICATORS": description.numberOfEventIndicators,
        }
        for variable in description.modelVariables:
            name = re.sub(r"\W+", "_", variable.name).rstrip("_")
            constants[f"VR_{name}"] = f"{variable.valueReference}u"
        lines = [f"#define {name} {value}\n" for name, value in constants.items()]
        (self.folder / "model.h").write_text("".join(lines))

    def linux(self, name):
        """The command line that runs tests/c/<name>.c on the Linux library."""
        program = self._compile("cc", name, name, "-g", "-rdynamic", "-pthread", "-ldl", "-lm")
        library = self.folder / "binaries/linux64/esfmu.so"
        return [program, library, self.guid, (self.folder / "resources").as_uri()]

    def windows(self, name):
        """The same for the DLL, under Wine, whose drive Z: is the root."""
        program = self._compile(MINGW, name, f"{name}.exe", "-static", "-pthread")
        library = f"Z:{self.folder}/binaries/win64/esfmu.dll".replace("/", "\\")
        resources = (self.folder / "resources").as_uri().replace("file://", "file:///Z:")
        return ["wine", program, library, self.guid, resources]

    def _compile(self, compiler, name, program, *flags):
        sources = [SOURCES / f"{name}.c", SOURCES / "host.c"]
        program = self.folder / program
        command = [compiler, *STRICT, f"-I{self.folder}", *sources, *flags, "-o", program]
        subprocess.run(command, check=True)
        return program


def _read(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def needs(binary):
    """The shared libraries that a Linux or Windows binary names, in lower case."""
    return set(re.findall(r"(?:needed|dll name:) +(\S+)", _read("objdump", "-p", binary).lower()))


def exports(library):
    """The symbols that a Linux or Windows library exports."""
    if library.suffix in (".dll", ".pyd"):
        return set(re.findall(r"(?m)^\t\[ *\d+\] (\w+)$", _read("objdump", "-p", library)))
    return set(_read("nm", "--dynamic", "--defined-only", "--just-symbols", library).split())


def newest_glibc(binary):
    """The newest version of glibc's symbols that a Linux binary asks for."""
    versions = re.findall(r"GLIBC_([\d.]+)", _read("objdump", "-p", binary))
    return max(tuple(map(int, version.split("."))) for version in versions)
