"""What the shipped stages share: the protocol, for one deterministic plant and requirement."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Optional


@dataclass
class Graph:
    """States count from 0. Each has a row of (event, target) pairs."""

    initial: list[int]
    marked: list[int]
    transitions: list[list[tuple[int, int]]]


@dataclass
class Problem:
    controllable: dict[int, bool]
    """For each event of the common alphabet."""
    plant: Graph
    requirement: Graph


class Unsupported(Exception):
    """The problem is beyond the tool."""


# An alias is evaluated, and Python 3.9 has no `|` on types.
Solver = Callable[[Any, Problem], Optional[Graph]]  # noqa: UP045


def answer(request: dict[str, Any], package: str, solve: Solver) -> dict[str, Any]:
    try:
        tool = import_module(package)
    except ImportError as error:
        return {
            "failed": f"{sys.executable} cannot import {package} ({error}); run "
            f"`pip install {package}`, or set PBIS_PYTHON to a Python that has it"
        }
    if "describe" in request:
        return {"capabilities": {}}
    model = request["problem"]["model"]
    plant, requirement = model["automata"]
    controllable = {event: model["events"][event]["controllable"] for event in plant["alphabet"]}
    try:
        found = solve(
            tool, Problem(controllable, Graph(**plant["graph"]), Graph(**requirement["graph"]))
        )
    except Unsupported as error:
        return {"unsupported": str(error)}
    return {"solution": "none" if found is None else {"graph": vars(found)}}


def serve(package: str, solve: Solver) -> None:
    """Answer the request on standard input with `solve`, which gets the imported package."""
    # The tools print, also from C. That must not get into the answer.
    with os.fdopen(os.dup(1), "w") as output:
        os.dup2(2, 1)
        reply = answer(json.load(sys.stdin.buffer), package, solve)
        output.write(json.dumps({"format": "pbis", "version": 1, **reply}, separators=(",", ":")))
