"""The size of compiled models, their fill, and what quantizing costs in perplexity."""

from . import kenlm, models, texts
from .measure import scalar, seconds_of
from .report import at_least, at_most
from .setting import Bench


def report_model(bench: Bench, name: str) -> None:
    report, source, is_big = bench.report, models.arpa(bench, name), name == "big"
    ngrams, rows = models.count_ngrams(source), texts.table(bench, texts.held_out(bench))
    image = models.compiled(bench, source)
    size = image.stat().st_size / ngrams
    peers = {layout: kenlm.binary(bench, source, layout).stat().st_size / ngrams
             for layout in ("probing", "trie") if bench.kenlm}

    report.comparison(f"Size of the {name} model", "KenLM")
    report.value("Lossless, whole file, bytes an n-gram", size, at_most(10.5) if is_big else None)
    for layout, theirs in peers.items():
        report.cost(f"Against {layout}, bytes an n-gram", size, theirs, at_least(1))
    db = models.mapped(bench, image, rows)
    for order, fill in models.fills(db).items():
        report.value(f"Fill of order {order}, %", fill, at_least(93) if is_big else None)

    exact, tokens = scalar(db, models.PERPLEXITY), models.count_tokens(db)
    for options in "quantize=16", "quantize=8":
        judged = is_big and options == "quantize=8"
        image = models.compiled(bench, source, options)
        db = models.mapped(bench, image, rows)
        report.value(f"{options}, bytes an n-gram", image.stat().st_size / ngrams,
                     at_most(7) if judged else None)
        report.value(f"{options}, change in perplexity, %",
                     100 * abs(scalar(db, models.PERPLEXITY) / exact - 1),
                     at_most(0.1) if judged else None)
        report.value(f"{options}, mapped, a sentence a row, ns a token",
                     seconds_of(db, models.SCORE_ROWS) / tokens * 1e9)


def run(bench: Bench) -> None:
    report_model(bench, "big")
    report_model(bench, "pruned")
