"""`python -m tests.fuzz [SECONDS]`: atheris on each of our parsers, for that long each."""

import contextlib
import subprocess
import sys
import tempfile
from pathlib import Path

TARGETS = ("framing", "messages", "files", "shoebox", "rpc")
MODELS = ("cdp-220r", "ct-x3000", "xv-5080", "d-50", "dp-900", "p61-kbd", "generic")
MODELS += ("prophet-600", "dw-8000", "matrix-1000", "reface-dx", "k4", "waldorf-m", "pro-800")


def framing():
    from sysex_protocols.midi.framing import Framer, is_message

    def one(data):
        at = data[0] if data else 0
        whole, split = Framer(), Framer()
        expected = [frame for frame in whole.feed(data) if not frame.fault]
        assert [
            frame for frame in split.feed(data[:at]) + split.feed(data[at:]) if not frame.fault
        ] == expected
        assert all(is_message(frame.data) for frame in expected)

    return one, [bytes.fromhex("F0 41 F8 10 F7 90 3C 40 3E 40")]


def _drivers_and_exports():
    from sysex_protocols.files.exporter import export
    from sysex_protocols.instrument.items import Item
    from tests.helpers import driver

    items = [
        Item("rhythm/1", bytes(131)),
        Item("rhythm/1", b"AC07\x09\0\0\0x"),
        Item("temporary-patch", bytes(948)),
        Item("reverb/1", bytes(376)),
        Item("reverb-type", b"\x30"),
        Item("stored", bytes(4)),
        Item("dump", b"\xf0\x7d\xf7"),
    ]
    drivers = list(map(driver, MODELS))
    for each in drivers[len(items) :]:
        item_id = each.kinds[0].ids()[0]
        items.append(Item(item_id, bytes(each.model.layout(item_id).sound.sizes[-1])))
    exports = [
        [export(each, [item], form, "").files[0].data for form in ("syx", "mid")]
        for each, item in zip(drivers, items, strict=True)
    ]
    return drivers, exports


def messages():
    from sysex_protocols.decoder import Decoder
    from sysex_protocols.errors import SysexError
    from sysex_protocols.instrument.assembly import Findings, Message
    from sysex_protocols.instrument.capabilities import Items
    from sysex_protocols.instrument.redaction import blanked
    from sysex_protocols.midi import channel
    from sysex_protocols.midi.framing import Framer
    from sysex_protocols.models.catalog import Catalog

    drivers, exports = _drivers_and_exports()
    decoder = Decoder(Catalog())

    def one(data):
        frames = Framer(keep_real_time=True).feed(data)
        for frame in frames:
            assert str(decoder.explain(frame.data, frame.fault)).isprintable()
        loose = [
            Message(frame.data, frame.offset)
            for frame in frames
            if frame.data[0] == 0xF0 and not frame.fault
        ]
        for driver in drivers:
            for message in loose:
                driver.answer_dump(message.data, loose)
                if isinstance(driver, Items):
                    assert len(blanked([message.data], driver.contents)[0]) == len(message.data)
            for item in driver.assemble(loose, Findings()):
                driver.validate(item)
        with contextlib.suppress(SysexError):
            channel.parse(data.decode("latin-1"))

    others = [
        "F0 44 16 01 7F 02 02 00 00 00 00 00 00 02 00 00 00 00 00 64 F7",
        "F0 44 19 01 7F 01" + " 00" * 19 + " F7",
        "F0 41 10 00 10 11 10 00 00 00 00 00 3F 21 10 F7",
        "F0 7F 7F 04 03 43 00 F7 B3 64 01 65 00 06 40 26 00",
    ]
    texts = [b"note_on channel=1 note=60", b"sysex data=(1,2)", b"channel.1.program=5"]
    return one, [*(syx for syx, _ in exports), *map(bytes.fromhex, others), *texts]


def files():
    from sysex_protocols.errors import SysexError
    from sysex_protocols.files import importer
    from sysex_protocols.models.catalog import Catalog

    drivers, exports = _drivers_and_exports()
    catalog = Catalog()

    def one(data):
        with contextlib.suppress(SysexError):
            driver = drivers[data[0] % len(drivers) if data else 0]
            for bank in importer.from_file(driver, data[1:], None, catalog).banks:
                driver.messages(bank)

    forms = [
        (syx, mid, syx.hex(" ").encode(), b"00000000: " + syx[:8].hex().encode())
        for syx, mid in exports
    ]
    seeds = [bytes([index]) + data for index, each in enumerate(forms) for data in each]
    return one, [*seeds, b"\1AC07\x09\0\0\0x", b"\1" + bytes(16) + b"TONH" + bytes(13) + b"EODA"]


def shoebox():
    import io
    import zipfile

    from sysex_protocols.errors import SysexError
    from sysex_protocols.files import archives
    from sysex_protocols.files.model_recognition import Recogniser
    from sysex_protocols.models.catalog import Catalog

    recogniser = Recogniser(Catalog())

    def one(data):
        with contextlib.suppress(SysexError):
            for member in archives.members("box", data)[1]:
                found = recogniser.recognise(member.data)
                assert found.sounds or found.problem

    seeds = [syx for syx, _ in _drivers_and_exports()[1]]
    with zipfile.ZipFile(box := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.syx", seeds[-1])
    return one, [*seeds, box.getvalue()]


def rpc():
    import asyncio
    import json

    from sysexd.client import wire
    from sysexd.rpc import dispatch
    from sysexd.system import logs
    from tests.rig import Rig, virtual_loop

    logs.silence()
    directory = Path(sys.argv[3]).parent
    loop = virtual_loop()

    async def start():
        # Nothing here may look at this machine's ports.
        rig = Rig.of(directory, {"a": "p61-kbd", "b": "dp-900", "c": "jd-800"})
        await rig.start()
        rig.daemon.port_registry._systems.clear()
        await rig.ask("params.set", values={"channel": 1})
        await rig.backup()
        return rig

    rig = loop.run_until_complete(start())

    async def ask(data):
        answer = await dispatch.answer(data, rig.client.caller)
        for job in list(rig.daemon.core.jobs.active):
            await asyncio.sleep(0.1)
            error = (await rig.daemon.core.jobs.cancel(job)).error
            assert error is None or error.kind != "internal"
        rig.sent.clear()
        return answer

    def one(data):
        answer = loop.run_until_complete(ask(data))
        assert answer is None or (json.loads(answer) and b'"kind":"internal"' not in answer), answer

    calls = {
        "params.set": {
            "instrument": "a",
            "values": {"channel": "omni", "key-shift": 3.0},
            "persist": False,
        },
        "memory.read": {"instrument": "c", "address": "02 00 00", "size": 2},
        "memory.write": {"instrument": "b", "address": "01 03", "data": b"0"},
        "midi.send": {"instrument": "b", "messages": ["note_on note=1", "C0 01"]},
        "restore.start": {
            "instrument": "a",
            "snapshot": "latest",
            "items": ["channel"],
            "to": "stored",
        },
        "backup.start": {"instrument": "c", "items": ["patch/1-2"], "label": "x"},
        "snapshots.import": {
            "instrument": "b",
            "data": bytes.fromhex("F041001A120103304CF7"),
            "to": "setting/1",
        },
        "snapshots.export": {"snapshot": 1, "format": "mid", "items": ["channel"]},
        "snapshots.history": {"instrument": "a", "item": "channel"},
        "snapshots.diff": {"old": 1, "new": "1"},
        "snapshots.prune": {"instrument": "a", "keep_last": 1},
    }
    seeds = [wire.request(1, method, params) for method, params in calls.items()]
    return one, [*seeds, b"[" + seeds[0] + b",1]"]


def fuzz(target, seconds, corpus):
    import atheris

    with atheris.instrument_imports(include=["sysexd", "sysex_protocols"]):
        one, seeds = globals()[target]()
    Path(corpus).mkdir()
    for number, seed in enumerate(seeds):
        Path(corpus, str(number)).write_bytes(seed)
    options = [
        f"-max_total_time={seconds}",
        "-timeout=20",
        "-rss_limit_mb=1024",
        "-verbosity=0",
        "-print_final_stats=1",
    ]
    atheris.Setup([sys.argv[0], corpus, *options], one)
    atheris.Fuzz()


if __name__ == "__main__":
    if len(sys.argv) == 4:
        fuzz(*sys.argv[1:])
    failures = 0
    for name in TARGETS:
        with tempfile.TemporaryDirectory() as folder:
            command = [
                sys.executable,
                "-m",
                "tests.fuzz",
                name,
                (sys.argv[1:] or ["60"])[0],
                f"{folder}/corpus",
            ]
            done = subprocess.run(command, capture_output=True, text=True)
        runs = [
            line.split()[-1]
            for line in done.stderr.splitlines()
            if "number_of_executed_units" in line
        ]
        print(
            f"{name}: {'FAILED' if done.returncode else 'ok'} after {''.join(runs)} inputs",
            flush=True,
        )
        if done.returncode:
            failures += 1
            print(done.stdout[-3000:], done.stderr[-1000:])
    sys.exit(failures)
