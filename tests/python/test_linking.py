"""What the libraries need from the system, and what they export."""

from pathlib import Path

import fmpy
import pytest
from native import STANDARD_FUNCTIONS, exports, needs, newest_glibc

LOADER = "ld-linux-x86-64.so.2"


@pytest.fixture(scope="module")
def released(dist, tmp_path_factory):
    """The binaries folder of a released FMU."""
    return Path(fmpy.extract(dist / "esfmu.fmu", tmp_path_factory.mktemp("released")), "binaries")


def test_native_library_needs_only_base_libraries_and_exports_only_fmi(package, tmp_path):
    library = Path(fmpy.extract(package(), tmp_path), "binaries/linux64/esfmu.so")
    assert needs(library) - {LOADER, "libm.so.6", "libgcc_s.so.1"} == {"libc.so.6"}
    assert exports(library) == set(STANDARD_FUNCTIONS)


def test_released_library_needs_only_glibc_2_17(released):
    library = released / "linux64/esfmu.so"
    # Before glibc 2.34, threads and dynamic loading are in files of their own.
    assert needs(library) - {LOADER, "libm.so.6", "libpthread.so.0", "libdl.so.2"} == {"libc.so.6"}
    assert newest_glibc(library) <= (2, 17)
    assert exports(library) == set(STANDARD_FUNCTIONS)


def test_released_dll_needs_only_windows(released):
    library = released / "win64/esfmu.dll"
    named = {name for name in needs(library) if not name.startswith("api-ms-win-")}
    assert named - {"ntdll.dll", "bcryptprimitives.dll"} == {"kernel32.dll"}
    assert exports(library) == set(STANDARD_FUNCTIONS)
