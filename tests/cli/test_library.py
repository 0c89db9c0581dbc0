"""Commands on the library."""

import os

from tests.library.test_library import jv


def test_a_day_in_the_library(studio, cli):
    off = {"model": "k4", "port": "raw:/nowhere"}
    studio.serve(rack={"model": "jv-1080", "link": "usb"}, off=off)
    (box := studio.directory / "box" / "__MACOSX").mkdir(parents=True)
    (box / "._pad").write_bytes(b"junk")
    (box.parent / "[red]pad").write_bytes(jv("E.Piano 1"))
    (box.parent / "readme.txt").write_text("Hello")
    os.mkfifo(box.parent / "pipe")
    assert "1 new sound and 0 known, in 1 file. 1 file unrecognised." in cli("collect box")
    assert "0 new sounds and 1 known" in cli("collect box missing", status=3)
    assert "box/[red]pad" in cli("find piano")
    assert "Restored and verified: patch/9" in cli("load rack 1 --to patch/9")
    assert cli("tag 1 keys --favourite --json")["tags"] == ["keys"]
    assert "1 of 2 instruments backed up" in cli("backup --all")
    assert "patch/9" in cli("sound 1")
    assert "Nothing to write" in cli("restore rack --at today", "E.Piano 1")
    assert "ambiguous" in cli("show rack --at 03/04/26", status=2)
    assert cli("label rack --at now gig --json")["label"] == "gig"
    cli("export rack --at today", "E.Piano 1", "a.syx")
    cli("export-sounds 1 --to patch/9 -o b.syx")
    assert [(studio.directory / f"{n}.syx").read_bytes() for n in "ab"] == [jv("E.Piano 1", 8)] * 2


def test_a_folder_of_several_batches_is_one_job_that_names_every_file(studio, cli):
    client = studio.serve()
    (folder := studio.directory / "box").mkdir()
    for number in range(2100):
        (folder / f"{number}.syx").write_bytes(jv(f"Pad {number}"))
    result = cli("collect", folder, "--json")
    assert result["new"] == len({each["name"] for each in result["files"]}) == 2100
    [job] = client.call("jobs.list")
    assert job["progress"]["done"] == job["result"]["recognised"] == 2100
