import re

from sysex_protocols.models.catalog import load_model
from sysexd import contract
from sysexd.config import ConfigTable, InstrumentTable
from tests.generated_docs import DOCS, pages


def test_the_generated_tables_are_current():
    for path, text in pages():
        assert path.read_text() == text, "run `make docs`"


def test_every_config_key_is_documented():
    text = (DOCS / "config.md").read_text()
    keys = {*ConfigTable.__struct_fields__, *InstrumentTable.__struct_fields__} - {"instruments"}
    assert [key for key in keys if f"`{key}`" not in text] == []


def test_every_link_leads_somewhere():
    for page in [DOCS.parent / "README.md", *DOCS.glob("*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


async def test_the_guides_example_model_keeps_the_contract(tmp_path):
    example = re.search(r"```toml\n(.*?)```", (DOCS / "adding-an-instrument.md").read_text(), re.S)[
        1
    ]
    (tmp_path / "example.toml").write_text(example)
    outcomes = await contract.check(load_model(tmp_path / "example.toml"))
    assert [outcome.ok for outcome in outcomes] == [True] * 3
