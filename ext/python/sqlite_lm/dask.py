"""Runs one SQL statement over many SQLite shards on a Dask cluster.

    results = sqlite_lm.dask.execute(
        client, "UPDATE pages SET ppl = lm_ppl(text)", shards, models={"en": "/data/en.lm"}
    )
"""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import sqlite_lm

try:
    import distributed
except ImportError as error:
    raise ImportError(
        "sqlite_lm.dask needs Dask distributed: "
        "pip install distributed, or apt-get install python3-distributed"
    ) from error

__all__ = ["ShardResult", "execute"]


@dataclass(frozen=True)
class ShardResult:
    """What the statement did on one shard."""

    shard: str
    """The shard's absolute path."""
    rows: list[tuple[Any, ...]] = field(default_factory=list)
    """The rows that the statement returned."""
    changes: int = 0
    """How many rows it inserted, updated or deleted."""
    error: str | None = None
    """Why it failed, or None."""


@dataclass(frozen=True)
class _Job:
    """All that a worker needs besides the shard's path."""

    sql: str
    parameters: Sequence[Any] | Mapping[str, Any]
    model_arguments: dict[str, str]
    timeout: float


def execute(
    client: distributed.Client,
    sql: str,
    shards: Iterable[str | os.PathLike[str]],
    *,
    models: Mapping[str, str | os.PathLike[str]] | None = None,
    options: Mapping[str, str] | None = None,
    parameters: Sequence[Any] | Mapping[str, Any] = (),
    timeout: float = 60.0,
) -> list[ShardResult]:
    """Runs `sql` on each shard, in a transaction of its own, and returns the results in order.

    `models` maps the names that the statement uses to compiled model files, and `options` maps
    some of these names to further options of their tables. Every worker must see all files at the
    same paths. `timeout` is how many seconds to wait for a shard that someone else has locked.

    A shard that fails gives a result with an error, and the others go on. When a worker dies, Dask
    runs its shards again, even ones that it had committed: the statement must be safe to repeat.
    """
    if isinstance(shards, (str, os.PathLike)):
        raise TypeError("shards is a list of paths, not one path")
    models, options = models or {}, options or {}
    if unknown := sorted(options.keys() - models.keys()):
        raise ValueError(f"options names {unknown[0]!r}, which is not in models")
    arguments = {name: _arguments(file, options.get(name)) for name, file in models.items()}
    job = _Job(sql, parameters, arguments, timeout)
    paths = [os.path.abspath(shard) for shard in shards]
    futures = client.map(_execute_shard, paths, job=job, pure=False)
    places = {future.key: place for place, future in enumerate(futures)}
    results: dict[int, ShardResult] = {}
    try:
        # A result that is fetched and released early cannot be lost with its worker.
        for future in distributed.as_completed(futures, loop=client.loop):
            place = places[future.key]
            try:
                results[place] = future.result()
            except (Exception, CancelledError) as error:
                results[place] = ShardResult(paths[place], error=f"{type(error).__name__}: {error}")
            future.release()
    except BaseException:
        client.cancel(futures)
        raise
    return [results[place] for place in range(len(paths))]


def _quote(text: str, mark: str) -> str:
    return mark + text.replace(mark, mark * 2) + mark


def _arguments(file: str | os.PathLike[str], options: str | None) -> str:
    location = "file=" + _quote(os.path.abspath(file), "'")
    return f"{location}, {options}" if options else location


def _execute_shard(shard: str, job: _Job) -> ShardResult:
    # mode=rw keeps a misspelt path from becoming an empty database.
    location = Path(shard).as_uri() + "?mode=rw"
    try:
        # Closing rolls back whatever was not committed.
        with closing(sqlite3.connect(location, job.timeout, isolation_level=None, uri=True)) as db:
            sqlite_lm.load(db)
            for name, arguments in job.model_arguments.items():
                table = _quote(name, '"')
                db.execute(f"CREATE VIRTUAL TABLE temp.{table} USING lm({arguments})")
                if len(job.model_arguments) == 1:
                    db.execute("SELECT lm_use(?)", [name]).fetchall()
            before = db.total_changes
            db.execute("BEGIN")
            rows = db.execute(job.sql, job.parameters).fetchall()
            db.commit()
            return ShardResult(shard, rows, db.total_changes - before)
    except sqlite3.Error as error:
        return ShardResult(shard, error=str(error))
