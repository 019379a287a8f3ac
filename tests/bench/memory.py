"""What a cache miss costs here, and how close scoring comes to the cost of its memory accesses."""

from functools import partial

from . import models, texts
from .measure import median_times, run_program, scalar, seconds_of
from .setting import Bench

# A token reads its vocabulary entry and a slot of each higher order that it matches. It also reads
# the slot that ends its walk, unless the token before it shows that there can be no longer match.
ACCESSES = """
SELECT avg(matched + (matched < max_order AND NOT oov AND before >= matched)) FROM lm_models, (
  SELECT matched, oov, lag(matched, 1, 1) OVER (PARTITION BY id ORDER BY position) AS before
  FROM corpus, lm_tokens(s) WHERE id % 20 = 0)
"""


def run(bench: Bench) -> None:
    report = bench.report
    image = models.compiled(bench, models.arpa(bench, "big"))
    size = image.stat().st_size
    dependent, independent = map(float, run_program(bench.tool("misses"), size).output.split())
    db = models.stored(bench, image, texts.table(bench, texts.held_out(bench)))
    accesses, tokens = scalar(db, ACCESSES), models.count_tokens(db)
    times = median_times(bench.runs, {
        "lm_prob, a sentence a row": partial(seconds_of, db, models.SCORE_ROWS),
        "lm_scan, 1 thread": partial(seconds_of, db, models.scan_rows(1)),
    })

    report.table(f"The memory system's limit, over {size / 1e6:.0f} MB", "Measure", "Value")
    report.cells("A miss that waits for the one before, ns", f"{dependent:.1f}")
    report.cells("A miss among independent, prefetched ones, ns", f"{independent:.1f}")
    report.cells("Accesses to the big model a token", f"{accesses:.2f}")
    limit = accesses * independent
    report.cells("The limit: each access an independent miss, ns a token", f"{limit:.1f}")
    for name, seconds in times.items():
        cost = seconds / tokens * 1e9
        report.cells(f"{name}, ns a token", f"{cost:.1f} ({cost / limit:.2f} times the limit)")
    report.note("Frequent n-grams stay in the cache, so a scorer could come in under this limit.")
