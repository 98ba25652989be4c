"""The two ends of B, where peers exist: bisimulation and simulation."""

from collections.abc import Iterator

import aut
import families
import report
from bench import Bench
from inputs import Model
from report import Table

MOST_CLASSES_FOR_PEERS = 30_000
"""Above this many bisimulation classes the simulation peers, being quadratic, are not started."""


def systems(bench: Bench, twins: int) -> Iterator[Model]:
    """The given transition systems, then a generated one with that many states."""
    yield from bench.models(".aut")
    states = bench.scaled(twins, 200)
    if bench.wants(name := f"twins{states}"):
        families.twins(path := bench.scratch / f"{name}.aut", states)
        yield Model(name, path)


def bisimulation(bench: Bench) -> Table:
    table = Table("Bisimulation (B = all events)")
    tools = bench.tools
    for model in systems(bench, 100_000):
        size = aut.size(model.path)
        ours = tools.reduce(model.path, "--bisimulate", "all")
        jobs = [ours, *tools.merc(model.path), *tools.mcrl2(model.path, "bisim")]
        runs = bench.runner.time(model.name, jobs)
        row = {"System": model.name, "Size": str(size), "Quotient": report.size(runs[0])}
        row |= report.side_by_side(runs)
        if runs[0].done and runs[0].peak_bytes and size.transitions:
            row["pbis, bytes a transition"] = report.number(runs[0].peak_bytes / size.transitions)
        row["Agrees with"] = bench.runner.agree(model.name, runs, model.answers.get("all"))
        table.rows.append(row)
    return table


def simulation(bench: Bench) -> Table:
    table = Table("Simulation (B = no event)")
    table.note = "simlib starts from the bisimulation quotient and computes the preorder only."
    tools, runner = bench.tools, bench.runner
    for model in systems(bench, 4_000):
        name, path, quotient = model.name, model.path, bench.scratch / "bisimulation-quotient.aut"
        classes = runner.untimed(name, tools.reduce(path, "--bisimulate", "all", "-o", quotient))
        jobs = [tools.reduce(path, "--bisimulate", b) for b in ("none", "all")]
        if classes.size and classes.size.states <= MOST_CLASSES_FOR_PEERS:
            jobs += [*tools.mcrl2(path, "sim"), *tools.simlib(quotient)]
        ours, bisimilar, *peers = runner.time(name, jobs)
        exact = [peer for peer in peers if peer.tool != "simlib"]
        # simlib also counts the classes that dropping little brothers makes unreachable.
        for bound in (bisimilar, *(peer for peer in peers if peer not in exact)):
            if ours.size and bound.size and ours.size.states > bound.size.states:
                runner.fail(name, f"{ours.size}, above the {bound.size} classes of {bound.tool}")
        table.rows.append(
            {"System": name, "Size": str(aut.size(path)), "Quotient": report.size(ours)}
            | report.side_by_side([ours, *peers])
            | {
                "pbis, B = all": report.cost(bisimilar),
                "none / all": report.ratio(ours, bisimilar),
                "Agrees with": runner.agree(name, [ours, *exact], model.answers.get("none")),
            }
        )
    return table
