"""The installer's decisions, in a made-up root with stand-ins for systemctl and for sysexd.

`make test-usb` runs the real thing under systemd, and `make test-install` stages it.
"""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from installer import host, removing, switching
from installer.commands import Failure
from installer.places import CHECKOUT, Places

SYSTEMCTL = """#!/bin/sh
verb=$1; shift
for unit; do
    case $verb:$unit in
        *:--*) ;;
        is-active:*) test -e "$ROOT/active/$unit" || exit 3 ;;
        start:*) touch "$ROOT/active/$unit" ;;
        stop:* | disable:*) rm -f "$ROOT/active/$unit" ;;
    esac
done
"""
#: It migrates the store, as a real one may, before anything can go wrong.
SYSEXD = """#!/bin/sh
# {version}
case $1 in
    status) cat "$ROOT/status"; echo '{{"jobs": []}}' > "$ROOT/status" ;;
    install)
        echo {version} | tee "$UNITS/sysexd.service" > "$UNITS/sysexd-web.service"
        printf '\\{format}' | dd of="$STORE" bs=1 seek=63 conv=notrunc 2>/dev/null
        systemctl start sysexd.socket sysexd.service
        exit {status} ;;
esac
"""


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


def version(folder, name, form=1, status=0):
    script(folder / "bin/sysexd", SYSEXD.format(version=name, format=form, status=status))
    (folder / "pyvenv.cfg").touch()


@pytest.fixture
def places(tmp_path, monkeypatch):
    """With the old version running."""
    places = Places(tmp_path)
    units = places.at("/etc/systemd/system")
    for folder in (units, places.store.parent, tmp_path / "active", places.config.parent):
        folder.mkdir(parents=True)
    script(tmp_path / "tools/systemctl", SYSTEMCTL)
    script(tmp_path / "tools/journalctl", "#!/bin/sh\necho what the daemon said\n")
    monkeypatch.setenv("PATH", f"{tmp_path}/tools:{os.environ['PATH']}")
    monkeypatch.setattr("os.sync", lambda: None)
    for name, value in {"ROOT": tmp_path, "UNITS": units, "STORE": places.store}.items():
        monkeypatch.setenv(name, str(value))
    version(places.current, "old")
    (units / "sysexd.service").write_text("old\n")
    (tmp_path / "status").write_text('{"jobs": []}\n')
    places.config.write_text("# mine\n")
    with closing(sqlite3.connect(places.store)) as sql:
        sql.executescript("CREATE TABLE sounds (name); PRAGMA user_version = 1")
    subprocess.run(["systemctl", "start", "sysexd.socket", "sysexd.service"], check=True)
    return places


def tree(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def stores(places):
    return {path.name: path.read_bytes()[63] for path in places.store.parent.iterdir()}


@pytest.mark.parametrize(
    ("form", "left"),
    [(1, {"store.sqlite3": 1}), (2, {"store.sqlite3": 2, "store.format-1.sqlite3": 1})],
)
def test_an_upgrade_keeps_the_config_and_a_store_that_it_migrated(places, form, left):
    version(places.new, "new", form)
    switching.switch(places)
    assert "# new" in (places.current / "bin/sysexd").read_text()
    assert (stores(places), places.config.read_text()) == (left, "# mine\n")
    assert [each.name for each in places.current.parent.iterdir()] == ["sysexd"]
    assert str(places.command.readlink()) == "/opt/sysexd/bin/sysexd"


def test_a_failed_upgrade_leaves_the_old_version_running_on_the_old_store(places):
    version(places.new, "new", form=2, status=1)
    before = tree(places.root)
    with pytest.raises(Failure, match=r"(?s)did not start.*what the daemon said.*running again"):
        switching.switch(places)
    places.store.with_name("store.failed-upgrade.sqlite3").unlink()
    assert tree(places.root) == before


def test_a_failed_first_install_leaves_nothing_in_etc(places):
    removing.uninstall(places, live=True)
    shutil.rmtree(places.config.parent)
    before = set(places.at("/etc").rglob("*"))
    made = [places.config, places.at("/etc/systemd/system/sysexd.service.d/installation.conf")]
    steps = "".join(f"mkdir -p {path.parent}; touch {path}\n" for path in made)
    script(places.new / "bin/sysexd", f"#!/bin/sh\n{steps}exit 1\n")
    with pytest.raises(Failure, match="Everything is as it was before"):
        switching.switch(places)
    assert set(places.at("/etc").rglob("*")) == before


def test_a_store_that_cannot_be_copied_stops_the_upgrade(places, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    version(places.new, "new", form=2)
    before = tree(places.root)
    monkeypatch.setattr("shutil.copy2", full)
    with pytest.raises(Failure, match=r"(?s)No space.*running again"):
        switching.switch(places)
    assert tree(places.root) == before


def test_a_restore_is_left_to_end(places, monkeypatch, capsys):
    (places.root / "status").write_text('{"jobs": [{"type": "restore", "instrument": "rack"}]}')
    running = []
    monkeypatch.setattr("time.sleep", lambda _: running.extend(tree(places.root / "active")))
    version(places.new, "new")
    switching.switch(places)
    assert len(running) == 2 and "Waiting for the restore of rack" in capsys.readouterr().out


def test_a_switch_that_a_power_cut_ended_is_taken_back(places):
    places.current.rename(places.old)
    switching.recover(places)
    assert "# old" in (places.current / "bin/sysexd").read_text()


def test_uninstalling_keeps_the_backups_and_says_where(places, capsys):
    places.link_command()
    override = places.at("/etc/systemd/system/sysexd.service.d/override.conf")
    script(override, "mine")
    removing.uninstall(places, live=True)
    left = {str(path) for path in tree(places.root) if path.parts[0] not in ("tools", "status")}
    kept = (places.store, places.config, override)
    assert left == {str(path.relative_to(places.root)) for path in kept}
    assert not places.command.is_symlink()
    assert f"backups are kept in {places.store.parent}" in capsys.readouterr().out


def test_every_obstacle_is_named_and_an_owners_files_are_never_deleted(places):
    (places.current / "pyproject.toml").touch()
    script(places.command, "another")
    with pytest.raises(Failure, match=r"(?s)systemd is not running.*not sysexd.*other way"):
        host.check(places)
    removing.uninstall(places, live=False)
    assert places.current.exists() and places.command.exists()


def test_without_a_new_enough_python_it_says_so(tmp_path):
    for name in ("python3", "python3.11", "python3.12", "python3.13"):
        script(tmp_path / name, "#!/bin/sh\nexit 1\n")
    done = subprocess.run(
        [CHECKOUT / "installer/run", "install"],
        env={"PATH": f"{tmp_path}:{os.environ['PATH']}", "DESTDIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and "needs Python 3.11" in done.stderr
