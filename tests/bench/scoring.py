"""Scoring tokenised text with the big and the pruned model, and the chart."""

import sqlite3
from collections.abc import Callable
from functools import partial
from pathlib import Path

from . import chart, kenlm, models, texts
from .measure import median_times, scalar, seconds_of
from .report import at_least, at_most
from .setting import Bench

SENTENCES = "lm_prob, a sentence a row"
LONG_ROWS = f"lm_prob, {texts.LONG_ROW_WORDS} words a row"
SCAN_ONE = "lm_scan, 1 thread"
SCAN_TWO = "lm_scan, 2 threads"
MAPPED = "lm_prob, a sentence a row, mapped file"
BIG_TARGETS = {SENTENCES: 5, LONG_ROWS: 8, SCAN_ONE: 8, SCAN_TWO: 14}


def report_agreement(bench: Bench, db: sqlite3.Connection, binary: Path, text: Path) -> None:
    theirs = kenlm.sentence_scores(bench, binary, text)
    ours = [score for score, in db.execute("SELECT lm_prob(s) FROM corpus ORDER BY id")]
    worst = max(abs(our / their - 1) for our, their in zip(ours, theirs, strict=True))
    bench.report.value(f"Worst relative difference in {len(ours):,} sentences", worst,
                       at_most(1e-5))


def measure_model(bench: Bench, name: str, targets: dict[str, int]) -> dict[str, float]:
    """Reports one model, and returns its nanoseconds a token."""
    report, text, source = bench.report, texts.held_out(bench), models.arpa(bench, name)
    image, rows = models.compiled(bench, source), texts.table(bench, text)
    db = models.stored(bench, image, rows)
    long_db = models.stored(bench, image, texts.table(bench, text, long=True))
    tasks: dict[str, Callable[[], float]] = {
        SENTENCES: partial(seconds_of, db, models.SCORE_ROWS),
        LONG_ROWS: partial(seconds_of, long_db, models.SCORE_ROWS),
        SCAN_ONE: partial(seconds_of, db, models.scan_rows(1)),
        SCAN_TWO: partial(seconds_of, db, models.scan_rows(2)),
        MAPPED: partial(seconds_of, models.mapped(bench, image, rows), models.SCORE_ROWS),
    }
    ours = list(tasks)
    binary = kenlm.binary(bench, source) if bench.kenlm else None
    if binary:
        tasks["peer"] = partial(kenlm.query_seconds, bench, binary, text)
        tasks["peer read"] = partial(kenlm.unmapped_seconds, bench, binary, text)
    tokens = models.count_tokens(db)
    costs = {task: seconds / tokens * 1e9
             for task, seconds in median_times(bench.runs, tasks).items()}

    report.comparison(f"Scoring {tokens:,} tokens with the {name} model "
                      f"({models.count_ngrams(source):,} n-grams)", "KenLM probing, query")
    for task in ours:
        report.cost(f"{task}, ns a token", costs[task], costs.get("peer"),
                    at_least(targets[task]) if task in targets else None)
    report.value("Time of mapped over stored", costs[MAPPED] / costs[SENTENCES],
                 at_most(1.2) if targets else None)
    report.perplexity("Perplexity", scalar(db, models.PERPLEXITY),
                      kenlm.perplexity(bench, binary, text) if binary else None, 1e-6)
    if binary:
        report_agreement(bench, db, binary, text)
        for task in BIG_TARGETS:
            report.cost(f"{task}, against query -l read, ns a token", costs[task],
                        costs["peer read"])
    bench.close_connections()
    return costs


def draw_chart(bench: Bench, costs: dict[str, float]) -> None:
    source = models.arpa(bench, "big")
    ngrams = models.count_ngrams(source)
    speeds = [chart.Bar(task, 1e3 / costs[task], True) for task in BIG_TARGETS]
    files = {"sqlite-lm": models.compiled(bench, source),
             "sqlite-lm, quantize=8": models.compiled(bench, source, "quantize=8")}
    if bench.kenlm:
        speeds.insert(0, chart.Bar("KenLM probing", 1e3 / costs["peer"], False))
        files = {"KenLM probing": kenlm.binary(bench, source),
                 "KenLM trie": kenlm.binary(bench, source, "trie"), **files}
    sizes = [chart.Bar(label, file.stat().st_size / ngrams, file.suffix == ".lm")
             for label, file in files.items()]
    bench.chart.write_text(chart.draw({
        "Million tokens a second (more is better)": speeds,
        "Bytes an n-gram (less is better)": sizes,
    }, f"A 5-gram model of {ngrams / 1e6:.1f} million n-grams"), encoding="utf-8")
    bench.report.note(f"The chart is in {bench.chart}")


def run(bench: Bench) -> None:
    costs = measure_model(bench, "big", BIG_TARGETS)
    measure_model(bench, "pruned", {})
    draw_chart(bench, costs)
