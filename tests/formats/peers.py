"""Compares pbis with libFAUDES or TCT on random deterministic problems.

    peers.py faudes|pitct PBIS FOLDER

pbis converts the plants and the requirement for the peer. The peer composes them, saves the plant
and the requirement, and synthesises; pbis synthesises from those saved files. The peer loads that
supervisor, which must generate and mark the same strings as its own.
PBIS_SEED and PBIS_CASES pick other problems.
"""

import importlib
import os
import random
import subprocess
import sys
from pathlib import Path

# Names that libFAUDES could take for something else, or does not allow, and that TCT cannot keep.
CONTROLLABLE = ["start", "+C+", "a<b>&c", "2"]
UNCONTROLLABLE = ["%done", "arrêt#1", "7"]
EVENTS = CONTROLLABLE + UNCONTROLLABLE


def random_fsm(rng, events, density):
    """An automaton in the .fsm format, which takes these names as they are."""
    states = rng.sample(["idle", "1", "0x2", "'", "é"], rng.randint(1, 4))

    def flag(event):
        return "c" if event in CONTROLLABLE else "uc"

    lines = [str(len(states))]
    for state in states:
        enabled = [event for event in events if rng.random() < density(event)]
        lines.append(f"{state} {int(rng.random() < 0.7)} {len(enabled)}")
        lines += [f"{event} {rng.choice(states)} {flag(event)}" for event in enabled]
    return "\n".join([*lines, "EVENTS", *(f"{event} {flag(event)}" for event in events)])


def write_problem(rng):
    alphabets = [rng.sample(EVENTS, 4) for _ in range(2)]
    for name, events in zip("AB", alphabets, strict=True):
        plant = random_fsm(rng, events, lambda event: 0.8 if event in CONTROLLABLE else 0.4)
        Path(f"{name}.fsm").write_text(plant, encoding="utf-8")
    events = sorted({*alphabets[0], *alphabets[1]})
    Path("R.fsm").write_text(random_fsm(rng, events, lambda _: 0.85), encoding="utf-8")


def pbis(*arguments):
    """Whether the answer is yes."""
    done = subprocess.run([sys.argv[2], *arguments], capture_output=True, check=False)
    assert done.returncode in (0, 1), done.stderr.decode()
    return done.returncode == 0


def faudes_supervisors(faudes):
    def load(path):
        system = faudes.System()
        system.Read(path)
        return system

    for name in "ABR":
        assert pbis("convert", f"{name}.fsm", "-o", f"{name}.gen")
    first, second, requirement = (load(f"{name}.gen") for name in "ABR")
    plant, theirs = faudes.System(), faudes.System()
    faudes.Parallel(first, second, plant)
    plant.SetControllable(first.ControllableEvents())
    plant.SetControllable(second.ControllableEvents())
    faudes.SupCon(plant, requirement, theirs)
    plant.XWrite("G.gen")
    requirement.Write("E.gen")
    found = pbis("synth", "--plant", "G.gen", "--requirement", "E.gen", "-o", "ours.gen")
    assert found == (theirs.InitStatesSize() > 0)
    if found:
        ours = load("ours.gen")
        assert ours.ControllableEvents().Size() == plant.ControllableEvents().Size()
        assert faudes.LanguageEquality(ours, theirs)
        faudes.MarkAllStates(ours)
        faudes.MarkAllStates(theirs)
        assert faudes.LanguageEquality(ours, theirs)
    return found


def tct_supervisors(pitct):
    def load(name):
        steps = {}
        for source, event, target, *_ in pitct.trans(name):
            steps.setdefault(source, {})[event] = target
        return steps, set(pitct.marker(name))

    pitct.init(".", overwrite=True)
    for name in "ABR":
        assert pbis("convert", f"{name}.fsm", "-o", f"{name}.DES")
    pitct.sync("G", "A", "B")
    pitct.supcon("theirs", "G", "R")
    # The tables of the parts name the events of their product.
    tables = [Path(f"{name}.DES.events").read_bytes() for name in "AB"]
    Path("G.DES.events").write_bytes(b"".join(tables))
    found = pbis("synth", "--plant", "G.DES", "--requirement", "R.DES", "-o", "ours.DES")
    assert found == (pitct.statenum("theirs") > 0)
    if found:
        pitct.trim("loaded", "ours")
        (our_steps, our_marks), (their_steps, their_marks) = load("loaded"), load("theirs")
        pairs = [(0, 0)]
        for ours, theirs in pairs:
            mine, other = our_steps.get(ours, {}), their_steps.get(theirs, {})
            assert mine.keys() == other.keys()
            assert (ours in our_marks) == (theirs in their_marks)
            pairs += {(mine[event], other[event]) for event in mine} - set(pairs)
    return found


def main():
    package, folder = sys.argv[1], Path(sys.argv[3]).resolve()
    peer = importlib.import_module(package)
    compare = {"faudes": faudes_supervisors, "pitct": tct_supervisors}[package]
    first, cases = int(os.getenv("PBIS_SEED", "2012")), int(os.getenv("PBIS_CASES", "40"))
    found = 0
    for seed in range(first, first + cases):
        print(f"PBIS_SEED={seed}", flush=True)
        (folder / str(seed)).mkdir()
        os.chdir(folder / str(seed))
        write_problem(random.Random(seed))
        found += compare(peer)
    print(f"{found} of {cases} problems have a supervisor")
    assert found > 0, "no supervisor was compared"


if __name__ == "__main__":
    main()
