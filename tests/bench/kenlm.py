"""KenLM's programs. Callers check that `bench.kenlm` is set."""

import re
from functools import partial
from pathlib import Path

from .measure import Run, run_program, working_seconds
from .setting import Bench


def program(bench: Bench, name: str) -> Path:
    assert bench.kenlm is not None
    return bench.kenlm / name


def estimate(bench: Bench, text: Path, prune: str, arpa: Path) -> Run:
    pruning = ["--prune", *prune.split()] if prune else []
    # Enough to sort in memory: 8 GB for the whole corpus. More only costs it time.
    memory = f"{max(200, text.stat().st_size // 11_500)}M"
    return run_program(
        program(bench, "lmplz"), "-o", 5, "-S", memory, "-T", bench.scratch, "--discount_fallback",
        *pruning, source=text, target=arpa)


def build(bench: Bench, arpa: Path, layout: str, output: Path) -> Run:
    output.unlink(missing_ok=True)
    return run_program(program(bench, "build_binary"), layout, arpa, output)


def timed_build(bench: Bench, arpa: Path) -> Run:
    """Builds the probing binary, and keeps it for `binary`."""
    output = bench.scratch / f"{arpa.stem}.probing"
    run = build(bench, arpa, "probing", output)
    output.replace(bench.work / output.name)
    return run


def binary(bench: Bench, arpa: Path, layout: str = "probing") -> Path:
    return bench.cached(f"{arpa.stem}.{layout}", partial(build, bench, arpa, layout))


def query_seconds(bench: Bench, model: Path, text: Path) -> float:
    return working_seconds(program(bench, "query"), "-v", "summary", model, source=text)


def unmapped_seconds(bench: Bench, model: Path, text: Path) -> float:
    """With the model read into huge pages. That is system time, and too uneven to subtract."""
    return run_program(program(bench, "query"), "-v", "summary", "-l", "read", model,
                       source=text).user_seconds


def perplexity(bench: Bench, model: Path, text: Path) -> float:
    output = run_program(program(bench, "query"), "-v", "summary", model, source=text).output
    return float(re.findall(r"Perplexity including OOVs:\s*(\S+)", output)[0])


def sentence_scores(bench: Bench, model: Path, text: Path) -> list[float]:
    output = run_program(program(bench, "query"), "-v", "sentence", model, source=text).output
    return [float(total) for total in re.findall(r"Total: (\S+)", output)]
