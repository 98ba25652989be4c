"""One run of one process: wall time, peak memory and what it printed."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Finished:
    """What a process did. `status` is None when it was stopped at the time limit."""

    status: int | None
    seconds: float
    peak_bytes: int | None
    stdout: str
    stderr: str


@cache
def gnu_time() -> str | None:
    """GNU time, which stands between the harness and the measured process.

    A child's `ru_maxrss` starts at the size of the process that forked it. Forked from Python,
    every small run would show the size of the harness; forked from GNU time, the floor is 1 MB.
    """
    for name in ("gtime", "time"):
        if path := shutil.which(name):
            answer = subprocess.run([path, "--version"], capture_output=True, text=True)
            if "GNU" in answer.stdout + answer.stderr:
                return path
    return None


def with_memory_cap(command: Command, gibibytes: float) -> Command:
    """The command with its address space capped, so that it fails before the machine swaps."""
    return ["sh", "-c", f'ulimit -v {int(gibibytes * 2**20)}; exec "$@"', "sh", *command]


def run(command: Command, timeout: float) -> Finished:
    """Run the command, and stop it and its children after `timeout` seconds."""
    with tempfile.TemporaryDirectory() as folder:
        out, err, peak = (Path(folder, name) for name in ("out", "err", "peak"))
        if timer := gnu_time():
            command = [timer, "--quiet", "--format=%M", f"--output={peak}", *command]
        with out.open("wb") as stdout, err.open("wb") as stderr:
            start = time.perf_counter()
            child = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, process_group=0
            )
            usage = _wait(child, timeout)
            seconds = time.perf_counter() - start
        if child.returncode == -signal.SIGKILL and seconds >= timeout:
            return Finished(None, timeout, None, "", "")
        return Finished(
            child.returncode,
            seconds,
            _reported_peak(peak) if timer else _own_peak(usage),
            out.read_text(errors="replace"),
            err.read_text(errors="replace"),
        )


def _wait(child: subprocess.Popen[bytes], timeout: float) -> resource.struct_rusage:
    """Block until the child ends. `Popen.wait` would poll, and so round short times up."""

    def stop() -> None:
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)

    alarm = threading.Timer(timeout, stop)
    alarm.start()
    try:
        _, status, usage = os.wait4(child.pid, 0)
    except BaseException:
        stop()
        raise
    finally:
        alarm.cancel()
    child.returncode = os.waitstatus_to_exitcode(status)
    return usage


def _reported_peak(report: Path) -> int | None:
    words = report.read_text().split() if report.exists() else []
    return int(words[-1]) * 1024 if words else None


def _own_peak(usage: resource.struct_rusage) -> int | None:
    """The child's peak, unless it could be the one inherited from the harness."""
    if usage.ru_maxrss <= resource.getrusage(resource.RUSAGE_SELF).ru_maxrss:
        return None
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
