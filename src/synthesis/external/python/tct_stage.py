"""`--stage tct`: supcon of TCT, through PiTCT."""

from __future__ import annotations

import os
import tempfile
import warnings
from typing import Any

from flat_stage import Graph, Problem, Unsupported, serve

# TCT keeps an event in 16 bits, and drops the rest without a word.
GREATEST_EVENT = 0xFFFE


def create(pitct: Any, name: str, graph: Graph, numbers: dict[int, int]) -> None:
    """Store `graph`, with its initial state as state 0."""
    swap = {0: graph.initial[0], graph.initial[0]: 0}
    edges = [
        (swap.get(source, source), numbers[event], swap.get(target, target))
        for source, row in enumerate(graph.transitions)
        for event, target in row
    ]
    marked = [swap.get(state, state) for state in graph.marked]
    pitct.create(name, len(graph.transitions), edges, marked)


def solve(pitct: Any, problem: Problem) -> Graph | None:
    # Odd numbers are controllable.
    numbers = {
        event: 2 * position + controllable
        for position, (event, controllable) in enumerate(problem.controllable.items())
    }
    if any(number > GREATEST_EVENT for number in numbers.values()):
        raise Unsupported(f"TCT cannot number {len(numbers)} events")
    # PiTCT warns of states without transitions, and its C part takes only short, plain paths.
    warnings.simplefilter("ignore")
    os.chdir(tempfile.mkdtemp())
    pitct.init("tct")
    create(pitct, "plant", problem.plant, numbers)
    create(pitct, "requirement", problem.requirement, numbers)
    pitct.supcon("supervisor", "plant", "requirement")
    size = pitct.statenum("supervisor")
    if size == 0:
        return None
    supervisor = pitct.des_info("supervisor")
    event_of = {number: event for event, number in numbers.items()}
    rows: list[list[tuple[int, int]]] = [[] for _ in range(size)]
    for source, number, target in supervisor.trans(convert=False):
        rows[source].append((event_of[number], target))
    return Graph([0], supervisor.marked(convert=False), rows)


if __name__ == "__main__":
    serve("pitct", solve)
