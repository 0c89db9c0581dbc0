import msgspec
import pytest

from sysex_protocols.models.catalog import Catalog
from sysexd.cli import model_check


@pytest.mark.parametrize("model", list(Catalog()), ids=lambda model: model.id)
async def test_every_model_keeps_the_contract(model):
    outcomes = await model_check.check(model)
    assert len(outcomes) == 3
    assert [outcome for outcome in outcomes if not outcome.ok] == []


async def test_the_contract_can_fail():
    jv = Catalog().get("jv-1080")
    onto_the_patches = msgspec.structs.replace(jv.areas[1], first="11 7E 00 00", layout="patch")
    outcomes = await model_check.check(
        msgspec.structs.replace(jv, areas=[jv.areas[0], onto_the_patches, jv.areas[3]])
    )
    assert [outcome.ok for outcome in outcomes] == [False, True, False]


def test_every_keyboard_that_the_manuals_name_has_a_model():
    names = "CTK-4200 CTK-5300 LK-211 LK-280 WK-220 WK-225 WK-330 CDP-220R"
    older = "CTK-4000 CTK-5000 LK-205 LK-270 WK-200 WK-210 WK-500 CDP-200R"
    for name in f"{names} {older}".split():
        model = Catalog().get(name)
        assert (model.reports, model.ask_counts) == (
            name.replace("WK-225", "WK-220"),
            name in older,
        )
