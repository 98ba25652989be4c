"""The time of `pbis reduce` as B grows from no label to all labels."""

import re

import aut
import plot
import report
from bench import Bench
from report import Table
from suites.minimisation import systems

STEPS = 8
LONGEST_ARGUMENT = 100_000
"""Linux refuses a single argument above 128 KiB."""


def time_against_b(bench: Bench) -> Table:
    table = Table("Time against B")
    table.note = "Labels join B in alphabetical order. The plot is `time-against-b.svg`."
    series: dict[str, plot.Points] = {}
    for model in systems(bench, 100_000):
        uses = aut.label_counts(model.path)
        labels = sorted(uses)
        if not labels or sum(len(label.encode()) + 1 for label in labels) > LONGEST_ARGUMENT:
            table.note += f" {model.name} is left out: it has no labels, or too many to list."
            continue
        counts = sorted({round(len(labels) * step / STEPS) for step in range(STEPS + 1)})
        jobs = [bench.tools.reduce(model.path, *_options(labels, count)) for count in counts]
        runs = bench.runner.time(model.name, jobs)
        first, last = runs[0], runs[-1]
        bench.runner.agree(model.name, [first], model.answers.get("none"))
        bench.runner.agree(model.name, [last], model.answers.get("all"))
        points = []
        for count, run in zip(counts, runs, strict=True):
            if run.size and last.size and run.size.states > last.size.states:
                bench.runner.fail(model.name, f"{run.size} is above bisimulation's {last.size}")
            if run.done and first.done:
                points.append((count / len(labels), run.seconds / first.seconds))
            share = sum(uses[label] for label in labels[:count]) / uses.total()
            table.rows.append(
                {
                    "System": model.name,
                    "Labels in B": f"{count} of {len(labels)}",
                    "Transitions in B": f"{share:.0%}",
                    "Quotient": report.size(run),
                    "pbis": report.cost(run),
                    "Against B = none": report.ratio(run, first),
                    "Against B = all": report.ratio(run, last),
                }
            )
        if points:
            series[model.name] = points
    if series:
        titles = ("Time of pbis reduce against B", "Labels in B", "Time, relative to B = none")
        (bench.results / "time-against-b.svg").write_text(plot.line_chart(series, *titles))
    return table


def _options(labels: list[str], count: int) -> list[str]:
    """The options that make B the first `count` labels."""
    if count in (0, len(labels)):
        return ["--bisimulate", "all" if count else "none"]
    # A glob cannot escape its separator or its wildcard, but `?` matches both.
    globs = ",".join(re.sub(r"[,*]", "?", label) for label in labels[:count])
    return [f"--uncontrollable={globs}"]
