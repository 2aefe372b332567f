"""What the commands `esfmu design` and `esfmu package` do."""

import json
import os
from typing import Any

from . import _native
from ._values import Config, read
from ._variables import Calculated
from ._warnings import warn


class Design(Calculated, dict[str, Any]):
    """The gain, its certificate and the dither frequencies.

    Its attributes are the calculated parameters, in snake case. As a dict it is what
    `esfmu design --json` prints. Without `hessians` there is no gain yet: `K` is zero, `certified`
    is false, and there are no poles.
    """

    __slots__ = ()

    @property
    def poles(self) -> list[list[complex]]:
        """The poles of the averaged loop at each corner of the polytope, slowest first."""
        return [list(map(complex, corner["real"], corner["imag"])) for corner in self["poles"]]

    def _get(self, name: str) -> Any:
        return self[name]


def design(config: Config) -> Design:
    """Calculate what the FMU would at initialization, for a dict or the path of a JSON file.

    Raises:
        ValueError: the configuration is wrong. The message has the remedy.
        OSError: the file cannot be read.
    """
    return Design(json.loads(_designed(config).json()))


def package(config: Config, path: str | os.PathLike[str]) -> None:
    """Write the controller as an FMU, whole or not at all. `path` must end in `.fmu`.

    Raises:
        ValueError: the configuration or the name is wrong. The message has the remedy.
        OSError: a file cannot be read or written.
    """
    _designed(config).write_fmu(path)


def _designed(config: Config) -> _native.Design:
    configuration = read(config)
    warn(configuration.notes(), depth=2)
    designed = _native.Design(configuration)
    warn(designed.warnings(), depth=2)
    return designed
