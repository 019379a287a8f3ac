"""Runs sqlite_lm.dask on two worker processes on loopback, and prints `name value` lines for
dask.test. The current folder holds the shards, the models and the statement.
"""

import glob
import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from distributed import Client, LocalCluster

import sqlite_lm.dask

MODELS = {"en": "it's tiny.lm", "gate": "gate.lm"}


def holder_of(client, path):
    """The process id of the worker that has the file open."""
    for pid in client.run(os.getpid).values():
        if os.path.abspath(path) in map(os.path.realpath, glob.glob(f"/proc/{pid}/fd/*")):
            return pid
    raise LookupError(f"no worker has {path} open")


def run_with_a_kill(client, sql, shards, gated):
    """Kills the worker that is stuck in the gated shard, once it has overwritten part of it."""
    before = Path(gated).read_bytes()
    with ThreadPoolExecutor(1) as background:
        run = background.submit(sqlite_lm.dask.execute, client, sql, shards, models=MODELS)
        while Path(gated).read_bytes() == before and not run.done():
            time.sleep(0.01)
        victim = holder_of(client, gated)
        os.kill(victim, signal.SIGSTOP)
        os.replace("open.lm", "gate.lm")
        print("journal", os.path.exists(gated + "-journal"))
        os.kill(victim, signal.SIGKILL)
        return run.result()


def show(name, results):
    for result in results:
        outcome = result.error or f"{result.changes} {result.rows}"
        print(name, os.path.basename(result.shard), outcome)


def main(client, gated):
    shards = sorted(glob.glob("shard*.db"))
    recipe = Path("recipe.sql").read_text()
    show("killed", run_with_a_kill(client, recipe, shards, gated))
    show("again", sqlite_lm.dask.execute(client, recipe, shards, models=MODELS))

    one = {"en": MODELS["en"]}
    mixed = [Path(shards[0]), "missing.db", "tiny.arpa", "odd ?#%41.db"]
    query = "SELECT lm_prob(?), count(*) FROM pages"
    show("mixed", sqlite_lm.dask.execute(client, query, mixed, models=one, parameters=["a b"]))
    show("partial", sqlite_lm.dask.execute(
        client, "UPDATE OR FAIL pages SET text = nullif(id, 3)", shards[:1], models=one))
    show("option", sqlite_lm.dask.execute(
        client, "SELECT 1", shards[:1], models=one, options={"en": "colour=red"}))
    show("raised", sqlite_lm.dask.execute(
        client, "SELECT ?", shards[:1], models=one, parameters=[2**64]))
    print("none", sqlite_lm.dask.execute(client, "SELECT 1", [], models=one))


if __name__ == "__main__":
    loopback = "127.0.0.1:0"
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=loopback,
        worker_dashboard_address=loopback,
    ) as cluster, Client(cluster) as connected:
        main(connected, sys.argv[1])
