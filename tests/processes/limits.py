"""`make test-limits`: each documented limit, at it and past it, under a memory cap.

Requests and the largest files are in test_daemon.py, since they are quick enough for `make test`.
"""

import io
import json
import os
import random
import resource
import subprocess
import sys
import threading
import tty
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from sysex_protocols.instrument.items import Item
from tests.helpers import driver, fails
from tests.processes import conftest
from tests.processes.conftest import wait_for
from tests.processes.test_daemon import STATUS, answers, connect
from tests.web.conftest import Served
from tests.web.test_auth import FILE, JSON, OPEN, UPGRADE, Visitor

MIB = 1 << 20
pytestmark = pytest.mark.timeout(900)


@pytest.fixture(autouse=True)
def _capped(monkeypatch, studio):
    """The daemon, the command line and the page alike. Afterwards the daemon must still be well."""
    capped = ["prlimit", f"--data={400 * MIB}", *conftest.SYSEXD]
    monkeypatch.setattr(conftest, "SYSEXD", capped)
    monkeypatch.setattr("tests.web.conftest.SYSEXD", capped)
    yield
    assert "pid" in studio.run("status", "--json")
    assert "MemoryError" not in studio.log.read_text()


@pytest.fixture
def wire(studio):
    """The instrument's end of a pty, and the daemon's port."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    studio.cleanup.callback(os.close, theirs)
    return studio.cleanup.enter_context(open(ours, "r+b", buffering=0)), f"raw:{os.ttyname(theirs)}"


def play(end, data):
    view = memoryview(data)
    while view:
        view = view[end.write(view[:65536]) :]


def receive(studio, wire, data):
    end, port = wire
    client = studio.serve(box={"model": "generic", "port": port, "link": "usb"})
    job = client.call("receive.start", instrument="box", wait=20)["id"]
    wait_for(lambda: client.call("jobs.get", id=job)["state"] == "running")
    play(end, data)
    while (ended := client.call("jobs.wait", id=job, timeout=60))["state"] == "running":
        pass
    return ended


def numbered(count, size=0):
    digits = (bytes([n >> 14, n >> 7 & 127, n & 127]) for n in range(count))
    return b"".join(b"\xf0\x7d" + each + bytes(size) + b"\xf7" for each in digits)


@pytest.mark.parametrize(
    ("count", "size", "kind"),
    [
        (1, 16 * MIB - 6, None),
        (1, 60 * MIB, "bad-file"),
        (17, MIB, "too-large"),
        (500_000, 27, None),
        (500_100, 8, "too-large"),
    ],
)
def test_a_panel_dump(studio, wire, count, size, kind):
    job = receive(studio, wire, numbered(count, size))
    assert (job["error"] or {}).get("kind") == kind, job["error"]


def test_a_generic_reply(studio, wire):
    end, port = wire
    settings = {"model": "generic", "port": port, "link": "usb", "requests": ["F0 7D 7F F7"]}
    client = studio.serve(box=settings)
    dump = numbered(15, MIB)

    def answer():
        with pytest.raises((OSError, ValueError)):
            while True:
                play(end, dump * end.read(64).count(b"\x7d\x7f\xf7"))

    threading.Thread(target=answer, daemon=True).start()
    assert client.run("backup.start", instrument="box")["result"]["size"] == len(dump)


def test_a_casio_set(studio):
    for slot, size in ((1, 16 * MIB), (2, 16 * MIB + 256)):
        (studio.directory / str(slot)).write_bytes(random.Random(0).randbytes(size))
    # The simulator has to read a file that is larger than the limit.
    lenient = (
        "from sysex_protocols.files import reader; reader.MAX_FILE *= 2\n"
        "from sysexd.cli import main; main()"
    )
    words = "simulate cdp-220r --empty --load=rhythm/1=1 --load=rhythm/2=2 --json"
    process = studio.spawn([sys.executable, "-c", lenient, *words.split()], stdout=subprocess.PIPE)
    keyboard = conftest.Simulated(process, studio.directory)
    client = studio.serve(piano={"model": "cdp-220r", "port": keyboard.port})
    job = client.call("backup.start", instrument="piano", items=["rhythm/1-2"])["id"]
    while (ended := client.call("jobs.wait", id=job, timeout=60))["result"] is None:
        assert not ended["error"]
    assert (ended["result"]["size"], len(ended["result"]["missed"])) == (16 * MIB, 1)


def test_a_file_of_many_messages_banks_or_faults(studio):
    client = studio.serve(box={"model": "generic"}, tx={"model": "tx7"})
    most = numbered(500_000, 27)
    assert client.call("snapshots.import", instrument="box", data=most)["items"]
    sent = client.run("send.start", instrument="box", data=most, dry_run=True)["result"]
    assert sent["message_count"] == 500_000
    with fails("too-large"):
        client.call("snapshots.import", instrument="box", data=numbered(500_001))
    imported = client.call("snapshots.import", instrument="tx", data=banks(100))
    assert len(imported["more_snapshots"]) == 99
    with fails("too-large"):
        client.call("snapshots.import", instrument="tx", data=banks(4000))
    faulty = banks(1) + b"\xf0\x43\x00\x09" * 400_000
    assert len(client.call("snapshots.import", instrument="tx", data=faulty)["findings"]) == 1000


def banks(count):
    chance, tx7 = random.Random(count), driver("tx7")
    letters = bytes(range(64, 96)) * 8
    voices = (
        [Item(f"voice/{n + 1}", chance.randbytes(128).translate(letters)) for n in range(32)]
        for _ in range(count)
    )
    return b"".join(tx7.messages(bank)[0].data for bank in voices)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(box := io.BytesIO(), "w", method, compresslevel=1) as archive:
        for name, data in files:
            archive.writestr(str(name), data)
    return box.getvalue()


def test_the_largest_file_of_sounds_and_the_longest_search(studio):
    client = studio.serve()
    (studio.directory / "all.syx").write_bytes(banks(4000))
    assert studio.run("collect", "all.syx", "--json")["new"] == 128_000
    assert len(client.call("sounds.search", limit=20_000)) == 20_000
    assert len(client.call("sounds.export", sounds=list(range(1, 2001)))["files"]) == 2000
    assert len(client.call("sounds.update", sound=1, tags=list(map(str, range(50))))["tags"]) == 50
    with fails("too-large", "50 tags"):
        client.call("sounds.update", sound=1, add=["one more"])


def large(count):
    return [(number, b"\xf0" + bytes(15 * MIB)) for number in range(count)]


@pytest.mark.parametrize(
    ("make", "files"),
    [
        (lambda: zipped(large(17)), 17),
        (lambda: zipped(large(18)), None),
        (lambda: zipped([("inner", zipped(large(4), zipfile.ZIP_STORED))]), 4),
        (lambda: zipped([("inner", zipped(large(16), zipfile.ZIP_STORED))]), 1),
        (lambda: zipped(large(17), zipfile.ZIP_STORED), 17),
        (lambda: zipped((number, b"x") for number in range(50_000)), 50_000),
        (lambda: zipped((number, b"x") for number in range(50_001)), None),
    ],
    ids=["full", "overfull", "nested", "nested overfull", "stored", "most files", "too many"],
)
def test_a_zip(studio, make, files):
    client = studio.serve()
    (studio.directory / "box.zip").write_bytes(data := make())
    result = studio.run("collect", "box.zip", "--json", status=0 if files else 1)
    assert result["unrecognised"] == (files or 0)
    if files and len(data) < 16 * MIB:
        assert client.call("library.add", data=data)["unrecognised"] == files
    elif len(data) < 16 * MIB:
        with fails("too-large"):
            client.call("library.add", data=data)


def test_a_config_and_a_model_file(studio):
    client = studio.serve()
    studio.configure("#\n" * 500_000)
    client.call("daemon.reload")
    for path in (studio.directory / "models/large.toml", studio.config):
        with path.open("wb") as file:
            file.truncate(600 * MIB)
        with fails("config", "1 MiB"):
            client.call("daemon.reload")
        path.unlink()
        studio.configure()


def test_the_largest_batch_and_the_most_clients(studio):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    client = studio.serve()
    connection = connect(studio)
    replies = answers(studio, connection)
    request = json.loads(STATUS) | {"method": "models.list"}
    connection.sendall(json.dumps([request] * 1001).encode() + b"\n")
    assert next(replies)["error"]["data"]["kind"] == "too-large"
    connection.sendall(json.dumps([request] * 1000).encode() + b"\n")
    assert len(next(replies)) == 1000
    crowd = [connect(studio) for _ in range(2047)]
    assert next(answers(studio, crowd[-1]))["error"]["data"]["kind"] == "busy"
    assert client.call("daemon.status")["pid"]
    for each in crowd:
        each.close()


def test_jobs_their_history_and_their_alarms(studio):
    hangs = 'on_problem = ["/bin/sleep", "600"]'
    client = studio.serve(hangs, rack={"model": "xv-5080"}, gone={"model": "m1", "port": "raw:/0"})
    jobs = [client.call("backup.start", instrument="rack")["id"] for _ in range(256)]
    with fails("busy", "256 jobs"):
        client.call("backup.start", instrument="rack")
    for job in reversed(jobs):
        client.call("jobs.cancel", id=job)
    for _ in range(5000):
        client.call("jobs.wait", id=client.call("backup.start", instrument="gone")["id"])
    with fails("unknown-job"):
        client.call("jobs.get", id=jobs[0])


def test_the_most_instruments(studio):
    client = studio.serve(**{f"rack{n}": {"model": "jv-1080"} for n in range(255)})
    client.call("instruments.add", model="dp-900", port="sim:")
    assert "256 instruments" in studio.run("add", "--model=dx7", "--port=sim:", status=1)


def test_the_page_with_every_place_taken(studio):
    studio.serve()
    owner = Visitor(Served(studio))
    for _ in range(32):
        studio.cleanup.enter_context(closing(owner.begin("GET", "/live", **UPGRADE)))
    requests = [("/upload", b"%PDF".ljust(16 * MIB), FILE)] * 2
    requests += [("/call/models.list", b"{}".ljust(256 << 10), JSON)] * 32
    with ThreadPoolExecutor(len(requests)) as pool:
        replies = list(pool.map(lambda each: owner.ask("POST", *each[:2], **each[2]), requests))
    assert all(each.status == 200 and b'"result"' in each.body for each in replies)
    assert owner.statuses() == [*OPEN[:-1], 503]
