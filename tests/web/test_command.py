"""`sysexd web` as its owner meets it, and its units."""

import os
import socket

import pytest
import segno

from sysexd.cli import main
from sysexd.service import install
from sysexd.system import locations
from sysexd.web import server
from sysexd.web.address import Listen
from sysexd.web.secret import SecretFolder


def run(capsys, *arguments, status=0):
    with pytest.raises(SystemExit) as ending:
        main(["web", *arguments])
    assert ending.value.code == status
    return "".join(capsys.readouterr())


def test_it_listens_on_loopback_unless_told_otherwise(monkeypatch):
    sites = []
    monkeypatch.setattr(server, "serve", lambda site, _: sites.append(site))
    monkeypatch.setattr("asyncio.run", lambda _: None)
    with pytest.raises(SystemExit):
        main(["web"])
    assert sites[0].listen.host == "127.0.0.1"


def test_for_a_phone_it_draws_the_address_as_a_qr_code(capsys, monkeypatch):
    monkeypatch.setattr("sysexd.web.address._network_addresses", lambda: ["192.0.2.7"])
    secret_folder = SecretFolder.for_serving()
    secret_folder.note_listening(Listen.parse("0.0.0.0:8440"))
    url = f"http://192.0.2.7:8440/?secret={secret_folder.secret()}"
    text = run(capsys, "--address")
    assert url in text
    lines = text.partition("Open")[0].splitlines()
    dark = [[c not in light for c in line] for line in lines for light in ("█▀", "█▄")]
    wanted = [list(map(bool, row)) for row in segno.make(url, micro=False).matrix_iter()]
    assert dark[: len(wanted)] == wanted


def test_the_address_is_that_of_the_page_that_started_last(capsys):
    own, system = SecretFolder.for_serving(), SecretFolder(locations.SYSTEM_WEB_STATE)
    for last, earlier in ((own, system), (system, own)):
        for each in (last, earlier):
            each.note_listening(Listen("127.0.0.1", 1))
        os.utime(earlier.directory / "listen", (1, 1))
        assert last.secret() in run(capsys, "--address")


def test_mistakes_name_their_fix(capsys, studio):
    for listen in ("8440", ":8440", "host:99999", "a b:1", "x\nExecStart=y:1"):
        assert "is not HOST:PORT" in run(capsys, "--listen", listen, status=2)
    assert "has not run here yet" in run(capsys, "--renew", status=1)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        text = studio.run("web", "--listen", f"127.0.0.1:{taken.getsockname()[1]}", status=1)
    assert "already in use" in text and "--listen" in text


@pytest.mark.parametrize("user", [False, True])
def test_its_unit_is_installed_but_off_unless_asked_for(monkeypatch, user):
    files = {f"{path.parent.name}/{path.name}": text for path, text in install.plan(user).items()}
    assert (
        "sysexd web --quiet --listen ${LISTEN}" in files["sysexd-web.service.d/installation.conf"]
    )
    assert "LISTEN=127.0.0.1:" in files[f"{'user' if user else 'system'}/sysexd-web.service"]
    asked = []
    monkeypatch.setattr(install, "plan", lambda *_: {})
    monkeypatch.setattr(install, "_systemctl", lambda _, arguments: asked.append(arguments))
    monkeypatch.setattr("pathlib.Path.is_dir", lambda _: True)
    monkeypatch.setattr("os.umask", lambda _: 0)
    for web, verbs in ((None, ["try-restart"]), (Listen("0.0.0.0", 1), ["enable", "restart"])):
        asked.clear()
        install.install(True, web)
        assert [each[0] for each in asked if "sysexd-web.service" in each] == verbs
