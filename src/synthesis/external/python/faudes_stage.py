"""`--stage faudes`: SupCon of libFAUDES."""

from __future__ import annotations

from typing import Any

from flat_stage import Graph, Problem, serve


def generator(faudes: Any, graph: Graph, problem: Problem) -> tuple[Any, dict[int, int]]:
    """The generator, and the index that libFAUDES gives each event."""
    result = faudes.Generator()
    result.StateNamesEnabled(False)
    # Numbers for names: libFAUDES takes only some characters.
    events = {event: result.InsEvent(f"e{event}") for event in problem.controllable}
    states = [result.InsState() for _ in graph.transitions]
    result.SetInitState(states[graph.initial[0]])
    for state in graph.marked:
        result.SetMarkedState(states[state])
    for source, row in enumerate(graph.transitions):
        for event, target in row:
            result.SetTransition(states[source], events[event], states[target])
    return result, events


def solve(faudes: Any, problem: Problem) -> Graph | None:
    plant, events = generator(faudes, problem.plant, problem)
    requirement, _ = generator(faudes, problem.requirement, problem)
    controllable = faudes.EventSet()
    for event, may_disable in problem.controllable.items():
        if may_disable:
            controllable.Insert(f"e{event}")
    supervisor = faudes.Generator()
    supervisor.StateNamesEnabled(False)
    faudes.SupCon(plant, controllable, requirement, supervisor)
    if supervisor.InitStatesEmpty():
        return None
    number = {state: position for position, state in enumerate(supervisor.States())}
    event_of = {index: event for event, index in events.items()}
    rows: list[list[tuple[int, int]]] = [[] for _ in number]
    for step in supervisor.TransRel():
        rows[number[step.X1]].append((event_of[step.Ev], number[step.X2]))
    marked = [number[state] for state in supervisor.MarkedStates()]
    return Graph([number[supervisor.InitState()]], marked, rows)


if __name__ == "__main__":
    serve("faudes", solve)
