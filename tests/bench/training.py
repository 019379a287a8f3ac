"""Text to a model that scores, its agreement with lmplz, and predicting the next word."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from . import kenlm, models, texts
from .measure import MEGABYTE, Run, median_runs, scalar, seconds_of, typical
from .report import at_least, at_most
from .setting import Bench, quote

# Every row of ours that lmplz also has. CROSS JOIN fixes which side is listed and which looked up.
DIFFERENCES = """
SELECT count(*), max(max(abs(model.logprob - peer.logprob), abs(model.backoff - peer.backoff)))
FROM model CROSS JOIN peer ON peer.ngram = model.ngram
"""


def trained_path(bench: Bench, name: str) -> Path:
    return bench.scratch / f"trained-{name}.db"


def train(bench: Bench, name: str) -> Run:
    """From the text file to a model stored in a database, and its first score."""
    step, prune = models.RECIPES[name]
    arguments = f"corpus={quote(texts.training(bench, step))}, {models.training_options(prune)}"
    trained_path(bench, name).unlink(missing_ok=True)
    return bench.shell(f"CREATE VIRTUAL TABLE model USING lm({arguments}, threads=2)",
                       "SELECT lm_prob('it scores .')", database=trained_path(bench, name))


def train_peer(bench: Bench) -> Run:
    arpa, binary = bench.scratch / "peer.arpa", bench.scratch / "peer.probing"
    steps = [kenlm.estimate(bench, texts.training(bench), "", arpa),
             kenlm.build(bench, arpa, "probing", binary)]
    arpa.unlink()
    binary.unlink()
    return Run(sum(step.seconds for step in steps), max(step.peak_bytes for step in steps), "")


def report_agreement(bench: Bench, name: str) -> None:
    report, source, text = bench.report, models.arpa(bench, name), texts.held_out(bench)
    db = models.attach_rows(bench.connect(trained_path(bench, name)), texts.table(bench, text))
    peer = kenlm.perplexity(bench, kenlm.binary(bench, source), text) if bench.kenlm else None
    report.perplexity(f"{name}, perplexity", scalar(db, models.PERPLEXITY), peer, 1e-5)
    if bench.kenlm:
        ours = scalar(db, "SELECT ngrams FROM lm_models")
        image = models.compiled(bench, source)
        db.execute(f"CREATE VIRTUAL TABLE temp.peer USING lm(file={quote(image)})")
        [(common, worst)] = db.execute(DIFFERENCES)
        report.value(f"{name}, n-grams that only one side has, beside {common:,} in common",
                     ours + models.count_ngrams(source) - 2 * common, at_most(0))
        report.value(f"{name}, worst difference of a value", worst, at_most(1e-4))
    db.close()


def report_prediction(bench: Bench) -> None:
    text = texts.held_out(bench)
    db = models.attach_rows(bench.connect(trained_path(bench, "big")), texts.table(bench, text))
    sentences = [line.split() for line in texts.lines_of(text, 997)]
    contexts = ["", "the", "of the", "qzxv"]
    contexts += [" ".join(words[:1 + place % 6]) for place, words in enumerate(sentences)]
    times = [1e3 * seconds_of(db, "SELECT * FROM lm_predict(?, 10)", context)
             for context in contexts]
    bench.report.value("lm_predict(context, 10), first call, ms", times[0])
    bench.report.value(f"lm_predict, median of {len(times)} contexts, ms", median(times),
                       at_most(10))
    bench.report.value("lm_predict, slowest, ms", max(times), at_most(10))


def run(bench: Bench) -> None:
    report = bench.report
    tasks: dict[str, Callable[[], Run]] = {"ours": partial(train, bench, "big")}
    if bench.kenlm:
        tasks["peer"] = partial(train_peer, bench)
    runs = median_runs(max(1, bench.builds // 2), tasks)
    ours, peer = runs["ours"], runs.get("peer")
    words, tenth_words = (texts.count_words(texts.training(bench, step)) for step in (1, 10))
    tenth = typical([train(bench, "tenth") for _ in range(bench.builds)])

    report.comparison(f"Training a 5-gram on {words:,} words", "lmplz + build_binary")
    report.cost("Text to a stored model that scores, 2 threads, s", ours.seconds,
                peer.seconds if peer else None, at_least(4))
    report.cost("Peak memory, MB", ours.peak_bytes / MEGABYTE,
                peer.peak_bytes / MEGABYTE if peer else None)
    report.value("Peak memory, bytes a word", ours.peak_bytes / words, at_most(100))
    scale = words / tenth_words
    report.value("Time a word, whole over tenth", ours.seconds / tenth.seconds / scale,
                 at_most(1.3))
    report.value("Memory a word, whole over tenth", ours.peak_bytes / tenth.peak_bytes / scale,
                 at_most(1.3))
    report.value("With prune='0 0 1', s", train(bench, "pruned").seconds)
    report_agreement(bench, "big")
    report_agreement(bench, "pruned")
    report_prediction(bench)
