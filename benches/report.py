"""Markdown tables, and the text of their cells."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import geometric_mean

from runner import Run, Status

NONE = "-"


@dataclass
class Table:
    """Rows map a column's heading to its text. A column that no row fills is left out."""

    title: str
    rows: list[dict[str, str]] = field(default_factory=list)
    note: str = ""

    def __str__(self) -> str:
        columns = list(dict.fromkeys(c for row in sorted(self.rows, key=len)[::-1] for c in row))
        lines = [columns, ["---"] * len(columns)]
        lines += [[row.get(column, NONE) for column in columns] for row in self.rows]
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return "\n\n".join(filter(None, [f"### {self.title}", body, self.note])) + "\n"


def number(value: float) -> str:
    """About three significant digits, and never an exponent."""
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def duration(seconds: float) -> str:
    return f"{number(seconds)} s" if seconds >= 1 else f"{number(seconds * 1000)} ms"


def cost(run: Run) -> str:
    """Time and peak memory, or why there are none."""
    if run.status is Status.TIMEOUT:
        return f"over {duration(run.seconds)}"
    if not run.done:
        return str(run.status)
    memory = f", {number(run.peak_bytes / 1e6)} MB" if run.peak_bytes else ""
    return duration(run.seconds) + memory


def size(run: Run) -> str:
    return str(run.size or NONE)


def ratio(run: Run, base: Run) -> str:
    """How many times longer `run` took than `base`; a lower bound if it was stopped."""
    return mean_ratio([(run, base)])


def mean_ratio(pairs: Iterable[tuple[Run, Run]]) -> str:
    """The geometric mean of the ratios that exist."""
    pairs = [pair for pair in pairs if has_ratio(*pair)]
    if not pairs:
        return NONE
    mean = geometric_mean(run.seconds / base.seconds for run, base in pairs)
    return f"{'' if all(run.done for run, _ in pairs) else 'over '}{number(mean)}x"


def has_ratio(run: Run, base: Run) -> bool:
    return base.done and run.status in (Status.DONE, Status.TIMEOUT)


def memory_ratio(run: Run, base: Run) -> str:
    if not (run.done and base.done and run.peak_bytes and base.peak_bytes):
        return NONE
    return f"{number(run.peak_bytes / base.peak_bytes)}x"


def side_by_side(runs: Sequence[Run]) -> dict[str, str]:
    """The columns for pbis, which comes first, and for each peer with its ratio."""
    ours, *peers = runs
    columns = {ours.tool: cost(ours)}
    for peer in peers:
        columns |= {peer.tool: cost(peer), f"{peer.tool} / {ours.tool}": ratio(peer, ours)}
    return columns
