"""Reading a snapshot by slices gives what decoding it whole gives."""

import pytest

from slidematch_consumer.monitoring.page import published
from slidematch_consumer.monitoring.page.published import Published
from slidematch_consumer.pipeline.snapshot_json import decode

LIKE_MARKERS = [',"matching":[', '],"expired":[', ',{"u":', ',"seq":', ",{", "]", ",", "\\", '\\"']
MODES = [{}, {"emit": "changes"}, {"assign": True, "window": "10s", "wait_bonus": 1}]


@pytest.mark.parametrize("flags", MODES)
@pytest.mark.parametrize("slice_bytes", [1, 150, 65_536])
def test_ids_that_look_like_markers_do_not_mislead(start, monkeypatch, flags, slice_bytes):
    monkeypatch.setattr(published, "_SLICE_BYTES", slice_bytes)
    worker, key = start(bipartite=True, **flags), "".join(LIKE_MARKERS).encode()
    worker.feed(key, [("expires", "too", 1)], at=0)
    worker.add(key, [(name, name, 5) for name in LIKE_MARKERS], at=20)
    snapshot = worker.monitor.graphs.snapshot(key)
    whole, sliced = decode(snapshot), Published(snapshot)
    assert bool(whole.expired) == ("assign" in flags)
    assert list(sliced) == whole.matching
    assert sliced.count() == len(whole.matching) >= len(LIKE_MARKERS)
    assert sliced.edges_seen == whole.edges_seen


def test_no_snapshot_and_an_empty_one_have_no_pairs(start):
    worker = start()
    worker.add(b"g", [("loop", "loop", 1)])
    for snapshot in (b"", worker.monitor.graphs.snapshot(b"g")):
        assert (list(Published(snapshot)), Published(snapshot).count()) == ([], 0)
