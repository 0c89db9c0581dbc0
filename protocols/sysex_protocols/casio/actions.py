"""Both dialects' actions in words. The manuals share these abbreviations, but not their codes."""

from enum import Enum

_WORDS = {
    "NOP": "no operation",
    "IPR": "read parameter",
    "IPS": "parameter",
    "OBR": "one-way request",
    "OBS": "one-way packet",
    "HBR": "handshake request",
    "HBS": "handshake packet",
    "SBS": "start of session",
    "EXI": "keep waiting",
    "ACK": "acknowledge",
    "BSY": "busy",
    "RJC": "reject",
    "EOD": "end of data",
    "ESS": "end of set",
    "EOS": "end of session",
    "EBS": "end of session",
    "ERR": "error",
}


def in_words(action: Enum) -> str:
    return f"{_WORDS[action.name]} ({action.name})"
