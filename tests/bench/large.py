"""A synthetic model as large as the published web filters, with an image over 2 GiB, both mapped
and stored. It needs about 20 GB of disk, so it runs only when named.
"""

import sqlite3

from . import models, texts
from .measure import MEGABYTE, run_program, scalar, seconds_of
from .report import at_least, at_most
from .setting import Bench, quote


def report_scores(bench: Bench, label: str, db: sqlite3.Connection, expected: list[float]) -> None:
    scores = [score for score, in db.execute("SELECT lm_prob(s) FROM corpus ORDER BY id")]
    worst = max(abs(score / wanted - 1) for score, wanted in zip(scores, expected, strict=True))
    bench.report.value(f"{label}, worst relative error in {len(scores):,} sentences", worst,
                       at_most(1e-5))
    bench.report.value(f"{label}, ns a token",
                       seconds_of(db, models.SCORE_ROWS) / models.count_tokens(db) * 1e9)
    if scalar(db, "SELECT lm_check('model')") != "ok":
        raise RuntimeError("lm_check did not say ok")
    db.close()


def run(bench: Bench) -> None:
    report, source = bench.report, bench.scratch / "large.arpa"
    samples = bench.scratch / "large-samples.tsv"
    run_program(bench.tool("synthetic"), bench.large_words, samples, target=source)
    scores, sentences = zip(*(line.split("\t") for line in texts.lines_of(samples)))
    expected = [float(score) for score in scores]
    rows = texts.table(bench, texts.derived(bench, f"large-{bench.large_words}.txt", sentences))
    ngrams = models.count_ngrams(source)

    report.comparison("A large synthetic 5-gram model", "")
    report.value("n-grams, millions", ngrams / 1e6, at_least(200))
    report.value("ARPA text, MB", source.stat().st_size / MEGABYTE)
    build = models.timed_compile(bench, source)
    image = models.image_path(bench, source, "")
    source.unlink()
    report.value("Build, s", build.seconds)
    report.value("Build, peak memory, MB", build.peak_bytes / MEGABYTE)
    report.value("Image, GiB", image.stat().st_size / 2**30, at_least(2))
    report.value("Bytes an n-gram", image.stat().st_size / ngrams)
    report_scores(bench, "Mapped", models.mapped(bench, image, rows), expected)

    database = image.with_suffix(".db")
    store = bench.shell(f"CREATE VIRTUAL TABLE model USING lm({quote(image)})", database=database)
    image.unlink()
    report.value("Storing it in a database, s", store.seconds)
    report.value("Storing, peak memory, MB", store.peak_bytes / MEGABYTE)
    load = bench.shell("SELECT lm_prob('a')", database=database)
    report.value("Opening the database to first score, s", load.seconds)
    report.value("Loading, peak memory, MB", load.peak_bytes / MEGABYTE)
    report_scores(bench, "Stored", models.attach_rows(bench.connect(database), rows), expected)
    database.unlink()
