from importlib import import_module
from pathlib import Path

import pytest

LINES = Path(__file__).with_name("released_names.txt").read_text().splitlines()


def test_every_released_name_can_still_be_imported():
    lost = [
        f"{module}.{name}"
        for module, *names in map(str.split, LINES)
        for found in [import_module(module)]
        for name in names
        if not hasattr(found, name)
    ]
    assert lost == []


def test_a_moved_module_is_the_same_one_under_both_names():
    from sysex_protocols import items
    from sysex_protocols.instrument.items import Item

    assert items.Item is Item
    with pytest.raises(ImportError):
        import_module("sysex_protocols.nowhere")
