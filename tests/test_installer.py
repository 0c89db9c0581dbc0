"""The installer's decisions, in a made-up root with stand-ins for systemctl and for sysexd.

`make test-usb` runs the real thing under systemd, and `make test-install` stages it.
"""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from installer import host, uninstall, version_switch, virtualenv
from installer.__main__ import stage
from installer.commands import Failure
from installer.paths import CHECKOUT, Paths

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
def paths(tmp_path, monkeypatch):
    """With the old version running."""
    paths = Paths(tmp_path)
    units = paths.at("/etc/systemd/system")
    for folder in (units, paths.store.parent, tmp_path / "active", paths.config.parent):
        folder.mkdir(parents=True)
    script(tmp_path / "tools/systemctl", SYSTEMCTL)
    script(tmp_path / "tools/journalctl", "#!/bin/sh\necho what the daemon said\n")
    monkeypatch.setenv("PATH", f"{tmp_path}/tools:{os.environ['PATH']}")
    monkeypatch.setattr("os.sync", lambda: None)
    for name, value in {"ROOT": tmp_path, "UNITS": units, "STORE": paths.store}.items():
        monkeypatch.setenv(name, str(value))
    version(paths.current, "old")
    (units / "sysexd.service").write_text("old\n")
    (tmp_path / "status").write_text('{"jobs": []}\n')
    paths.config.write_text("# mine\n")
    with closing(sqlite3.connect(paths.store)) as sql:
        sql.executescript("CREATE TABLE sounds (name); PRAGMA user_version = 1")
    subprocess.run(["systemctl", "start", "sysexd.socket", "sysexd.service"], check=True)
    return paths


def tree(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def stores(paths):
    return {path.name: path.read_bytes()[63] for path in paths.store.parent.iterdir()}


@pytest.mark.parametrize(
    ("form", "left"),
    [(1, {"store.sqlite3": 1}), (2, {"store.sqlite3": 2, "store.format-1.sqlite3": 1})],
)
def test_an_upgrade_keeps_the_config_and_a_store_that_it_migrated(paths, form, left):
    version(paths.new, "new", form)
    version_switch.switch(paths)
    assert "# new" in (paths.current / "bin/sysexd").read_text()
    assert (stores(paths), paths.config.read_text()) == (left, "# mine\n")
    assert [each.name for each in paths.current.parent.iterdir()] == ["sysexd"]
    assert str(paths.command.readlink()) == "/opt/sysexd/bin/sysexd"


def test_a_failed_upgrade_leaves_the_old_version_running_on_the_old_store(paths):
    version(paths.new, "new", form=2, status=1)
    before = tree(paths.root)
    with pytest.raises(Failure, match=r"(?s)did not start.*what the daemon said.*running again"):
        version_switch.switch(paths)
    paths.store.with_name("store.failed-upgrade.sqlite3").unlink()
    assert tree(paths.root) == before


def test_a_failed_first_install_leaves_nothing_in_etc(paths):
    uninstall.uninstall(paths, live=True)
    shutil.rmtree(paths.config.parent)
    before = set(paths.at("/etc").rglob("*"))
    made = [paths.config, paths.at("/etc/systemd/system/sysexd.service.d/installation.conf")]
    steps = "".join(f"mkdir -p {path.parent}; touch {path}\n" for path in made)
    script(paths.new / "bin/sysexd", f"#!/bin/sh\n{steps}exit 1\n")
    with pytest.raises(Failure, match="Everything is as it was before"):
        version_switch.switch(paths)
    assert set(paths.at("/etc").rglob("*")) == before


def test_a_store_that_cannot_be_copied_stops_the_upgrade(paths, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    version(paths.new, "new", form=2)
    before = tree(paths.root)
    monkeypatch.setattr("shutil.copy2", full)
    with pytest.raises(Failure, match=r"(?s)No space.*running again"):
        version_switch.switch(paths)
    assert tree(paths.root) == before


def test_a_restore_is_left_to_end(paths, monkeypatch, capsys):
    (paths.root / "status").write_text('{"jobs": [{"type": "restore", "instrument": "rack"}]}')
    running = []
    monkeypatch.setattr("time.sleep", lambda _: running.extend(tree(paths.root / "active")))
    version(paths.new, "new")
    version_switch.switch(paths)
    assert len(running) == 2 and "Waiting for the restore of rack" in capsys.readouterr().out


def test_a_switch_that_a_power_cut_ended_is_taken_back(paths):
    paths.current.rename(paths.old)
    version_switch.recover(paths)
    assert "# old" in (paths.current / "bin/sysexd").read_text()


def test_uninstalling_keeps_the_backups_and_says_where(paths, capsys):
    paths.link_command()
    override = paths.at("/etc/systemd/system/sysexd.service.d/override.conf")
    script(override, "mine")
    uninstall.uninstall(paths, live=True)
    left = {str(path) for path in tree(paths.root) if path.parts[0] not in ("tools", "status")}
    kept = (paths.store, paths.config, override)
    assert left == {str(path.relative_to(paths.root)) for path in kept}
    assert not paths.command.is_symlink()
    assert f"backups are kept in {paths.store.parent}" in capsys.readouterr().out


def test_every_obstacle_is_named_and_an_owners_files_are_never_deleted(paths):
    (paths.current / "pyproject.toml").touch()
    script(paths.command, "another")
    with pytest.raises(Failure, match=r"(?s)systemd is not running.*not sysexd.*other way"):
        host.check(paths)
    uninstall.uninstall(paths, live=False)
    assert paths.current.exists() and paths.command.exists()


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


@pytest.mark.parametrize("failing", ["build", "units"])
def test_a_second_staging_that_fails_keeps_the_first(tmp_path, monkeypatch, failing):
    paths = Paths(tmp_path)
    script(paths.current / "bin/sysexd", "good")

    def build(folder, _):
        shutil.rmtree(folder, ignore_errors=True)
        script(folder / "bin/python", "#!/bin/sh\nexit 1\n")
        if failing == "build":
            raise Failure("There is no network.")

    monkeypatch.setattr(host, "is_ours", lambda _: True)
    monkeypatch.setattr(virtualenv, "build", build)
    with pytest.raises(Failure):
        stage(paths)
    assert (paths.current / "bin/sysexd").read_text() == "good"
    assert list(paths.current.parent.iterdir()) == [paths.current]
