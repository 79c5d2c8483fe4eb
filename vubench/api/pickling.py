"""Packing a user's function for the workers."""

import base64
from collections.abc import Callable
from typing import Any

from vubench._base.errors import InputError
from vubench._base.pickling import pickled
from vubench.api.fingerprint import Fingerprinter
from vubench.comparison.functions import OBJECT


def pack(function: Callable[..., Any]) -> tuple[str, str]:
    """The `call` that stands for the function in a config, and its pickle in base64.

    The user's own modules are copied, so that a run sees them as they are in memory, on any
    machine. If they hold what cannot be copied, such as a loaded C library, workers import them.
    """
    reasons = []
    for copy_modules in (True, False):
        try:
            return _packed(function, Fingerprinter(copy_modules))
        except Exception as error:  # pickling runs the objects' own code
            reasons.append(error)
    raise InputError(
        f"it cannot be sent to the process that runs it: {reasons[0]}. "
        "Make that object inside the function, or move both into a module that you import"
    )


def _packed(function: Callable[..., Any], fingerprinter: Fingerprinter) -> tuple[str, str]:
    call = OBJECT + fingerprinter.of(function).hex()[:32]
    data = pickled(function, fingerprinter.copy_modules)
    if fingerprinter.may_import_vubench:
        data += b"vubench"  # pickle ignores it; a plan that sees it follows vubench's code
    return call, base64.b64encode(data).decode()
