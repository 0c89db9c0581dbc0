from contextlib import contextmanager

import pytest

from sysex_protocols.decoder import Decoder
from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.model import Options
from sysex_protocols.models.catalog import Catalog, make_driver
from sysexd.client import SysexdError

hexa = bytes.fromhex


def slow_unless(quick, *values, id=None):
    """Gives a parametrised case, which is left to `make test-slow` unless it is `quick`."""
    return pytest.param(*values, id=id, marks=() if quick else pytest.mark.slow)


def driver(model, **options):
    return make_driver(Catalog().get(model), Options(**options))


def decoded(message):
    return Decoder(Catalog()).explain(hexa(message) if isinstance(message, str) else message)


@contextmanager
def fails(kind, match=None):
    with pytest.raises((SysexError, SysexdError), match=match) as caught:
        yield caught
    assert caught.value.kind == kind, caught.value.message


def dt1(model_id, address, data, device=0x10):
    """By the manuals' arithmetic, independently of the encoder."""
    body = hexa(address) + bytes(data)
    return (
        b"\xf0\x41"
        + bytes([device])
        + hexa(model_id)
        + b"\x12"
        + body
        + bytes([(128 - sum(body) % 128) % 128, 0xF7])
    )


def is_xv_write(frame):
    return frame[3:6] == b"\x00\x10\x12"


def incoming(change):
    """A cable's `tamper` that rewrites only what the instrument sends."""
    return lambda outgoing, frame: [frame] if outgoing else change(frame)
