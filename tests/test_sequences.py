"""A quick slice of the random sequences. `make soak` runs 20,000."""

import asyncio
from collections import Counter

import pytest

from tests.sequences.sequence import run


@pytest.mark.parametrize("first", range(0, 36, 12))
def test_random_sequences(first):
    counts = sum(map(run, range(first, first + 12)), Counter())
    assert counts["half done"] and counts["restore.undo succeeded"]


def forgetful(self, *_):
    return asyncio.sleep(0)


@pytest.mark.parametrize(
    ("place", "fault", "complaint"),
    [
        ("sysexd.plans.plan.Plan.digest", lambda *_: b"", "outdated plan ran|outside the plan"),
        ("sysexd.plans.strays.reach", lambda *_: set(), "outside the plan"),
        ("sysexd.plans.recording.Record._fulfils", lambda *_: True, "is not reported"),
        ("sysexd.store.operations.Operations.later", lambda *_: [], "from a later operation"),
        ("sysexd.plans.log.mark_undone", None, "undoing the log backwards"),
        ("sysexd.store.now.Now.doubt", lambda *_: None, "`now` is wrong"),
    ],
    ids=["binding", "strays", "unfinished", "others", "undone", "now"],
)
def test_each_invariant_can_fail(monkeypatch, place, fault, complaint):
    monkeypatch.setattr(place, fault)
    with pytest.raises(AssertionError, match=complaint):
        run(0)
