"""lm_index beside FTS5: quality on a judged collection, build time, size and query time."""

import re
import shutil
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import mean

from . import texts
from .measure import MEGABYTE, Run, median_runs, median_times, run_program, seconds_of
from .report import at_least, at_most
from .setting import Bench

# FTS5 reads the text from the content table, as we do, and so stores no copy of it.
CREATE_PEER = ("CREATE VIRTUAL TABLE peer USING fts5(s, content=corpus, content_rowid=id);"
               "INSERT INTO peer(peer) VALUES ('rebuild')")
SEARCH = "SELECT rowid FROM ours(?, ?)"
SEARCH_PEER = "SELECT rowid FROM peer(?) ORDER BY rank LIMIT ?"
RARE_COUNT = 5


def create(*options: str) -> str:
    arguments = ", ".join(["content=corpus", "column=s", *options])
    return f"CREATE VIRTUAL TABLE ours USING lm_index({arguments})"


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)


def any_of(query: str) -> str:
    return " OR ".join(f'"{word}"' for word in words_of(query))


def average_precision(ranking: list[int], relevant: set[int]) -> float:
    places = [place for place, document in enumerate(ranking, 1) if document in relevant]
    return sum(found / place for found, place in enumerate(places, 1)) / len(relevant)


def report_quality(bench: Bench) -> None:
    documents = re.findall(r"<DOCNO>(\d+)</DOCNO>(.*?)</DOC>",
                           (bench.ir / "doc-text.trec").read_text(), re.DOTALL)
    queries = dict(re.findall(r"<num>(\d+)</num>\s*<title>(.*?)</title>",
                              (bench.ir / "query-text.trec").read_text(), re.DOTALL))
    relevant: dict[str, set[int]] = defaultdict(set)
    for number, _, document, grade in map(str.split, texts.lines_of(bench.ir / "qrels")):
        if int(grade) > 0:
            relevant[number].add(int(document))
    db = bench.connect()
    db.execute("CREATE TABLE corpus(id INTEGER PRIMARY KEY, s TEXT)")
    db.executemany("INSERT INTO corpus VALUES (?, ?)", documents)
    db.executescript(f"{create()}; {CREATE_PEER}")

    def quality(sql: str, spell: Callable[[str], str]) -> float:
        return mean(
            average_precision([row for row, in db.execute(sql, [spell(queries[number]), 1000])],
                              wanted) for number, wanted in relevant.items())

    ours, peer = quality(SEARCH, str), quality(SEARCH_PEER, any_of)
    measure = f"Mean average precision, {len(relevant)} judged queries"
    bench.report.cells(measure, f"{ours:.4f}", f"{peer:.4f}", f"{ours / peer:.3f}",
                       bench.report.judge(measure, ours / peer, at_least(0.97)))


def index_path(bench: Bench, name: str) -> Path:
    return bench.scratch / f"index-{name}.db"


def build(bench: Bench, name: str, rows: Path, sql: str) -> Run:
    shutil.copy(rows, index_path(bench, name))
    # Else the commit would also wait for the copy to reach the disk.
    run_program("sync", index_path(bench, name))
    return bench.shell(sql, database=index_path(bench, name))


def query_sets(bench: Bench) -> dict[str, list[str]]:
    """Openings of held-out sentences, with their frequent words; and only their rare words."""
    counts = Counter(word for line in texts.lines_of(texts.training(bench, 10))
                     for word in words_of(line))
    sentences = [words_of(line) for line in texts.lines_of(texts.held_out(bench), 101)]
    rare = [[word for word in words if 0 < counts[word] <= RARE_COUNT] for words in sentences]
    openings = [" ".join(words[:6]) for words in sentences if words]
    return {"6 words of a sentence": openings[::max(1, len(openings) // 20)],
            "2 or 3 rare words": [" ".join(words[:3]) for words in rare if len(words) >= 2]}


def mean_milliseconds(db: sqlite3.Connection, sql: str, queries: list[str]) -> float:
    return 1e3 * mean(seconds_of(db, sql, query, 10) for query in queries)


def report_queries(bench: Bench) -> None:
    ours, peer = (bench.connect(index_path(bench, name)) for name in ("order 2", "peer"))
    bench.report.cost("First query of a connection, ms", mean_milliseconds(ours, SEARCH, ["zebra"]),
                      mean_milliseconds(peer, SEARCH_PEER, ["zebra"]))
    for label, queries in query_sets(bench).items():
        times = median_times(bench.builds, {
            "ours": partial(mean_milliseconds, ours, SEARCH, queries),
            "peer": partial(mean_milliseconds, peer, SEARCH_PEER, list(map(any_of, queries))),
        })
        bench.report.cost(f"Top 10 for {label}, mean of {len(queries)} queries, ms",
                          times["ours"], times["peer"], at_least(3))


def run(bench: Bench) -> None:
    report = bench.report
    whole, tenth = (texts.table(bench, texts.training(bench, step)) for step in (1, 10))
    builds = {"order 2": (whole, create("order=2")), "peer": (whole, CREATE_PEER),
              "order 8": (whole, create("order=8")), "tenth": (tenth, create("order=2"))}
    runs = median_runs(bench.builds, {
        name: partial(build, bench, name, rows, sql) for name, (rows, sql) in builds.items()})
    sizes = {name: (index_path(bench, name).stat().st_size - rows.stat().st_size) / MEGABYTE
             for name, (rows, _) in builds.items()}
    ours, peer = runs["order 2"], runs["peer"]

    report.comparison("Search, a line of the training text a row", "FTS5")
    report.cost("Build, order 2, s", ours.seconds, peer.seconds, at_least(1.5))
    report.cost("Index, order 2, MB", sizes["order 2"], sizes["peer"])
    report.cost("Peak memory, MB", ours.peak_bytes / MEGABYTE, peer.peak_bytes / MEGABYTE)
    report.value("Build time, order 8 over order 2", runs["order 8"].seconds / ours.seconds,
                 at_most(3))
    report.value("Index, order 8, MB", sizes["order 8"])
    report.value("Time a row, whole over tenth", ours.seconds / runs["tenth"].seconds / 10,
                 at_most(1.3))
    report.value("Memory a row, whole over tenth", ours.peak_bytes / runs["tenth"].peak_bytes / 10,
                 at_most(1.3))
    report_queries(bench)
    if bench.ir.is_dir():
        report_quality(bench)
    else:
        report.note(f"Ranking quality was not measured: there is no collection in {bench.ir}.")
