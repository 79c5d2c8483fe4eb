"""The two places in which a worker can be: a process of our own, and a Dask cluster."""

import contextlib
import pickle
import time
import uuid
from collections import Counter
from collections.abc import Callable
from typing import Any, Protocol

from vubench._base.dask_client import connect
from vubench._base.errors import InputError
from vubench._base.system import ProcessTree
from vubench.oracles.parallel import share

_POLL_SECONDS = 0.5  # between two looks at whether a Dask worker is still there
_WAIT_SECONDS = 60  # for a cluster that has no worker


class LostWorker(Exception):
    """Its text says what became of the worker, as a sentence."""


class Worker(Protocol):
    def send(self, request: bytes) -> None: ...

    def receive(self) -> bytes:
        """The reply to the last request. Raises `LostWorker`."""

    def close(self) -> None: ...


class Machine:
    def __init__(self, jobs: int) -> None:
        self.slots = jobs

    def start(self) -> Worker:
        return _Process()

    def close(self) -> None:
        pass


class _Process:
    def __init__(self) -> None:
        self._tree = ProcessTree(share.__name__, {})

    def send(self, request: bytes) -> None:
        with contextlib.suppress(OSError):  # `receive` finds out why
            pickle.dump(request, self._tree.requests)
            self._tree.requests.flush()

    def receive(self) -> bytes:
        try:
            return pickle.load(self._tree.replies)
        except (EOFError, pickle.UnpicklingError):
            raise LostWorker(self._tree.cause_of_death()) from None

    def close(self) -> None:
        self._tree.close()
        self._tree.replies.close()


class Cluster:
    """A slot is a thread of a Dask worker."""

    def __init__(self, scheduler: Any, jobs: int | None) -> None:
        self._own = isinstance(scheduler, str)
        self.client = connect(scheduler, "scheduler") if self._own else scheduler
        self.taken: Counter[str] = Counter()
        try:
            self.slots = jobs or sum(self._threads().values())
        except BaseException:
            self.close()
            raise

    def start(self) -> Worker:
        threads = self._threads()
        return _Slot(self, min(sorted(threads), key=lambda at: self.taken[at] / threads[at]))

    def close(self) -> None:
        if self._own:
            self.client.close()

    def _threads(self) -> dict[str, int]:
        deadline = time.monotonic() + _WAIT_SECONDS
        while self.client.status == "running" and time.monotonic() < deadline:
            if threads := self.client.nthreads():
                return threads
            time.sleep(_POLL_SECONDS / 5)
        if self.client.status != "running":
            raise OSError("the Dask scheduler is gone, or its client was closed")
        raise OSError(f"the Dask scheduler has had no worker for {_WAIT_SECONDS} s")


def _courier() -> Callable[..., Any]:
    """As a local function it is sent by value, so that the scheduler needs no vubench."""

    def deliver(token: str, request: bytes | None = None) -> Any:
        from vubench.oracles.parallel.share import forget, reply

        return forget(token) if request is None else reply(token, request)

    return deliver


class _Slot:
    def __init__(self, cluster: Cluster, address: str) -> None:
        self._cluster, self._client, self._address = cluster, cluster.client, address
        self._token, self._deliver = f"vubench-{uuid.uuid4().hex}", _courier()
        self._future: Any = None
        cluster.taken[address] += 1

    def send(self, request: bytes) -> None:
        key, where = f"{self._token}-{uuid.uuid4().hex}", [self._address]
        self._future = self._client.submit(
            self._deliver, self._token, request, key=key, workers=where
        )

    def receive(self) -> bytes:
        while True:
            try:
                return self._future.result(timeout=_POLL_SECONDS)
            except ImportError as error:
                raise InputError(
                    f"the Dask worker {self._address} lacks vubench: {error}"
                ) from None
            except Exception as error:
                if not (isinstance(error, TimeoutError) and self._is_there()):
                    raise LostWorker(f"The Dask worker {self._address} is gone.") from None

    def close(self) -> None:
        self._cluster.taken[self._address] -= 1
        with contextlib.suppress(Exception):  # what has gone holds nothing
            if self._future is not None:
                self._future.cancel()
            if self._is_there():
                self._client.run(self._deliver, self._token, workers=[self._address])

    def _is_there(self) -> bool:
        return self._client.status == "running" and self._address in self._client.nthreads()
