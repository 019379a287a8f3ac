"""The texts that are trained on and scored, as files and as tables."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path

from .setting import Bench

LONG_ROW_WORDS = 260


def lines_of(path: Path, step: int = 1) -> Iterator[str]:
    with open(path, encoding="utf-8", newline="\n") as lines:
        yield from (line.rstrip("\n") for line in islice(lines, 0, None, step))


def derived(bench: Bench, name: str, lines: Iterable[str]) -> Path:
    def write(path: Path) -> None:
        with open(path, "w", encoding="utf-8") as file:
            file.writelines(line + "\n" for line in lines)

    return bench.cached(name, write)


def training(bench: Bench, step: int = 1) -> Path:
    """Every `step`th line of the training text."""
    whole = bench.data / "train.txt"
    return whole if step == 1 else derived(bench, f"train-{step}.txt", lines_of(whole, step))


def held_out(bench: Bench) -> Path:
    return bench.data / "test.txt"


def documents(bench: Bench) -> Path:
    texts = (json.loads(line)["text"] for line in lines_of(bench.data / "docs.jsonl"))
    return derived(bench, "documents.txt", (text.replace("\n", " ") for text in texts))


def count_words(path: Path) -> int:
    with open(path, "rb") as lines:
        return sum(len(line.split()) for line in lines)


def long_rows(lines: Iterable[str]) -> Iterator[str]:
    """The same sentences, a line each, gathered into rows of LONG_ROW_WORDS words on average."""
    row: list[str] = []
    words = 0
    for line in lines:
        row.append(line)
        words += line.count(" ") + 1
        if words >= LONG_ROW_WORDS:
            yield "\n".join(row)
            row, words = [], words - LONG_ROW_WORDS
    if row:
        yield "\n".join(row)


def table(bench: Bench, text: Path, long: bool = False) -> Path:
    """A database with the text in `corpus(id, s)`: a line a row, or in long rows."""
    def write(path: Path) -> None:
        rows = long_rows(lines_of(text)) if long else lines_of(text)
        with closing(sqlite3.connect(path)) as db, db:
            db.execute("CREATE TABLE corpus(id INTEGER PRIMARY KEY, s TEXT)")
            db.executemany("INSERT INTO corpus(s) VALUES (?)", zip(rows))

    return bench.cached(f"{text.stem}{'-long' if long else ''}.db", write)
