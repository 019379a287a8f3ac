"""Timing of programs and statements."""

import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, Optional, TypeVar

Result = TypeVar("Result")
NOTHING = Path("/dev/null")
MEGABYTE = 1e6


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    output: str
    user_seconds: float = 0


def run_program(*command: object, source: Path = NOTHING, target: Optional[Path] = None) -> Run:
    """Runs a program with `source` as its input. Its output goes to `target`, or is returned."""
    # A child of this process would inherit our peak memory as its own. GNU time's child does not.
    with tempfile.NamedTemporaryFile("r") as peak, tempfile.TemporaryFile() as kept:
        with open(source, "rb") as given, open(target or NOTHING, "wb") as written:
            started = time.perf_counter()
            done = subprocess.run(
                ["time", "-f", "%M %U", "-o", peak.name, *map(str, command)],
                stdin=given, stdout=written if target else kept, stderr=subprocess.PIPE)
            seconds = time.perf_counter() - started
        if done.returncode != 0:
            raise RuntimeError(f"{command[0]} failed: {done.stderr.decode(errors='replace')}")
        kept.seek(0)
        kilobytes, user = peak.read().split()
        return Run(seconds, int(kilobytes) * 1024, kept.read().decode(), float(user))


def working_seconds(*command: object, source: Path) -> float:
    """A filter's time on `source`, less its time on no input, which is that of loading."""
    loading = run_program(*command, target=NOTHING).seconds
    return run_program(*command, source=source, target=NOTHING).seconds - loading


def seconds_of(db: sqlite3.Connection, sql: str, *parameters: object) -> float:
    started = time.perf_counter()
    db.execute(sql, parameters).fetchall()
    return time.perf_counter() - started


def scalar(db: sqlite3.Connection, sql: str, *parameters: object) -> Any:
    return db.execute(sql, parameters).fetchall()[0][0]


def in_turn(rounds: int, tasks: Mapping[str, Callable[[], Result]]) -> dict[str, list[Result]]:
    """Runs each task once a round, so that a drift of the machine's speed falls on all alike.

    Every other round goes backwards, since a task can find the memory of the one before it warm.
    """
    results: dict[str, list[Result]] = {name: [] for name in tasks}
    for number in range(rounds):
        for name, task in list(tasks.items())[::-1 if number % 2 else 1]:
            results[name].append(task())
    return results


def median_times(rounds: int, tasks: Mapping[str, Callable[[], float]]) -> dict[str, float]:
    return {name: median(times) for name, times in in_turn(rounds, tasks).items()}


def median_runs(rounds: int, tasks: Mapping[str, Callable[[], Run]]) -> dict[str, Run]:
    return {name: typical(runs) for name, runs in in_turn(rounds, tasks).items()}


def typical(runs: Sequence[Run]) -> Run:
    """The median time and the highest peak."""
    return Run(
        median(run.seconds for run in runs), max(run.peak_bytes for run in runs), runs[-1].output)
