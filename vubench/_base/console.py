"""The standard streams: printing any text to them, and keeping a worker's pipes clear of them."""

import codecs
import contextlib
import os
import sys
import unicodedata
from typing import BinaryIO

_HANDLER = "vubench-spell"
_SIGNS = {
    "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "−": "-", "–": "-", "—": "-", "×": "x", "·": "*",
    "±": "+/-", "→": "->", "∞": "inf", "√": "sqrt", "‖": "||", "⌊": "floor(", "⌋": ")", "∂": "d",
    "∇": "grad ", "∈": "in", "’": "'", "“": '"', "”": '"', "─": "-", "━": "=", "│": "|", "█": "#",
}  # fmt: skip


def take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Standard input and output, moved out of the way of users' code that reads or prints."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, replies


def flush_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError, AttributeError):
            stream.flush()


def tolerate_any_text() -> None:
    """From now on, standard output and error spell out what their encodings lack: γ as gamma."""
    codecs.register_error(_HANDLER, _spell)
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError, ValueError):  # it is no ordinary text stream
            stream.reconfigure(errors=_HANDLER)  # type: ignore[union-attr]


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    """Failing all else its escape, so that different names stay different."""
    if character in _SIGNS:
        return _SIGNS[character]
    if unicodedata.combining(character):
        return "_bar" if character == "\u0304" else ""
    if (parts := unicodedata.normalize("NFKD", character)) != character:
        raised = unicodedata.decomposition(character).startswith("<super>")
        return "^" * raised + "".join(map(_in_ascii, parts))
    if character.isascii():
        return character
    match unicodedata.name(character, "").replace("LAMDA", "LAMBDA").split():
        case ["GREEK", size, "LETTER", letter]:
            return letter.lower() if size == "SMALL" else letter.capitalize()
    return character.encode("ascii", "backslashreplace").decode()
