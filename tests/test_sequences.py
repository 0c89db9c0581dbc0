"""A quick slice of the random sequences. `make soak` runs 20,000."""

from collections import Counter

import pytest

from tests.sequences.sequence import run


@pytest.mark.parametrize("first", range(0, 24, 12))
def test_random_sequences(first):
    counts = sum(map(run, range(first, first + 12)), Counter())
    assert counts["half done"] and counts["restore.undo succeeded"]


@pytest.mark.parametrize("seed", [2476, 2494, 2996, 3556, 4068, 6826, 7412, 9216, 21104])
def test_sequences_with_rare_turns(seed):
    """In these an undo or a stray meets another operation's slots, which few sequences reach."""
    assert run(seed).total() > 0


@pytest.mark.parametrize(
    ("guard", "stand_in", "seed", "complaint"),
    [
        ("sysexd.writes.plan.Plan.digest", b"", 4, "an outdated plan ran"),
        ("sysexd.writes.strays.reach", set(), 18, "outside the plan"),
        ("sysexd.writes.record.fulfils", True, 7, "is not reported"),
        ("sysexd.store.operations.Operations.later", [], 6, "from a later operation"),
        ("sysexd.history.operation_log.mark_undone", None, 0, "undoing the log backwards"),
        ("sysexd.store.now.Now.doubt", None, 0, "`now` is wrong"),
    ],
    ids=["binding", "strays", "unfinished", "others", "undone", "now"],
)
def test_each_invariant_can_fail(monkeypatch, guard, stand_in, seed, complaint):
    """These seeds are among those that pass above."""
    monkeypatch.setattr(guard, lambda *_: stand_in)
    with pytest.raises(AssertionError, match=complaint):
        run(seed)
