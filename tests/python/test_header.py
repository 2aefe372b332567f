"""The C compiler proves that include/esfmu.h declares what the standard's own headers declare."""

import re

import pytest
from native import STANDARD_FUNCTIONS, STRICT

STRUCTURE = re.compile(r"typedef struct \{(.*?)\} (\w+);", re.DOTALL)
FIELD = re.compile(r"(\w+)(?:\)\(.*\))?;")


def proof(header):
    """C that compiles only if the header, with `our` in place of `fmi2`, is the standard's."""
    header = re.sub(r"/\*.*?\*/|//[^\n]*", "", header, flags=re.DOTALL).replace("fmi2", "our")
    same_type = "__builtin_types_compatible_p(__typeof__({}), __typeof__({}))".format
    claims = [same_type(name.replace("fmi2", "our"), name) for name in STANDARD_FUNCTIONS]
    # Two structures are never the same type: compare their fields, then let prototypes use theirs.
    for fields, name in STRUCTURE.findall(header):
        ours, theirs = f"{name}Fields", name.replace("our", "fmi2")
        header = header.replace(f"}} {name};", f"}} {ours}; typedef {theirs} {name};")
        claims.append(f"sizeof({ours}) == sizeof({theirs})")
        for field in FIELD.findall(fields):
            claims.append(f"offsetof({ours}, {field}) == offsetof({theirs}, {field})")
            claims.append(same_type(f"(({ours} *)0)->{field}", f"(({theirs} *)0)->{field}"))
    asserts = "".join(f'_Static_assert({claim}, "{claim}");\n' for claim in claims)
    return f'#include "fmi2Functions.h"\n{header}\n{asserts}'


@pytest.fixture
def header(root):
    return (root / "include/esfmu.h").read_text()


@pytest.fixture
def prove(execute):
    command = ["cc", *STRICT, "-fsyntax-only", "-x", "c", "-"]
    return lambda header, status=0: execute(*command, input=proof(header), status=status)


def test_header_is_the_standards(header, prove):
    assert set(re.findall(r"\b(fmi2\w+)\(", header)) == set(STANDARD_FUNCTIONS)
    prove(header)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("fmi2Real time", "float time"),
        ("typedef int fmi2Boolean", "typedef char fmi2Boolean"),
        ("fmi2Real nextEventTime;", "long nextEventTime;"),
    ],
)
def test_proof_fails_for_a_wrong_header(header, prove, right, wrong):
    assert "static assertion failed" in prove(header.replace(right, wrong), status=1).stderr
