"""What a suite works with: the tools, the models and a place for files."""

import lzma
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from inputs import Answer, Model
from network import Network
from runner import Run, Runner, matches
from tools import Tools


@dataclass(frozen=True)
class Bench:
    """The setting of one suite. `scratch` is deleted when the suite ends."""

    suite: str
    tools: Tools
    runner: Runner
    given: list[Model]
    cases: list[str]
    small: bool
    scratch: Path
    results: Path

    def wants(self, case: str) -> bool:
        return not self.cases or any(fnmatchcase(case, pattern) for pattern in self.cases)

    def scaled(self, full: int, small: int) -> int:
        """The parameter of a generated family."""
        return small if self.small else full

    def models(self, suffix: str) -> Iterator[Model]:
        """The given models of one format that this suite takes, unpacked."""
        for model in self.given:
            fits = model.path.name.removesuffix(".xz").endswith(suffix)
            if not (fits and self.suite in model.suites and self.wants(model.name)):
                continue
            if model.path.suffix != ".xz":
                yield model
                continue
            plain = self.scratch / model.path.stem
            with lzma.open(model.path) as packed, plain.open("wb") as file:
                shutil.copyfileobj(packed, file)
            yield replace(model, path=plain)
            plain.unlink()

    def cif(self, name: str, network: Network) -> Path:
        path = self.scratch / f"{name}.cif"
        network.write_cif(path)
        return path

    def agree_on_supervisor(
        self, model: Model, runs: list[Run], known: Answer | None, *options: str
    ) -> str:
        """Compare supervisors. Other tools count on the unreduced plant, so pbis may have to."""
        ours, *peers = runs
        answers = [Answer(run.size) for run in peers if run.size] + ([known] if known else [])
        if ours.size and not all(matches(ours.size, answer) for answer in answers):
            job = self.tools.synth(model.path, *options, "--reduce", "none")
            plain = self.runner.untimed(model.name, job)
            if (
                plain.size
                and not min(plain.size.states, 1) <= ours.size.states <= plain.size.states
            ):
                self.runner.fail(model.name, f"{ours.size} reduced, but {plain.size} unreduced")
            ours = plain
        return self.runner.agree(model.name, [ours, *peers], known)
