"""Two Dask workers score shards with one mapped model: how much memory do they hold together?"""

import os
import re
import shutil
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from distributed import Client, LocalCluster

from . import models, texts
from .measure import MEGABYTE
from .report import at_most
from .setting import Bench

PACKAGE = Path(__file__).parents[2] / "ext" / "python" / "sqlite_lm"
SHARDS = 8
STOPPING_SECONDS = 0.02  # For a worker to finish mapping or unmapping.
ANY_LOCAL_PORT = "127.0.0.1:0"


def memory_of(pid: int, image: Path) -> tuple[int, int, int]:
    """In bytes: the image's resident pages, the process's share of them, and its own memory."""
    resident = share = private = 0
    for region in re.split(r"\n(?=[0-9a-f]+-)", Path(f"/proc/{pid}/smaps").read_text()):
        sizes = {key: int(size) * 1024 for key, size in re.findall(r"(\w+): +(\d+) kB", region)}
        private += sizes["Anonymous"]
        if region.partition("\n")[0].endswith(str(image)):
            resident += sizes["Rss"]
            share += sizes["Pss"]
    return resident, share, private


def total_memory(pids: list[int], image: Path) -> list[int]:
    """Stops the workers to read them. A page's shares add up to 1 only at one and the same time."""
    try:
        for pid in pids:
            os.kill(pid, signal.SIGSTOP)
        time.sleep(STOPPING_SECONDS)
        return [sum(column) for column in zip(*(memory_of(pid, image) for pid in pids))]
    finally:
        for pid in pids:
            os.kill(pid, signal.SIGCONT)


def run(bench: Bench) -> None:
    # The workers inherit sys.path, and so find the package as it would be installed.
    shutil.copytree(PACKAGE, bench.scratch / "sqlite_lm")
    shutil.copy(bench.build / "lm.so", bench.scratch / "sqlite_lm")
    sys.path.insert(0, str(bench.scratch))
    from sqlite_lm.dask import execute

    image = models.compiled(bench, models.arpa(bench, "big"))
    shards = [texts.table(bench, texts.held_out(bench))] * SHARDS
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=ANY_LOCAL_PORT,
        worker_dashboard_address=ANY_LOCAL_PORT, local_directory=str(bench.scratch),
    ) as cluster, Client(cluster) as client, ThreadPoolExecutor(1) as background:
        pids = list(client.run(os.getpid).values())
        samples = [total_memory(pids, image)]
        running = background.submit(execute, client, models.SCORE_ROWS, shards,
                                    models={"model": image})
        while not running.done():
            samples.append(total_memory(pids, image))
            time.sleep(0.1)
    if errors := [result.error for result in running.result() if result.error]:
        raise RuntimeError(errors[0])

    report, size = bench.report, image.stat().st_size
    resident, share, _ = max(samples)
    growth = max(private for _, _, private in samples) - samples[0][2]
    report.comparison("Two Dask workers on one model", "")
    report.value("The model's file, MB", size / MEGABYTE)
    report.value("Pages of it that each worker maps, summed (RSS), MB", resident / MEGABYTE)
    report.value("Memory that these pages take (PSS), MB", share / MEGABYTE)
    report.value("Growth of the workers' private memory, MB", growth / MEGABYTE)
    report.value("Copies of the model in memory", (share + growth) / size, at_most(1.2))
