"""Turns what users pass, NumPy's arrays included, into what the Rust code takes."""

import datetime
import json
import math
import os
from collections.abc import Iterable, Mapping
from typing import Any, SupportsFloat

from ._native import Configuration

Config = Mapping[str, Any] | str | os.PathLike[str]
"""The keys of a configuration with their values, or the path of its JSON file."""

Numbers = SupportsFloat | Iterable[SupportsFloat | None] | None
"""A number, or a list or an array of them."""

Duration = SupportsFloat | datetime.timedelta
"""Seconds, or a time difference of datetime, NumPy or pandas."""


def read(config: Config) -> Configuration:
    """Read a configuration. Whether it makes a controller is judged later."""
    if isinstance(config, Mapping):
        entries = {str(key): _plain(key, value) for key, value in config.items()}
        return Configuration.from_json(json.dumps(entries))
    if isinstance(config, str | os.PathLike):
        return Configuration.from_path(config)
    raise TypeError(
        f"config is a {type(config).__name__}. Pass a dict, or the path of a JSON file."
    )


def _plain(key: str, value: Any) -> Any:
    """The value in the types of JSON, in which only a string can be infinite."""
    value = _without_numpy(value)
    if isinstance(value, list | tuple):
        return [_plain(key, item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, int | float | str):
        return value
    raise ValueError(f"{key} holds a {type(value).__name__}. Give numbers, lists or arrays.")


def _without_numpy(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def numbers(name: str, given: Numbers, missing: float) -> list[float]:
    """The numbers as a list, with `missing` in place of each None."""
    plain = _without_numpy(given)
    items = plain if isinstance(plain, Iterable) and not isinstance(plain, str) else [plain]
    try:
        return [missing if item is None else float(item) for item in items]
    except (TypeError, ValueError):
        raise ValueError(f"{name} is {given!r}. Pass a number, or a flat list of them.") from None


def number(name: str, given: Numbers) -> float:
    """One number, which may be the only element of an array. None is NaN."""
    found = numbers(name, given, math.nan)
    if len(found) != 1:
        raise ValueError(f"{name} is {given!r}. Pass one number.")
    return found[0]


def seconds(name: str, given: Any) -> float:
    """A number of seconds, or a time difference as one."""
    if isinstance(given, datetime.timedelta):
        # Dividing keeps the nanoseconds of pandas.
        return float(given / datetime.timedelta(seconds=1))
    dtype: Any = getattr(given, "dtype", None)
    kind = getattr(dtype, "kind", "")
    if kind == "M" or isinstance(given, datetime.date):
        raise ValueError(
            f"{name} is {given!r}, a point in time. Pass the time since the last step."
        )
    if kind == "m":
        if str(dtype) in ("timedelta64", "timedelta64[M]", "timedelta64[Y]"):
            raise ValueError(
                f"{name} is {given!r}, which has no length in seconds. Give it a unit."
            )
        given = given / dtype.type(1, "s")
    return number(name, given)
