"""A collect as the command line runs it."""

import signal
import subprocess

from tests.helpers import dt1
from tests.library.test_library import jv
from tests.processes.conftest import SYSEXD, wait_for


def test_ctrl_c_cancels_a_collect_of_many_short_messages(studio):
    client = studio.serve()
    (studio.directory / "short.syx").write_bytes(dt1("6A", "11 00 00 00", [65]) * 499_000)
    collect = studio.spawn([*SYSEXD, "collect", "short.syx"], stderr=subprocess.DEVNULL)
    wait_for(lambda: [job for job in client.call("jobs.list") if job["progress"]["item"]])
    collect.send_signal(signal.SIGINT)
    assert collect.wait(60) == 130
    assert [(job["type"], job["state"]) for job in client.call("jobs.list")] == [
        ("collect", "cancelled")
    ]


def test_a_folder_of_several_batches_is_one_job_that_names_every_file(studio):
    client = studio.serve()
    (folder := studio.directory / "box").mkdir()
    for number in range(2100):
        (folder / f"{number}.syx").write_bytes(jv(f"Pad {number}"))
    result = studio.run("collect", folder, "--json")
    assert result["new"] == len({each["name"] for each in result["files"]}) == 2100
    [job] = client.call("jobs.list")
    assert job["progress"]["done"] == job["result"]["recognised"] == 2100
