"""What every section is given: the folders, the options and the report."""

import sqlite3
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

from .measure import Run, run_program
from .report import Report


def quote(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


@dataclass
class Bench:
    build: Path
    data: Path
    work: Path  # Inputs and peers' files, kept between runs.
    scratch: Path  # What we build, which must be this code's and so lasts for one run.
    kenlm: Optional[Path]
    ir: Path
    pieces: Path
    chart: Path
    runs: int
    builds: int
    large_words: int
    report: Report = field(default_factory=Report)
    connections: list[sqlite3.Connection] = field(default_factory=list)

    def connect(self, database: object = ":memory:") -> sqlite3.Connection:
        """A connection with the extension, which lasts until the section ends."""
        db = sqlite3.connect(str(database), isolation_level=None)
        self.connections.append(db)
        db.enable_load_extension(True)
        db.load_extension(str(self.build / "lm"))
        return db

    def close_connections(self) -> None:
        while self.connections:
            self.connections.pop().close()

    def shell(self, *statements: str, database: object = ":memory:") -> Run:
        """Runs statements in a sqlite3 shell of their own, for their time and peak memory."""
        load = f'.load "{self.build / "lm"}"'
        return run_program("sqlite3", "-init", "/dev/null", "-bail", database, load, *statements)

    def tool(self, name: str) -> Path:
        return self.build / "tests" / "bench" / name

    def cached(self, name: str, make: Callable[[Path], object]) -> Path:
        """A file of the work folder, which `make` writes if it is not there yet."""
        path = self.work / name
        if not path.exists():
            make(self.scratch / name)
            (self.scratch / name).rename(path)
        return path
