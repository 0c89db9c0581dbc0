"""Advice is data: each client words it, and no summary holds one client's words."""

import ast
import json
import re
from pathlib import Path
from string import Formatter

import pytest

from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import WORDING, remedy, with_advice
from sysexd.cli import output, status_report
from sysexd.cli.context import Cli, guarded
from sysexd.client import Client, wire
from sysexd.config import config_file
from tests.helpers import decoded, fails

ROOT = Path(__file__).parent.parent
SOURCES = ("daemon/sysexd/**/*.py", "protocols/sysex_protocols/**/*.py")
#: The files whose summaries must suit every client. One that begins with `!` is left out.
CHECKED = (*SOURCES, "!daemon/sysexd/cli/**/*.py")
#: What takes a summary.
TELLERS = {"SysexError", "Note", "Notice", "Mistake", "_KeyMistake", "Refusal"}
TELLERS |= {"unavailable", "failure", "extended", "warn"}


def files(patterns):
    found = set()
    for pattern in patterns:
        matches = set(ROOT.glob(pattern.removeprefix("!")))
        assert matches, pattern
        found = found - matches if pattern.startswith("!") else found | matches
    return sorted(found)


def calls(tree, names):
    named = (n for n in ast.walk(tree) if isinstance(n, ast.Call) and name_of(n.func) in names)
    # The command line's own words may name its commands.
    return [call for call in named if ast.unparse(call.func) != "output.warn"]


def name_of(node):
    return getattr(node, "id", None) or getattr(node, "attr", None)


def arguments_of(action):
    return {name for _, name, _, _ in Formatter().parse(WORDING[action]) if name}


def wrong_remedies(source):
    for call in calls(ast.parse(source), {"remedy"}):
        first = call.args[0]
        choices = [first.body, first.orelse] if isinstance(first, ast.IfExp) else [first]
        for action in (getattr(each, "value", None) for each in choices):
            if action not in WORDING or arguments_of(action) != {k.arg for k in call.keywords}:
                yield f"{call.lineno}: {ast.unparse(call)}"


def commands_in_summaries(source):
    """Also looks at the variables that a summary is made from."""
    tree = ast.parse(source)
    values = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign | ast.AugAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                for each in getattr(target, "elts", [target]):
                    values.setdefault(getattr(each, "id", None), []).append(node.value)
    for call in calls(tree, TELLERS):
        parts = [*call.args, *(each.value for each in call.keywords)]
        names = [each.id for part in parts for each in ast.walk(part) if isinstance(each, ast.Name)]
        for part in parts + [value for name in names for value in values.get(name, [])]:
            for each in ast.walk(part):
                if isinstance(each, ast.Constant) and re.search(r"`(sysexd |--)", str(each.value)):
                    yield f"{each.lineno}: {each.value}"


def findings(check, patterns):
    return [f"{path}:{each}" for path in files(patterns) for each in check(path.read_text())]


def test_every_remedy_has_words_for_exactly_its_arguments():
    assert findings(wrong_remedies, SOURCES) == []


def test_no_summary_names_a_command_or_a_flag():
    assert findings(commands_in_summaries, CHECKED) == []


@pytest.mark.parametrize(
    ("check", "source"),
    [
        (wrong_remedies, 'remedy("pray")'),
        (wrong_remedies, 'remedy("check-config")'),
        (wrong_remedies, 'remedy("detect", key="model")'),
        (commands_in_summaries, 'SysexError("timeout", f"{name} is off. Run `sysexd detect`.")'),
        (commands_in_summaries, 'hint = "Use `--to`."\njob.warn(Note("full", f"Full. {hint}"))'),
    ],
)
def test_those_checks_can_fail(check, source):
    assert list(check(source))


@pytest.mark.parametrize("action", WORDING)
def test_every_action_can_be_worded(action):
    advice = remedy(action, **dict.fromkeys(arguments_of(action), "x"))
    assert "{" not in with_advice("", [advice])


def test_a_parameter_is_a_flag_only_on_the_command_line(capsys):
    error = SysexError("invalid-value", "No `to`.", remedies=[remedy("leave-out", parameter="to")])

    def work():
        raise error

    guarded(Cli(), work)
    assert capsys.readouterr().err == "Error: No `to`. Leave out `--to`.\n"
    guarded(Cli(json=True), work)
    printed = json.loads(capsys.readouterr().out)["error"]
    assert printed == {**error.fields, "message": "No `to`. Leave out `to`."}


def test_a_daemon_of_another_release_is_still_understood():
    earlier = {"code": -32000, "message": "It is off.", "data": {"kind": "timeout"}}
    with fails("timeout") as caught:
        wire.result({"error": earlier})
    error = caught.value
    assert (error.cause, error.summary, error.remedies) == ("timeout", "It is off.", [])
    later = {"message": "It is off. Pray.", "summary": "It is off.", "remedies": [remedy("pray")]}
    assert output.worded(later) == "It is off. Pray."


def test_the_client_gives_remedies_of_its_own(tmp_path):
    with fails("no-daemon", "sysexd serve") as caught:
        Client(tmp_path / "absent")
    assert caught.value.remedies == [remedy("start-daemon")] and "`" not in caught.value.summary


def test_a_mistake_in_the_config_keeps_its_remedy(tmp_path):
    with fails("config", "instruments.a.port: it names no port") as caught:
        config_file.parse(
            {"instruments": {"a": {"model": "xv-5080", "port": "jack:"}}}, tmp_path / "c"
        )
    assert caught.value.remedies == [remedy("list-ports")] and "`" not in caught.value.summary


@pytest.mark.parametrize(
    "message",
    ["F0 41 10 00 10 12 00 00 00 00 01 00 F7", "F0 41 10 00 00 7E 12 00 00 00 00 01 00 F7"],
)
def test_a_bad_checksum_is_a_field(message):
    assert decoded(message).bad_checksum


@pytest.mark.parametrize(
    ("need", "port", "printed"),
    [
        (None, "Unplugged.", ["Unplugged.", "Cut off."]),
        ("overdue", "Unplugged.", ["Cut off."]),
        ("overdue", "", []),
        ("failing", "", []),
        ("mirror", "", ["Cut off."]),
    ],
)
def test_status_leaves_out_what_a_need_tells(capsys, monkeypatch, need, port, printed):
    instrument = dict.fromkeys(("model", "port", "last_good_backup", "next_run"), "")
    instrument |= {"name": "a", "presence": "on", "overdue": False, "port_problem": port}
    instrument |= {"last_problem": "Cut off.", "mirror_problem": "No disk."}
    needs = [{"kind": need, "instrument": "a", "message": "Look."}] if need else []
    status = {"instruments": [instrument], "jobs": [], "needs": needs}
    monkeypatch.setattr(Cli, "status", lambda _: status)
    status_report.report(Cli(), check=False)
    assert re.findall(r"Unplugged\.|Cut off\.", capsys.readouterr().out) == printed


async def test_a_refused_request_has_a_cause_and_remedies(start):
    rig = await start("xv-5080")
    with fails("unsupported", "Leave out `persist`") as caught:
        await rig.ask("params.set", values={"system.master-tune": 0}, persist=True)
    error = caught.value
    assert error.cause == "no-stored-parameters" and "`" not in error.summary
    assert error.remedies == [remedy("leave-out", parameter="persist")]


async def test_a_failed_job_has_a_cause_and_remedies(start):
    rig = await start("xv-5080")
    rig.cable.tamper = lambda outgoing, frame: []
    with fails("timeout") as caught:
        wire.succeeded(await rig.job("backup.start", "failed"))
    error = caught.value
    assert error.cause == "silent" and "`" not in error.summary
    assert error.remedies == [remedy("detect"), remedy("allow-time", key="timeout_ms")]


async def test_a_port_s_cause_reaches_the_job(start):
    rig = await start("xv-5080")
    rig.cable.plugged = False
    error = (await rig.job("backup.start", "failed"))["error"]
    assert (error["kind"], error["cause"]) == ("port-unavailable", "port-absent")


async def test_a_partial_job_has_the_remedies_of_its_warnings(start, tmp_path):
    (tmp_path / "file").touch()
    rig = await start("xv-5080", top={"mirror": str(tmp_path / "file" / "mirror")})
    job = await rig.job("backup.start", "partial")
    assert [note["cause"] for note in job["notes"]] == ["mirror-unwritable"]
    with fails("partial", "Check `mirror`") as caught:
        wire.succeeded(job)
    assert caught.value.remedies == [remedy("check-config", key="mirror")]
    assert "`" not in caught.value.summary


async def test_a_client_s_mistake_names_no_place_in_the_config(start):
    rig = await start("xv-5080")
    rig.config.path.touch()
    with fails("invalid-value", "^channel: ") as caught:
        await rig.call("instruments.add", model="xv-5080", port="sim:", channel=2)
    assert caught.value.cause == "bad-setting"
