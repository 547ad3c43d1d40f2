"""Two workers on three brokers under steady load, through every mishap in turn.

Workers and brokers keep their default timeouts. Each result is appended to the log as a line of
JSON, and each job ends by verifying all that it committed. Several runs may share one log.
"""

import argparse
import json
import math
import random
import statistics
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

from benchmarks.measuring import print_table
from testkit.cluster import Cluster
from testkit.mishaps import AS_A_COMMIT_ENDS, BROKER_HARMS, MISHAPS, Mishap, WatchedJob
from testkit.network import WRITE_TXN_MARKERS
from testkit.topics import Topics
from testkit.workers import Workers

JOBS = ("classic-snapshots", "consumer-assign", "consumer-snapshots", "classic-assign")
# The markers that end a transaction wait less for an election: these ran into the brokers' timeout.
_STUCK_SECONDS = 29.0


def soak(name: str, arguments: argparse.Namespace) -> None:
    log, faults = arguments.log, arguments.faults

    def note(**result: Any) -> None:
        line = json.dumps({"job": name, **result})
        with log.open("a") as file:
            print(line, file=file)
        print(line, flush=True)

    mishaps = [Mishap(AS_A_COMMIT_ENDS)] if arguments.worst_moment else MISHAPS
    chance, order = random.Random(f"{name} {arguments.seed}"), []
    while len(order) < faults:
        order += chance.sample(mishaps, len(mishaps))
    deadline = time.monotonic() + 60 * arguments.minutes
    timeouts = dict(setting.split("=", 1) for setting in arguments.broker)
    protocol, output = name.split("-")
    worker_logs = Path(tempfile.mkdtemp(prefix=f"{name}-", dir=log.parent))
    try:
        with Cluster(timeouts) as cluster, Workers(Topics(cluster), worker_logs) as workers:
            job = WatchedJob(workers, protocol, assign=output == "assign")
            with job.running():
                for mishap in order[:faults]:
                    silence = round(job.suffer(mishap), 1)
                    threads = max(worker.threads for worker in workers.started)
                    markers = round(cluster.network.longest_waits.pop(WRITE_TXN_MARKERS, 0), 1)
                    note(**mishap._asdict(), silence=silence, markers=markers, threads=threads)
                    if time.monotonic() > deadline:
                        break
            note(verified=job.finish())
    except (AssertionError, TimeoutError, RuntimeError) as failure:
        note(failed=str(failure), logs=str(worker_logs))


def summarise(log: Path) -> bool:
    """Print the log's figures, and say whether no job failed."""
    results = [json.loads(line) for line in log.read_text().splitlines()]
    faults = [result for result in results if "harm" in result]
    silences = defaultdict(list)
    for fault in faults:
        silences[fault["harm"]].append(fault["silence"])
        if fault["harm"] in BROKER_HARMS:
            outcome = "was stuck" if fault["markers"] > _STUCK_SECONDS else "went on"
            for which in ("any harm", fault["job"], f"the coordinator {outcome}"):
                silences[f"one broker, {which}"].append(fault["silence"])
    print_table(
        "Longest silence of any graph, in seconds",
        ["fault", "times", "median", "most"],
        [
            [kind, len(seconds), f"{statistics.median(seconds):.1f}", f"{max(seconds):.1f}"]
            for kind, seconds in sorted(silences.items())
        ],
    )
    threads = [fault["threads"] for fault in faults] or [0]
    print(f"{len(faults)} faults; after each, a worker had {min(threads)}-{max(threads)} threads.")
    for job in dict.fromkeys(fault["job"] for fault in faults):
        # A retired client lingers for a while, so only the fewest show a leak.
        counts = [fault["threads"] for fault in faults if fault["job"] == job]
        first, last = min(counts[:10]), min(counts[-10:])
        print(f"{job}: at least {first} threads over the first ten faults, {last} over the last")
    for result in results:
        if "verified" in result:
            print(f"{result['job']}: no difference in {result['verified']}")
        elif "failed" in result:
            print(f"{result['job']} FAILED (see {result['logs']}): {result['failed']}")
    return not any("failed" in result for result in results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    parser.add_argument("--jobs", nargs="*", choices=JOBS, default=JOBS, help="none: summarise")
    parser.add_argument("--faults", type=int, default=3 * len(MISHAPS), help="for each job")
    parser.add_argument("--minutes", type=float, default=math.inf, help="at most, for each job")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--worst-moment", action="store_true", help=f"only: {AS_A_COMMIT_ENDS}")
    parser.add_argument("--broker", nargs="*", default=[], metavar="NAME=VALUE", help="settings")
    arguments = parser.parse_args()
    for name in arguments.jobs:
        soak(name, arguments)
    raise SystemExit(0 if summarise(arguments.log) else 1)


if __name__ == "__main__":
    main()
