"""The benchmark's models, and our side of building and opening them."""

import json
import re
import sqlite3
from functools import partial
from pathlib import Path

from . import kenlm, texts
from .measure import Run, scalar
from .setting import Bench, quote

# For each model: one in how many lines of the training text it sees, and its pruning.
RECIPES = {"big": (1, ""), "pruned": (1, "0 0 1"), "tenth": (10, ""), "small": (500, "")}

SCORE_ROWS = "SELECT sum(lm_prob(s)) FROM corpus"
PERPLEXITY = "SELECT lm_corpus_ppl(s) FROM corpus"


def scan_rows(threads: int) -> str:
    return f"SELECT sum(logprob) FROM lm_scan('corpus', 's', NULL, 'threads={threads}')"


def job(bench: Bench, column: str, source: Path, options: str, output: Path) -> Run:
    """Runs one job of lm_builds in a process of its own. The run's output is the job's phases."""
    output.unlink(missing_ok=True)
    return bench.shell(
        f"INSERT INTO lm_builds({column}, file, options) "
        f"VALUES ({quote(source)}, {quote(output)}, {quote(options)})",
        "SELECT 'unfinished' WHERE lm_wait() > 0",
        "SELECT phases FROM lm_builds")


def training_options(prune: str) -> str:
    return f"order=5, prune={quote(prune)}" if prune else "order=5"


def arpa(bench: Bench, name: str) -> Path:
    """From the data folder if it is there, else from lmplz, else from our own trainer."""
    if (bench.data / f"{name}.arpa").exists():
        return bench.data / f"{name}.arpa"
    step, prune = RECIPES[name]
    text = texts.training(bench, step)
    if bench.kenlm:
        return bench.cached(f"{name}.arpa", partial(kenlm.estimate, bench, text, prune))
    train = partial(job, bench, "corpus", text, training_options(prune))
    return bench.cached(f"{name}-ours.arpa", train)


def count_ngrams(source: Path) -> int:
    with open(source, "rb") as file:
        return sum(map(int, re.findall(rb"^ngram \d+=(\d+)", file.read(4096), re.MULTILINE)))


def image_path(bench: Bench, source: Path, options: str) -> Path:
    label = re.sub(r"\W+", "-", options)[:40]
    return bench.scratch / f"{source.stem}-{label}.lm"


def timed_compile(bench: Bench, source: Path, options: str = "") -> Run:
    return job(bench, "source", source, options, image_path(bench, source, options))


def compiled(bench: Bench, source: Path, options: str = "") -> Path:
    path = image_path(bench, source, options)
    if not path.exists():
        timed_compile(bench, source, options)
    return path


def attach_rows(db: sqlite3.Connection, rows: Path) -> sqlite3.Connection:
    """Makes `corpus` visible, and scores it once so that the model is loaded."""
    db.execute("ATTACH ? AS texts", [str(rows)])
    scalar(db, SCORE_ROWS)
    return db


def stored(bench: Bench, image: Path, rows: Path) -> sqlite3.Connection:
    """A connection to a database that holds the image as the table `model`."""
    db = bench.connect(image.with_suffix(".db"))
    db.execute(f"CREATE VIRTUAL TABLE IF NOT EXISTS model USING lm({quote(image)})")
    return attach_rows(db, rows)


def mapped(bench: Bench, file: Path, rows: Path, *options: str) -> sqlite3.Connection:
    db = bench.connect()
    arguments = ", ".join([f"file={quote(file)}", *options])
    db.execute(f"CREATE VIRTUAL TABLE model USING lm({arguments})")
    return attach_rows(db, rows)


def count_tokens(db: sqlite3.Connection) -> int:
    return int(scalar(db, "SELECT sum(lm_score(s) ->> 'tokens') FROM corpus"))


def fills(db: sqlite3.Connection) -> dict[int, float]:
    """The percentage of used slots in each order from 2 up."""
    levels = json.loads(scalar(db, "SELECT levels FROM lm_models"))
    return {level["n"]: 100 * level["ngrams"] / level["slots"] for level in levels[1:]}
