"""Connecting to a Dask scheduler."""

import contextlib
from typing import Any

from vubench._base.errors import InputError

_CONNECT_SECONDS = 15


def connect(address: str, argument: str) -> Any:
    """A client. `argument` is the name under which the user gave the address."""
    try:
        from distributed import Client
    except ImportError:
        message = f"{argument} needs Dask: install vubench with its extra `cluster`"
        raise InputError(message) from None
    # A client that fails to connect must be closed too, or it holds up the exit for 30 s.
    client = Client.__new__(Client)
    try:
        Client.__init__(client, address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        with contextlib.suppress(AttributeError, OSError):
            client.close()
        if isinstance(error, OSError):
            raise OSError(f"no Dask scheduler answers at {address}") from None
        raise InputError(f"{argument} {address}: {error}") from None
    return client
