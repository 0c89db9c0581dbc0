"""A quick slice of the fault sweep. `make soak` runs all of it."""

from dataclasses import replace

import pytest

from tests.sweep.schedule import Schedule, from_seed, run, single_faults


@pytest.mark.parametrize("first", range(0, 160, 40))
def test_random_schedules(first):
    assert {run(from_seed(seed)).state for seed in range(first, first + 40)} >= {
        "succeeded",
        "failed",
    }


@pytest.mark.parametrize("model", ["small-roland", "small-ctx"])
def test_every_single_fault_at_every_frame_of_a_backup(model):
    mode = "one-way" if model == "small-roland" else "handshake"
    for schedule in list(single_faults(model, mode, "backup"))[
        :: 1 if model == "small-roland" else 7
    ]:
        survivable = not {"unplug", "cancel", "crash"} & set(schedule.script.values())
        assert run(schedule).state == "succeeded" or not survivable, schedule


def test_a_schedule_is_repeatable():
    assert run(from_seed(7)) == run(from_seed(7))


BACKUP = Schedule("small-roland", "one-way", "backup")


@pytest.mark.parametrize(
    ("check", "off", "schedules"),
    [
        (
            "sysex_protocols.roland.messages.Parsed.intact",
            True,
            [replace(BACKUP, seed=frame, script={frame: "corrupt"}) for frame in range(16)],
        ),
        (
            "sysexd.backup.reading.Reader._distrustful",
            False,
            [replace(BACKUP, script={frame: "scramble"}, read_twice=True) for frame in range(16)],
        ),
    ],
    ids=["checksum", "second read"],
)
def test_the_sweep_fails_when_a_check_is_switched_off(monkeypatch, check, off, schedules):
    for schedule in schedules:
        run(schedule)
    monkeypatch.setattr(check, off)
    with pytest.raises(AssertionError, match="wrong bytes"):
        for schedule in schedules:
            run(schedule)


def test_a_ct_x_packet_doubled_in_two_reads_alike_is_not_believed():
    clean = Schedule("small-ctx", "one-way", "backup")
    frames = run(clean).frames
    for first in range(frames // 2):
        # One read of the rhythm is seven frames, and a repeat is not counted.
        assert run(replace(clean, script={first: "repeat", first + 7: "repeat"})).faults == 2
