"""ARPA to a compiled file: time, memory, phases, growth, and how soon SQL gets its answer."""

import json
from collections import defaultdict
from functools import partial
from statistics import median

from . import kenlm, models
from .measure import MEGABYTE, Run, in_turn, median_runs, seconds_of, typical
from .report import at_least, at_most
from .setting import Bench, quote

ONE, TWO, MANY = "threads=1", "threads=2", "threads=16"


def phase_seconds(runs: list[Run], field: str = "seconds") -> dict[str, float]:
    seconds: dict[str, float] = defaultdict(float)
    for run in runs:
        for phase in json.loads(run.output):
            seconds[phase["phase"]] += phase[field] / len(runs)
    return {**seconds, "all": sum(seconds.values())}


def report_phases(bench: Bench, one: list[Run], two: list[Run]) -> None:
    bench.report.table("Phases of the big model's build", "Phase", "1 thread, s", "2 threads, s",
                       "Serial share, timed", "Serial share, from the speed-up")
    parallel, serial = phase_seconds(two), phase_seconds(one, "serial_seconds")
    for name, alone in phase_seconds(one).items():
        together = parallel.get(name, 0.0)
        shares = (serial[name] / alone, 2 * together / alone - 1) if alone >= 0.01 else None
        cells = [f"{min(max(share, 0), 1):.0%}" for share in shares] if shares else ["", ""]
        bench.report.cells(name, f"{alone:.2f}", f"{together:.2f}", *cells)
    bench.report.note(
        "The timed share is that of the 1-thread build spent outside parallel steps. The other is "
        "Amdahl's, 2 x (time on 2 threads) / (time on 1) - 1, and includes locks and memory.")


def report_latency(bench: Bench) -> None:
    source = models.arpa(bench, "big")
    image = models.image_path(bench, source, TWO)
    inserts, answers = [], []
    for _ in range(bench.runs):
        db = bench.connect()
        answers.append(
            seconds_of(db, f"CREATE VIRTUAL TABLE model USING lm(file={quote(image)})")
            + seconds_of(db, "SELECT lm_prob('this is the first sentence that it sees .')"))
        inserts.append(seconds_of(db, "INSERT INTO lm_builds(source, file) VALUES (?, ?)",
                                  str(source), str(bench.scratch / "cancelled.lm")))
        db.close()
    bench.report.value("CREATE of a mapped model to first score, ms", median(answers) * 1e3,
                       at_most(50))
    bench.report.value("INSERT into lm_builds, ms", median(inserts) * 1e3, at_most(50))


def report_against_peer(bench: Bench, name: str, runs: dict[str, Run], factor: float) -> None:
    ours, peer = runs[TWO], runs.get("peer")
    bench.report.cost(f"{name}, 2 threads, s", ours.seconds, peer.seconds if peer else None,
                      at_least(factor))
    bench.report.cost(f"{name}, peak memory, MB", ours.peak_bytes / MEGABYTE,
                      peer.peak_bytes / MEGABYTE if peer else None)


def run(bench: Bench) -> None:
    report = bench.report
    big, pruned, tenth = (models.arpa(bench, name) for name in ("big", "pruned", "tenth"))
    big_tasks = {options: partial(models.timed_compile, bench, big, options)
                 for options in (TWO, ONE)}
    pruned_tasks = {TWO: partial(models.timed_compile, bench, pruned, TWO)}
    if bench.kenlm:
        big_tasks["peer"] = partial(kenlm.timed_build, bench, big)
        pruned_tasks["peer"] = partial(kenlm.timed_build, bench, pruned)
    rounds = in_turn(bench.builds, big_tasks)
    runs = {name: typical(results) for name, results in rounds.items()}

    report.comparison("Compiling ARPA", "build_binary probing")
    report_against_peer(bench, "big", runs, 4)
    report_against_peer(bench, "pruned", median_runs(bench.builds, pruned_tasks), 1)
    report.value("big, 1 thread, s", runs[ONE].seconds)
    report.value("Speed of 2 threads over 1", runs[ONE].seconds / runs[TWO].seconds, at_least(1.6))
    sizes = {options: models.compiled(bench, big, options).stat().st_size
             for options in (ONE, TWO, MANY)}
    report.value("Peak memory over the image", runs[TWO].peak_bytes / sizes[TWO], at_most(3))
    report.value("Spread of size over 1, 2 and 16 threads, %",
                 100 * (max(sizes.values()) / min(sizes.values()) - 1), at_most(2))

    small = typical([models.timed_compile(bench, tenth, TWO) for _ in range(bench.runs)])
    scale = models.count_ngrams(big) / models.count_ngrams(tenth)
    report.value("n-grams of big over those of a tenth of the text", scale)
    report.value("Time an n-gram, big over tenth", runs[TWO].seconds / small.seconds / scale,
                 at_most(1.3))
    report.value("Memory an n-gram, big over tenth",
                 runs[TWO].peak_bytes / small.peak_bytes / scale, at_most(1.3))
    report_latency(bench)
    report_phases(bench, rounds[ONE], rounds[TWO])
    for options in sizes:
        models.image_path(bench, big, options).unlink()
