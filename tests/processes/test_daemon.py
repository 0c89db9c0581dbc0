import asyncio
import json
import random
import resource
import select
import signal
import socket
import stat
import sys

import pytest

from sysexd.client import AsyncClient, Client
from tests.helpers import fails
from tests.processes.conftest import SYSEXD, wait_for

KEYBOARD = {"model": "small-ctk"}
STATUS = b'{"jsonrpc":"2.0","id":1,"method":"daemon.status"}\n'


def connect(studio):
    connection = studio.cleanup.enter_context(socket.socket(socket.AF_UNIX))
    connection.connect(str(studio.socket))
    connection.settimeout(60)
    return connection


def answers(studio, connection):
    return map(json.loads, studio.cleanup.enter_context(connection.makefile("rb")))


@pytest.mark.slow
def test_a_second_daemon_is_refused_and_a_stale_socket_is_replaced(studio):
    client = studio.serve()
    assert stat.S_IMODE(studio.socket.stat().st_mode) == 0o660
    assert "already listening" in studio.run("serve", status=1)
    assert "already using the store" in studio.run("serve", "--socket", "other", status=1)
    assert "not a socket" in studio.run("serve", "--socket", "config.toml", status=1)
    assert client.call("daemon.status")["pid"] == studio.daemon.pid
    studio.daemon.kill()
    studio.daemon.wait()
    assert studio.socket.exists()
    assert studio.serve().call("daemon.status")["pid"] == studio.daemon.pid


def test_sigterm_mid_transfer_cancels_the_job_and_exits_cleanly(studio):
    client = studio.serve(piano=KEYBOARD | {"link": "din"})
    traffic = client.events(["midi"])
    job = client.call("backup.start", instrument="piano")
    next(event for event in traffic if "(ACK)" in event["data"]["text"])
    studio.daemon.terminate()
    next(event for event in traffic if "(RJC)" in event["data"]["text"])
    assert (studio.daemon.wait(), studio.socket.exists()) == (0, False)
    logged = [json.loads(line) for line in studio.log.read_text().splitlines()]
    assert {"event": "job cancelled", "instrument": "piano", "job": job["id"]}.items() <= logged[
        -2
    ].items()
    assert studio.run("jobs", "--json")[0]["state"] == "cancelled"


@pytest.mark.slow
def test_sigkill_at_any_moment_loses_no_committed_snapshot(studio):
    studio.configure(box={"model": "generic"})
    chance, committed = random.Random(1), {}
    for _ in range(4):
        client = studio.serve()
        assert client.call("store.check")["ok"]
        for snapshot, size in committed.items():
            assert client.call("snapshots.get", snapshot=snapshot)["size"] == size
        files = [
            b"\xf0" + bytes([chance.randrange(128)]) * chance.randrange(1, 300_000) + b"\xf7"
            for _ in range(20)
        ]
        committed[client.call("snapshots.import", instrument="box", data=files[0])["snapshot"]] = (
            len(files[0])
        )

        async def import_until_killed(files=files):
            async with AsyncClient(studio.socket) as importer:
                calls = [
                    importer.call("snapshots.import", instrument="box", data=each) for each in files
                ]
                asyncio.get_running_loop().call_later(chance.uniform(0.05, 0.2), studio.daemon.kill)
                results = await asyncio.gather(*calls, return_exceptions=True)
            return {
                r["snapshot"]: len(each)
                for r, each in zip(results, files, strict=True)
                if isinstance(r, dict)
            }

        committed |= asyncio.run(import_until_killed())
        studio.daemon.kill()
        studio.daemon.wait()
    assert set(committed) <= {each["id"] for each in studio.run("snapshots", "--json")}
    assert "sound" in studio.run("check")


@pytest.mark.slow
def test_bad_clients_get_errors_and_disturb_nobody(studio):
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 4096)), hard))
    client = studio.serve(piano=KEYBOARD)
    resource.prlimit(studio.daemon.pid, resource.RLIMIT_DATA, (400 << 20, 400 << 20))
    idle = [connect(studio) for _ in range(1000)]
    deaf = connect(studio)
    deaf.sendall(
        b'{"jsonrpc":"2.0","id":1,"method":"events.subscribe","params":{"topics":["midi","job"]}}\n'
    )
    deaf.sendall(STATUS.replace(b"daemon.status", b"models.list") * 300)

    endless = connect(studio)
    replies = answers(studio, endless)
    endless.sendall(b"x" * (25 << 20))
    assert next(replies)["error"]["data"]["kind"] == "too-large"
    endless.sendall(b"x" * (60 << 20) + b"\n\n{oops\n" + b"[" * 90_000 + b"\n" + STATUS)
    assert [next(replies).get("error", {}).get("code") for _ in range(3)] == [-32700, -32600, None]
    for hoarder in idle[:8]:
        hoarder.sendall(b"x" * (20 << 20))
    refused = select.select(idle[:8], [], [], 60)[0]
    assert next(answers(studio, refused[0]))["error"]["data"]["kind"] == "busy"

    assert client.run("backup.start", instrument="piano")["result"]["item_count"] == 5


@pytest.mark.slow
def test_the_largest_files_fit_under_a_memory_cap(studio):
    client = studio.serve(box={"model": "generic"})
    resource.prlimit(studio.daemon.pid, resource.RLIMIT_DATA, (400 << 20, 400 << 20))
    largest = (b"\xf0" + bytes((1 << 20) - 2) + b"\xf7") * 16
    snapshot = client.call("snapshots.import", instrument="box", data=largest)["snapshot"]
    assert len(client.call("snapshots.export", snapshot=snapshot)["files"][0]["data"]) > len(
        largest
    )
    for one in (largest, b"\xf0" + bytes((16 << 20) - 2) + b"\xf7"):
        snapshot = client.call("snapshots.import", instrument="box", data=one)["snapshot"]
        [file] = client.call("snapshots.export", snapshot=snapshot, format="mid")["files"]
        again = client.call("snapshots.import", instrument="box", data=file["data"])["snapshot"]
        first, second = (client.call("snapshots.get", snapshot=each) for each in (snapshot, again))
        assert first["items"] == second["items"]
    for too_much in (largest + b"\0", b"\xf0\xf7" * (8 << 20)):
        with fails("too-large"):
            client.call("snapshots.import", instrument="box", data=too_much)


def test_a_client_that_has_finished_sending_still_gets_its_answer(studio):
    studio.serve()
    connection = connect(studio)
    connection.sendall(STATUS.rstrip())
    connection.shutdown(socket.SHUT_WR)
    assert [each["id"] for each in answers(studio, connection)] == [1]


def test_a_job_outlives_its_client_and_the_asyncio_client_follows_it(studio):
    studio.serve(piano=KEYBOARD)
    with Client(studio.socket) as starter:
        job = starter.call("backup.start", instrument="piano")

    async def follow():
        async with AsyncClient(studio.socket) as client:
            events = await client.events(["snapshot"], "piano")
            ended, status = await asyncio.gather(
                client.call("jobs.wait", id=job["id"]), client.call("daemon.status")
            )
            assert (ended["state"], status["pid"]) == ("succeeded", studio.daemon.pid)
            await client.run("backup.start", instrument="piano", items=["tone"], label="mine")
            async for event in events:
                if event["data"]["label"] == "mine":
                    break
            studio.daemon.terminate()
            with fails("disconnected"):
                async for _ in events:
                    pass

    asyncio.run(follow())


def test_on_problem_gets_json_and_no_shell(studio):
    report = studio.directory / "report; touch hacked"
    keyboard = studio.simulate("small-ctk")
    top = f"on_problem = {json.dumps(['tee', '-a', str(report)])}"
    client = studio.serve(top, piano=KEYBOARD | {"port": keyboard.port})
    client.run("backup.start", instrument="piano")
    keyboard.tell(signal.SIGUSR2)
    client.run("backup.start", instrument="piano")
    keyboard.tell(signal.SIGTERM)
    keyboard.process.wait()
    with fails("port-unavailable"):
        client.run("backup.start", instrument="piano")
    wait_for(lambda: report.exists() and report.read_text().count("\n") == 2)
    flagged, failed = map(json.loads, report.read_text().splitlines())
    assert (flagged["event"], flagged["snapshot"]["id"], failed["job"]["error"]["kind"]) == (
        "flagged",
        2,
        "port-unavailable",
    )


@pytest.mark.parametrize("family", [socket.AF_UNIX, socket.AF_INET])
def test_socket_activation_readiness_watchdog_and_reload(studio, family):
    manager = studio.cleanup.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    manager.bind(str(studio.directory / "notify"))
    manager.settimeout(60)
    listener = studio.cleanup.enter_context(socket.socket(family))
    if family == socket.AF_UNIX:
        listener.bind(str(studio.socket))
        listener.listen()
    studio.environment |= {
        "NOTIFY_SOCKET": manager.getsockname(),
        "WATCHDOG_USEC": "300000",
        "LISTEN_FDS": "1",
    }
    launcher = (
        f"import os; os.dup2({listener.fileno()}, 3); os.environ['LISTEN_PID'] = str(os.getpid()); "
        f"os.execv({SYSEXD[0]!r}, {[*SYSEXD, 'serve']!r})"
    )
    daemon = studio.spawn(
        [sys.executable, "-c", launcher],
        pass_fds=[listener.fileno()],
        stderr=studio.cleanup.enter_context(studio.log.open("w")),
    )
    if family != socket.AF_UNIX:
        assert daemon.wait() == 1 and "only a Unix socket" in studio.log.read_text()
        return

    def hear(state):
        wait_for(lambda: manager.recv(100) == state)

    hear(b"READY=1")
    hear(b"WATCHDOG=1")
    studio.configure(piano=KEYBOARD)
    daemon.send_signal(signal.SIGHUP)
    hear(b"READY=1")
    assert "piano" in studio.run("status")
    daemon.terminate()
    hear(b"STOPPING=1")
    assert daemon.wait() == 0 and studio.socket.exists()


@pytest.mark.parametrize("line", ["serve --config absent", "--config=absent serve -v"])
def test_the_daemon_starts_without_the_command_lines_libraries(studio, line):
    studio.environment["PYTHONPROFILEIMPORTTIME"] = "1"
    said = studio.run(*line.split(), status=1)
    assert "Error: " in said and "sysexd.daemon" in said
    assert "typer" not in said and "rich.console" not in said
