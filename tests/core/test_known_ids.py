"""`knows_id` follows from the stream alone, and not from when the state was last tidied."""

import random
from datetime import timedelta

import pytest

from slidematch import Dispatcher, Matcher

WINDOW = timedelta(seconds=15)


def test_an_id_is_known_while_its_edge_counts_or_could_again():
    matcher = Matcher(4, removals=True)
    ids = ["expired", "superseded", "best", "worthless", "removed"]
    matcher.extend(list("xaace"), list("ybbdf"), [1, 1, 2, -1, 1], ids)
    matcher.remove_edge("e", "f")
    assert list(filter(matcher.knows_id, ids)) == ["superseded", "best"]


@pytest.mark.slow
@pytest.mark.parametrize("some_lack_ids", [False, True])
@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        (Matcher, {"removals": True}),
        (Matcher, {"removals": True, "repeats": "latest", "capacity": 1}),
        (Matcher, {"removals": True, "threshold": 2}),
        (Dispatcher, {"hold": timedelta(seconds=2)}),
    ],
)
def test_a_checkpoint_changes_no_answer(kind, settings, some_lack_ids):
    rng, known = random.Random(1), 0
    lazy, tidy = (kind(WINDOW, bipartite=True, **settings) for _ in range(2))
    for now in range(500):
        u, v, edge_id, asked = (rng.randrange(n) for n in (3, 3, 8, 8))
        weight, chance = rng.randrange(-1, 6), rng.random()
        capacity = rng.choice([None, 1, 2]) if "capacity" in settings else None
        for each in lazy, tidy:
            if chance < 0.1:
                each.remove_edge(id=edge_id)
            elif chance < 0.15:
                each.remove_edge(u, v)
            elif chance < 0.2 and kind is Dispatcher:
                each.assign() if u else each.withdraw([each.edges_seen])
            else:
                given = None if some_lack_ids and chance > 0.8 else edge_id
                each.add(u, v, weight, given, now, capacity)
        tidy = kind.from_bytes(tidy.to_bytes())
        assert lazy.knows_id(asked) == tidy.knows_id(asked), now
        known += tidy.knows_id(asked)
    assert 50 < known < 450
