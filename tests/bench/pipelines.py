"""What published filters do: raw documents through SentencePiece, and KenLM's own binaries."""

import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

from . import kenlm, models, scoring, texts
from .measure import median_times, run_program, scalar, seconds_of, working_seconds
from .report import at_least
from .setting import Bench, quote


def piece_model(bench: Bench) -> Path:
    def train(path: Path) -> None:
        run_program("spm_train", f"--input={texts.training(bench, 10)}", "--vocab_size=32000",
                    "--hard_vocab_limit=false", f"--model_prefix={path.with_suffix('')}")

    return bench.pieces.resolve() if bench.pieces.exists() else bench.cached("pieces.model", train)


def report_documents(bench: Bench) -> None:
    report, pieces, text = bench.report, piece_model(bench), texts.documents(bench)
    option, rows = f"sentencepiece={quote(pieces)}", texts.table(bench, text)
    name = f"pieces-{zlib.crc32(pieces.read_bytes()):08x}"
    source = bench.cached(
        f"{name}.arpa", partial(models.job, bench, "corpus", texts.training(bench), option))
    plain = {"Compiled model": models.stored(bench, models.compiled(bench, source, option), rows)}
    normalised = {"Compiled model, also normalize=ccnet": models.stored(
        bench, models.compiled(bench, source, f"normalize=ccnet, {option}"), rows)}
    tasks: dict[str, Callable[[], float]] = {}
    perplexity = None
    if bench.kenlm:
        binary, encoder = kenlm.binary(bench, source), ["spm_encode", f"--model={pieces}"]
        encoded = bench.cached(f"{name}.txt",
                               lambda path: run_program(*encoder, source=text, target=path))
        plain["KenLM's binary"] = models.mapped(bench, binary, rows, option)
        tasks["peer"] = lambda: (working_seconds(*encoder, source=text)
                                 + kenlm.query_seconds(bench, binary, encoded))
        perplexity = kenlm.perplexity(bench, binary, encoded)
    for label, db in {**plain, **normalised}.items():
        tasks[label] = partial(seconds_of, db, "SELECT sum(lm_ppl(s)) FROM corpus")
    times = median_times(bench.runs, tasks)

    report.comparison(
        f"{text.stat().st_size / 1e6:.1f} MB of raw documents to perplexity, one thread "
        f"({models.count_ngrams(source):,} n-grams of pieces)", "spm_encode + query")
    for label, db in plain.items():
        report.cost(f"{label}, s", times[label], times.get("peer"), at_least(4))
        report.perplexity(f"{label}, perplexity", scalar(db, models.PERPLEXITY), perplexity, 1e-5)
    for label in normalised:
        report.value(f"{label}, s", times[label])


def report_binary(bench: Bench, name: str) -> None:
    report, text = bench.report, texts.held_out(bench)
    binary = kenlm.binary(bench, models.arpa(bench, name))
    db = models.mapped(bench, binary, texts.table(bench, text))
    times = median_times(bench.runs, {
        scoring.SENTENCES: partial(seconds_of, db, models.SCORE_ROWS),
        scoring.SCAN_ONE: partial(seconds_of, db, models.scan_rows(1)),
        "peer": partial(kenlm.query_seconds, bench, binary, text),
    })
    scale = 1e9 / models.count_tokens(db)
    report.comparison(f"Scoring from KenLM's own {name}.probing", "query")
    for task in scoring.SENTENCES, scoring.SCAN_ONE:
        report.cost(f"{task}, ns a token", times[task] * scale, times["peer"] * scale,
                    at_least(3) if name == "big" else None)
    scoring.report_agreement(bench, db, binary, text)


def run(bench: Bench) -> None:
    report_documents(bench)
    bench.close_connections()
    if bench.kenlm:
        report_binary(bench, "big")
        report_binary(bench, "pruned")
