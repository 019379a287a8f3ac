"""Models on which hiding cache misses buys little: one that fits in cache, one of characters."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Optional

from . import kenlm, models, texts
from .measure import median_times, scalar, seconds_of
from .report import at_least
from .setting import Bench


def as_characters(bench: Bench, text: Path, step: int) -> Path:
    """The text with a token for each character, since KenLM splits only at spaces."""
    lines = (" ".join(line.replace(" ", "\u2581")) for line in texts.lines_of(text, step))
    return texts.derived(bench, f"{text.stem}-characters.txt", lines)


def peer_binary(bench: Bench, source: Path) -> Optional[Path]:
    """None without KenLM, or when it was compiled for lower orders only (by default, up to 6)."""
    try:
        return kenlm.binary(bench, source) if bench.kenlm else None
    except RuntimeError as error:
        if "KenLM was compiled to support up to" not in str(error):
            raise
        return None


def report_model(bench: Bench, label: str, source: Path, text: Path) -> None:
    image, binary = models.compiled(bench, source), peer_binary(bench, source)
    db = models.stored(bench, image, texts.table(bench, text))
    tasks: dict[str, Callable[[], float]] = {"ours": partial(seconds_of, db, models.SCORE_ROWS)}
    if binary:
        tasks["peer"] = partial(kenlm.query_seconds, bench, binary, text)
    scale = 1e9 / models.count_tokens(db)
    times = median_times(bench.runs, tasks)
    bench.report.cost(f"{label} ({image.stat().st_size / 1e6:.1f} MB), ns a token",
                      times["ours"] * scale, times["peer"] * scale if binary else None, at_least(1))
    bench.report.perplexity(f"{label}, perplexity", scalar(db, models.PERPLEXITY),
                            kenlm.perplexity(bench, binary, text) if binary else None, 1e-6)


def run(bench: Bench) -> None:
    bench.report.comparison("Small models, a sentence a row", "KenLM probing, query")
    report_model(bench, "Word 5-gram", models.arpa(bench, "small"), texts.held_out(bench))
    training = as_characters(bench, texts.training(bench), 50)
    held_out = as_characters(bench, texts.held_out(bench), 5)
    for order in 6, 10:
        train = partial(models.job, bench, "corpus", training, f"order={order}")
        source = bench.cached(f"characters-{order}.arpa", train)
        report_model(bench, f"Character {order}-gram", source, held_out)
