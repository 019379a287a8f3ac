"""What remapped labels and a second thread each buy in fill, build time and speed."""

from statistics import median

from . import models, texts
from .measure import seconds_of
from .setting import Bench

CHOICES = [f"remap={remap}, threads={threads}" for remap in range(3) for threads in (1, 2)]


def run(bench: Bench) -> None:
    source, rows = models.arpa(bench, "big"), texts.table(bench, texts.held_out(bench))
    bench.report.table("Techniques, on the big model (one build each)", "Options", "Build, s",
                       "Bytes an n-gram", "Fill from order 2 up, %", "ns a token")
    for options in CHOICES:
        build = models.timed_compile(bench, source, options)
        image = models.image_path(bench, source, options)
        db = models.stored(bench, image, rows)
        seconds = median(seconds_of(db, models.SCORE_ROWS) for _ in range(bench.runs))
        bench.report.cells(
            options, f"{build.seconds:.2f}",
            f"{image.stat().st_size / models.count_ngrams(source):.2f}",
            ", ".join(f"{fill:.0f}" for fill in models.fills(db).values()),
            f"{seconds / models.count_tokens(db) * 1e9:.1f}")
        db.close()
        image.unlink()
        image.with_suffix(".db").unlink()
