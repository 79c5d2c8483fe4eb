"""The terms that one process evaluates. A worker imports little else, to start quickly."""

import contextlib
import os
import pickle
import sys
import traceback
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from vubench._base.console import flush_output, take_pipes
from vubench._base.errors import InputError
from vubench._base.types import Array

TERM = "_vubench_term"  # the attribute in which an exception carries the number of its term


class Share:
    """Terms by their numbers. With `build`, each is made from its item when it is first needed."""

    def __init__(self, items: Any, build: Callable[[Any], Any] | None) -> None:
        self._items, self._build = items, build
        self._built: dict[int, Callable[..., Any]] = {}

    def answer(self, i: int, x: Array) -> Any:
        try:
            return (self._items[i] if self._build is None else self._term(i))(x.copy())
        except Exception as error:
            raise of_term(error, i)  # noqa: B904 (it is the same error)

    def _term(self, i: int) -> Callable[..., Any]:
        if i not in self._built:
            assert self._build is not None
            if not callable(term := self._build(self._items[i])):
                kind = type(term).__name__
                raise InputError(f"build must return a function x -> (f, g), not a {kind}")
            self._built[i] = term
        return self._built[i]


def of_term(error: Exception, i: int) -> Exception:
    vars(error)[TERM] = i
    error.add_note(f"It arose in term {i} of a Sum.")
    return error


class Request(NamedTuple):
    terms: Sequence[int]
    x: Array
    arithmetic: dict[str, Any]  # how NumPy treats overflows and the like
    share: bytes | None  # pickled, if the worker does not have it yet


class Failure(NamedTuple):
    """An exception on its way back, which it may not be possible to pickle."""

    pickled: bytes
    module: str
    name: str
    text: str
    traceback: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        pickled, kind = b"", type(error)
        with contextlib.suppress(Exception):
            pickled = pickle.dumps(error)
        trace = "".join(traceback.format_tb(error.__traceback__))
        return cls(pickled, kind.__module__, kind.__qualname__, str(error), trace)

    def error(self, term: int) -> Exception:
        """The exception itself, or else one of its class, or else one that names that."""
        found: Any = None
        with contextlib.suppress(Exception):
            kind = getattr(sys.modules[self.module], self.name)
            found = kind.__new__(kind, self.text)
            found = pickle.loads(self.pickled)
        if not isinstance(found, Exception):
            found = RuntimeError(f"{self.name}: {self.text}")
        found.add_note(f"The traceback in its worker:\n{self.traceback}".rstrip())
        return found if TERM in vars(found) else of_term(found, term)


_SHARES: dict[str, Share] = {}  # those that this process holds for others


def reply(token: str, request: bytes) -> bytes:
    """For each term its pickled answer, up to the first that has a `Failure` in its place."""
    terms, x, arithmetic, share = pickle.loads(request)
    answers: list[bytes | Failure] = []
    try:
        if share is not None:
            _SHARES[token] = pickle.loads(share)
        with np.errstate(**arithmetic):
            for i in terms:  # the next term may reuse the buffers of this one
                answers.append(pickle.dumps(_SHARES[token].answer(i, x), pickle.HIGHEST_PROTOCOL))
    except BaseException as error:
        answers.append(Failure.of(error))
    flush_output()
    return pickle.dumps(answers, pickle.HIGHEST_PROTOCOL)


def forget(token: str) -> None:
    _SHARES.pop(token, None)


def main() -> None:
    """Reply to the requests on standard input."""
    requests, replies = take_pipes()
    nothing = os.open(os.devnull, os.O_WRONLY)
    if hasattr(os, "register_at_fork"):  # a child with the pipe would hide this process's death
        os.register_at_fork(after_in_child=lambda: os.dup2(nothing, replies.fileno()))
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            pickle.dump(reply("", pickle.load(requests)), replies)
            replies.flush()
    os._exit(0)
