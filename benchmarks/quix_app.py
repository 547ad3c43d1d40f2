"""The job as a Quix Streams user would write it: windows in memory, greedy matchings.

It runs in an environment of its own, because Quix Streams needs an older confluent-kafka.
"""

import sys
import time
from collections import defaultdict, deque
from operator import itemgetter
from typing import Any

from quixstreams import Application

INTERVAL_SECONDS = 1.0

Edge = tuple[str, str, float]


def greedy(window: deque[Edge]) -> list[Edge]:
    matching, taken = [], set()
    for edge in sorted(window, key=itemgetter(2), reverse=True):
        if edge[0] not in taken and edge[1] not in taken:
            matching.append(edge)
            taken.update(edge[:2])
    return matching


def main(bootstrap: str, group: str, source: str, output: str, window: str, scratch: str) -> None:
    windows: defaultdict[bytes, deque[Edge]] = defaultdict(lambda: deque(maxlen=int(window)))
    due: dict[bytes, float] = {}

    def slide(edge: dict[str, Any], key: bytes, *_: object) -> dict[str, Any] | None:
        now = time.time()
        windows[key].append((edge["u"], edge["v"], edge["weight"]))
        if now < due.setdefault(key, now + INTERVAL_SECONDS):
            return None
        due[key] = now + INTERVAL_SECONDS
        return {"matching": greedy(windows[key])}

    app = Application(
        bootstrap,
        consumer_group=group,
        auto_offset_reset="earliest",
        processing_guarantee="exactly-once",
        commit_interval=INTERVAL_SECONDS,
        state_dir=scratch,
        auto_create_topics=False,
        consumer_extra_config={"fetch.queue.backoff.ms": 10},
    )
    frame = app.dataframe(app.topic(source)).apply(slide, metadata=True)
    frame.filter(bool).to_topic(app.topic(output))
    app.run()


if __name__ == "__main__":
    main(*sys.argv[1:])
