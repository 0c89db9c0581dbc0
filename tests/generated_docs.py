"""`make docs`: rewrites the tables in docs/ that come from the model files and the RPC methods."""

import inspect
import re
from pathlib import Path

import msgspec

from sysex_protocols.models.catalog import Catalog
from sysex_protocols.models.description import describe
from sysexd.rpc.dispatch import METHODS

DOCS = Path(__file__).parents[1] / "docs"
MARKS = {"on-request": "¹", "whole": "¹", "never": "²"}


def table(headings, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in [headings, ["---"] * len(headings), *rows])


def kinds(model, *, default):
    return ", ".join(
        f"`{' '.join(kind.items)}`{MARKS.get(kind.write, '')}"
        for kind in model.kinds
        if kind.default == default
    )


def instruments():
    by_maker = {}
    for model in map(describe, Catalog()):
        facts = (
            how(model) + kinds(model, default=True),
            kinds(model, default=False),
            model.not_backed_up,
            f"`{model.evidence}`: {model.source}",
            model.guide.setup,
        )
        by_maker.setdefault(model.maker, {}).setdefault(facts, []).append(model)
    headings = [
        "Model",
        "Backed up",
        "Only when named",
        "Not backed up",
        "Evidence",
        "On the panel",
    ]
    return "\n".join(
        f"## {maker}\n\n"
        + table(headings, [[names(models), *facts] for facts, models in by_maker[maker].items()])
        for maker in sorted(by_maker, key=str.lower)
    )


def names(models):
    ids = ", ".join(f"`{model.id}`" for model in models)
    return (
        ids if len(models) > 1 else f"{ids}: {models[0].name.removeprefix(models[0].maker).strip()}"
    )


def how(model):
    if model.write_only:
        return "What was sent: "
    asked = all(kind.readable for kind in model.kinds if kind.default)
    return "" if model.unattended else "On request: " if asked else "From the panel: "


def methods():
    rows = [
        [
            f"`{name}`",
            ", ".join(
                f"`{field.name}{'' if field.required else '?'}`"
                for field in msgspec.structs.fields(method.params)
            ),
            " ".join(inspect.getdoc(method.function).split()),
        ]
        for name, method in sorted(METHODS.items())
    ]
    return table(["Method", "Parameters", "What it does"], rows)


def pages():
    """Each page's path, and its text as it should be."""
    for name, generate in (("instruments.md", instruments), ("rpc.md", methods)):
        head, _, tail = re.split(
            r"(?<=<!-- make docs -->\n)(.*)(?=<!-- end -->)", (DOCS / name).read_text(), flags=re.S
        )
        yield DOCS / name, f"{head}\n{generate()}\n{tail}"


if __name__ == "__main__":
    for path, text in pages():
        path.write_text(text)
