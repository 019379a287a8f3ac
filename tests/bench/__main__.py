"""Measures sqlite-lm beside KenLM, SentencePiece and FTS5, and prints Markdown tables.

  make deps bench DATA=folder BENCH_FLAGS=--fetch     write a corpus from Debian packages, once
  make bench DATA=folder KENLM_BIN=folder             measure; about 15 minutes on 2 cores
  make bench DATA=folder BENCH_FLAGS='size search'    only these sections, our side alone

KENLM_BIN holds KenLM's lmplz, build_binary and query. DATA is only read, and holds:

  train.txt, test.txt    a tokenised sentence a line
  docs.jsonl             raw paragraphs, in the field "text"
  big.arpa, pruned.arpa  optional: `lmplz -o 5` on train.txt, without and with `--prune 0 0 1`
  pieces.model           optional: a SentencePiece unigram model; else spm_train makes one
  ir/                    optional: doc-text.trec, query-text.trec and qrels of the NPL collection,
                         from share/vaswani_npl of github.com/terrier-org/terrier-core
"""

import argparse
import importlib
import os
import re
import sqlite3
import sys
import tempfile
import time
import traceback
import zlib
from pathlib import Path

from . import corpus
from .setting import Bench

# Sections that time a peer's build come before those that only need its output.
SECTIONS = [
    "building", "scoring", "memory", "size", "techniques", "small", "training", "pipelines",
    "search", "cluster",
]
ON_REQUEST = ["large"]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="make bench BENCH_FLAGS=", description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; and, only when named, large")
    add("--build", type=Path, default=Path("build"), help=argparse.SUPPRESS)
    add("--data", default="", help=argparse.SUPPRESS)
    add("--kenlm", default="", help=argparse.SUPPRESS)
    add("--fetch", action="store_true", help="write the corpus into DATA, and stop")
    add("--runs", type=int, default=5, help="rounds of each scoring time (5)")
    add("--builds", type=int, default=2, help="rounds of each build time (2); half for lmplz")
    add("--work", type=Path, help="where derived files are kept between runs (in build/bench)")
    add("--ir", type=Path, help="the NPL collection's folder (DATA/ir)")
    add("--pieces", type=Path, help="the SentencePiece model (DATA/pieces.model)")
    add("--chart", type=Path, help="where the SVG chart goes (the work folder)")
    add("--large-words", type=int, default=100_000_000, help="words of the large section's text")
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.sections) - set(SECTIONS + ON_REQUEST):
        parser.error(f"no section is named {unknown.pop()}")
    if min(arguments.runs, arguments.builds) < 1:
        parser.error("--runs and --builds must be at least 1")
    if not arguments.data:
        parser.print_help()
        parser.exit()
    return arguments


def check_inputs(data: Path, kenlm: str) -> None:
    if not hasattr(sqlite3.Connection, "load_extension"):
        sys.exit(f"{sys.executable} cannot load SQLite extensions: name another with PYTHON=")
    for name in "train.txt", "test.txt", "docs.jsonl":
        if not (data / name).is_file():
            sys.exit(f"{data / name} is missing: make bench DATA={data} BENCH_FLAGS=--fetch")
    for name in "lmplz", "build_binary", "query":
        if kenlm and not Path(kenlm, name).is_file():
            sys.exit(f"KENLM_BIN={kenlm} does not hold KenLM's {name}")


def default_work(build: Path, data: Path) -> Path:
    """A folder that changes with the data, so that no stale derived file is used."""
    state = [(file.name, file.stat().st_mtime) for file in sorted(data.iterdir())]
    return build / "bench" / f"{zlib.crc32(repr((data, state)).encode()):08x}"


def describe_machine() -> str:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return (f"{processor[1] if processor else os.uname().machine}, "
            f"{len(os.sched_getaffinity(0))} cores, {memory / 2**30:.0f} GiB, "
            f"SQLite {sqlite3.sqlite_version}")


def run_sections(bench: Bench, names: list[str]) -> bool:
    """A section that breaks is reported and the others still run. Returns whether all ran."""
    complete = True
    for name in names:
        started = time.perf_counter()
        try:
            importlib.import_module(f"{__package__}.{name}").run(bench)
        except Exception:
            traceback.print_exc()
            bench.report.missed.append(f"the section {name} broke")
            complete = False
        bench.close_connections()
        bench.report.note(f"({name} took {time.perf_counter() - started:.0f} s)")
    return complete


def main() -> int:
    arguments = parse_arguments()
    data = Path(arguments.data).expanduser().resolve()
    if arguments.fetch:
        corpus.fetch(data)
        return 0
    check_inputs(data, arguments.kenlm)
    work = (arguments.work or default_work(arguments.build, data)).resolve()
    work.mkdir(parents=True, exist_ok=True)
    print(f"{describe_machine()}. Times are medians of {arguments.runs} rounds "
          f"({arguments.builds} for builds), in which the engines take turns.")
    with tempfile.TemporaryDirectory(dir=work) as scratch:
        bench = Bench(
            build=arguments.build.resolve(), data=data, work=work, scratch=Path(scratch),
            kenlm=Path(arguments.kenlm).resolve() if arguments.kenlm else None,
            ir=arguments.ir or data / "ir", pieces=arguments.pieces or data / "pieces.model",
            chart=arguments.chart or work / "benchmark.svg", runs=arguments.runs,
            builds=arguments.builds, large_words=arguments.large_words)
        complete = run_sections(bench, arguments.sections or SECTIONS)
    bench.report.summary()
    return 0 if complete else 1


if __name__ == "__main__":
    sys.exit(main())
