"""Saying that a result is probably not what its caller meant."""

import inspect
import json
import warnings
from collections.abc import Iterable
from typing import Any


class SimjoinWarning(UserWarning):
    """A reason to doubt a result, and what settles it. `strict=True` makes it an error."""


def warn(messages: Iterable[str]) -> None:
    """Each is charged to the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "simjoin":
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, SimjoinWarning, stacklevel=level)


def reported(stats: str) -> dict[str, Any]:
    """The statistics of a join, after raising its warnings."""
    parsed: dict[str, Any] = json.loads(stats)
    warn(warning["message"] for warning in parsed["warnings"])
    return parsed
