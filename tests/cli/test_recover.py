"""`sysexd copies` and `sysexd recover`: from a lost machine to a verified restore."""

import os
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from sysexd.copies.folder import copies_in
from tests.conftest import missing
from tests.manual import GUIDE
from tests.processes.conftest import wait_for


@pytest.fixture
def rack(studio, cli):
    """A backed-up instrument, of a model of the owner's own, with a mirror and a copy."""
    plugged = studio.plug("small-roland")
    settings = {"model": "small-roland", "port": plugged.port, "link": "usb"}
    studio.serve('mirror = "mirror"', rack=settings)
    cli("backup rack --label gig")
    assert "no second copy" in cli("status")
    assert "store's own disk" in cli("copies nas")
    return plugged.simulator


def lose_the_machine(studio):
    studio.stop_daemon()
    for name in ("state", "models"):
        shutil.rmtree(studio.directory / name)
    studio.configure()


@pytest.mark.parametrize("folder", ["nas", "mirror"])
@pytest.mark.parametrize("is_running", [True, False])
def test_one_command_leads_to_a_verified_restore(studio, cli, rack, folder, is_running):
    sounds = dict(rack.memory)
    lose_the_machine(studio)
    rack.wipe()
    if is_running:
        studio.serve()
    assert "Brought back 1 snapshot" in cli("recover", folder)
    if not is_running:
        studio.serve()
    assert cli("backup rack --json")["result"]["flagged"]
    assert "looks wiped" in cli("status --check", status=1)
    assert cli("restore rack --json")["result"]["verified"] and rack.memory == sounds
    assert "safe" in cli("status --check").splitlines()[1].split()
    assert ("gig" in cli("snapshots rack")) == (folder == "nas")


@pytest.mark.parametrize("folder", ["nas", "mirror"])
def test_an_instrument_that_the_new_install_has_found_gets_its_name_back(studio, cli, rack, folder):
    studio.config.write_text(studio.config.read_text() + "overdue_days = 3\n")
    for command in ("reload", "backup rack", "copies"):
        cli(command)
    port = cli("status --json")["instruments"][0]["port"]
    studio.stop_daemon()
    shutil.rmtree(studio.directory / "state")
    rack.wipe()
    studio.serve(found={"model": "small-roland", "port": port, "link": "usb"})
    cli("backup found")
    cli("recover", folder)
    [status] = cli("status --json")["instruments"]
    assert (status["name"], status["overdue_days"]) == ("rack", 3)
    assert cli("backup rack --json")["result"]["flagged"]


def test_a_new_stores_own_copies_are_not_the_ones_that_are_meant(studio, cli, rack):
    text = studio.config.read_text()
    studio.stop_daemon()
    shutil.rmtree(studio.directory / "state")
    rack.wipe()
    client = studio.serve()
    for label in ("one", "two"):
        cli("backup rack --label", label, status=3)
    cli("copies")
    assert "sysexd recover" in cli("status --check", status=1)
    assert "gig" not in cli("snapshots")
    cli("recover nas")
    assert "gig" in cli("snapshots") and studio.config.read_text() == text
    wait_for(lambda: not client.call("daemon.status")["needs"])


def test_a_copy_that_has_rotted_is_passed_over(studio, cli, rack):
    cli("copies")
    newest, *others = (each.path for each in copies_in(studio.directory / "nas"))
    with closing(sqlite3.connect(newest)) as sql, sql:
        sql.execute("UPDATE snapshots SET label = 'gog'")
    lose_the_machine(studio)
    assert "has changed since it was made" in cli("recover nas", status=3)
    assert "gig" in cli("snapshots rack")
    for path in others:
        path.write_bytes(path.read_bytes()[:9000])
    assert "No copy there is intact" in cli("recover nas", status=1)


def test_what_is_not_there_is_named(studio, cli):
    studio.serve()
    assert "neither copies" in cli("recover models", status=1)
    assert "No such file" in cli("recover nowhere", status=1)
    assert "not there" in cli("copies no/such/folder", status=1)
    assert "copies" not in studio.config.read_text()


@pytest.mark.parametrize("is_running", [True, False])
def test_a_copy_onto_the_store_itself_is_refused(studio, cli, rack, is_running):
    (studio.directory / "link").symlink_to("state/store.sqlite3")
    if not is_running:
        studio.stop_daemon()
    for path in ("state/store.sqlite3", "link"):
        assert "the store's own file" in cli("copy-store", path, status=2)


def test_what_a_crash_left_in_the_stores_folder_is_swept(studio):
    state = studio.directory / "state"
    for name in (".incoming-x/store.sqlite3", ".rebuilt-y/damaged", ".copy-z", ".mine"):
        (state / name).parent.mkdir(parents=True, exist_ok=True)
        (state / name).touch()
    studio.serve()
    assert [path.name for path in state.glob(".*")] == [".mine"]


@pytest.mark.parametrize("take_over", [True, False])
def test_a_port_that_the_daemon_does_not_list_gets_the_same_question(studio, cli, rack, take_over):
    port = cli("status --json")["instruments"][0]["port"]
    cli("remove rack --yes")
    cli("add rack --model small-roland --port", port, *["--take-over"] * take_over)
    assert ("gig" in cli("snapshots rack")) == take_over


@pytest.mark.slow
@pytest.mark.parametrize("tool", ["rclone", "restic"])
def test_the_guides_recipe_for_a_cloud_leads_back(studio, cli, rack, tool):
    """A local folder stands for the cloud."""
    if not shutil.which(tool):
        missing(f"{tool} is not installed")
    home = studio.directory
    (home / "password").write_text("secret")
    (home / "nas/.sysexd-00000000.partial").write_text("Half a copy.")
    environment = os.environ | {
        "RCLONE_CONFIG": str(home / "rclone.conf"),
        "RCLONE_CONFIG_CLOUD_TYPE": "local",
        "RESTIC_REPOSITORY": str(home / "cloud"),
        "RESTIC_PASSWORD_FILE": str(home / "password"),
        "RESTIC_CACHE_DIR": str(home / "cache"),
    }
    guide = (
        (GUIDE / "copy-off-the-machine.md")
        .read_text()
        .replace("/mnt/nas/sysexd", str(home / "nas"))
    )
    for line in re.findall(rf"^{tool} [a-z]+\b.*", guide, re.M):
        subprocess.run(line, shell=True, cwd=home, env=environment, check=True)
    lose_the_machine(studio)
    shutil.rmtree(home / "nas")
    assert not list((home / "fetched").rglob("*.partial"))
    cli("recover", next((home / "fetched").rglob("*.sqlite3")).parent)
    assert "gig" in cli("snapshots rack")
