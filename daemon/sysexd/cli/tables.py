"""The listings that several commands print."""

from collections.abc import Iterator
from typing import Any

from . import output


def render_items(listed: list[dict[str, Any]]) -> None:
    rows = (
        [output.item(each["id"], each.get("label")), each["name"], output.size(each["size"])]
        for each in listed
    )
    output.table(["Item", "Name", "Size"], rows, "It holds nothing.")
    if any(each.get("source") == "sent" for each in listed):
        output.notes(["This is the record of what sysexd sent. The instrument cannot be read."])


def render_messages(result: dict[str, Any]) -> None:
    for message in result["messages"]:
        output.say(message)


def render_sounds(sounds: list[dict[str, Any]]) -> None:
    rows = (
        [
            each["id"],
            each["name"],
            each["model"],
            each["kind"],
            ", ".join(["favourite"] * each["favourite"] + each["tags"]),
            "".join(map(_location_text, each["seen"][:1]))
            + f" (+{each['places'] - 1})" * (each["places"] > 1),
        ]
        for each in sounds
    )
    output.table(["Id", "Name", "Model", "Kind", "Tags", "Seen"], rows, "No sound matches.")


def _location_text(place: dict[str, Any]) -> str:
    if place["file"] is not None:
        return str(place["file"])
    where = f"{place['instrument']} {output.item(place['item'], place['label'])}"
    if place["now"]:
        return f"now in {where}"
    return f"{where}, {'imported' if place['imported'] else 'until'} {output.when(place['last'])}"


def render_log(entries: list[dict[str, Any]]) -> None:
    def state(entry: dict[str, Any]) -> str:
        final = entry["state"] != "undone" and not entry["undoable"]
        return "running" if entry["running"] else str(entry["state"]) + ", no undo" * final

    rows = (
        [
            each["id"],
            output.when(each["created"]),
            f"{each['type']} {each['description']}".strip(),
            output.items(each["items"]),
            state(each),
        ]
        for each in entries
    )
    output.table(["Id", "When", "Operation", "Items", "State"], rows, "Nothing has been written.")


def render_snapshots(listed: list[dict[str, Any]]) -> None:
    output.table(
        ["Id", "Taken", "Instrument", "Kind", "Items", "Size", "Label", "Notes"],
        (
            [
                each["id"] or "now",
                output.when(each["created"]),
                each["instrument"],
                each["origin"],
                each["item_count"],
                output.size(each["size"]),
                each["label"],
                ", ".join(_snapshot_notes(each)),
            ]
            for each in listed
        ),
        "No snapshots yet.",
    )


def _snapshot_notes(snapshot: dict[str, Any]) -> Iterator[str]:
    if snapshot["missed"]:
        yield f"partial: missed {len(snapshot['missed'])}"
    elif snapshot["origin"] == "backup" and not (snapshot["complete"] or snapshot["flagged"]):
        yield "chosen items"
    yield from (mark for mark in ("flagged", "held", "pinned") if snapshot[mark])
    if snapshot["checks"] > 1:
        yield f"still true {output.when(snapshot['checked'])}"


def render_jobs(listed: list[dict[str, Any]]) -> None:
    output.table(
        ["Id", "Started", "Instrument", "Job", "Trigger", "State", "Error"],
        (
            [
                job["id"],
                output.when(job["created"]),
                *(job[key] for key in ("instrument", "type", "trigger", "state")),
                job["error"] and job["error"]["message"],
            ]
            for job in listed
        ),
        "No jobs yet.",
    )
