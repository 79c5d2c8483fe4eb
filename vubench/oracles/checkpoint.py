"""A file of an oracle's answers, from which a run resumes by replaying them.

The first line is a JSON header that describes the call of `minimize`. Each further line is a
CRC-32 in eight hexadecimal digits, a space, and JSON: the list of an answer's fields, or on the
last line the point whose answer is awaited. An answer's further cuts and feasibility cuts stand
beside its point, where a release that knows neither passes over them. No answer is ever changed or
removed.
"""

import json
import math
import os
import re
import time
import warnings
import zlib
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from scipy import sparse

from vubench import __version__
from vubench._base.errors import InputError
from vubench._base.types import Array
from vubench.oracles.answers import Answer, Terms
from vubench.oracles.cuts import Table, as_cuts, rows_of

_FORMAT = "vubench-checkpoint"
_VERSION = 1
_SYNC_SECONDS = 1.0  # a write outlives the process at once; this bounds what a power cut takes
_LONGEST_HEADER = 1 << 20
_ANSWER = re.compile(rb"[0-9a-f]{8} \[")  # how the line of an answer begins
_ANEW = b'"anew":true'


class CheckpointError(InputError):
    """The file cannot serve this run. If it holds answers, `x` and `fun` are the best of them."""

    x: Array | None = None
    fun: float | None = None


def as_path(given: Any) -> Path:
    if not isinstance(given, str | os.PathLike) or not os.fspath(given):
        raise InputError(f"checkpoint must be the path of a file, not {given!r}")
    return Path(given).expanduser().absolute()  # the oracle may change the directory


class Checkpoint:
    """Iterates over the answers that the file held when it was opened, and saves new ones."""

    def __init__(self, path: Path, call: dict[str, Any]) -> None:
        """`call` holds, as JSON values, the arguments that decide which points are asked for."""
        self.path = path
        self.known = 0  # the answers before the method last started anew
        self.awaited: Array | None = None  # a point that was asked for, and has no answer yet
        self._saved = 0
        self._end = 0  # where the last answer ends
        self._synced = -math.inf
        self._saving = True
        header = {"format": _FORMAT, "version": _VERSION, "vubench": __version__, "call": call}
        try:
            if path.exists() and not path.is_file():
                raise self._refusal("is not a file")
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("a+b") as file:
                self._open(file, json.dumps(header).encode() + b"\n")
        except OSError as error:
            raise InputError(f"cannot use checkpoint {path}: {error.strerror}") from None

    def __len__(self) -> int:
        return self._saved

    def __iter__(self) -> Iterator[Answer]:
        with self.path.open("rb") as file:
            for line in islice(file, 1, 1 + self._saved):
                x, f, g, primal, precision, terms = _parse(line)
                x, more = x if isinstance(x, tuple) else (x, None)
                yield Answer(x, f, g, primal, precision, terms and Terms(*terms), more)

    def save(self, answer: Answer, *, anew: bool = False) -> None:
        """Append an answer, which may be the first since the method started `anew`."""
        point = _encode(answer.x) | ({"anew": True} if anew else {})
        if (more := answer.more) is not None:
            point["cuts"] = [more._table, rows_of(more), more._by_terms]
        self._write([point, *answer[1:6]], lasting=True)

    def save_awaited(self, x: Array) -> None:
        """Note the point that the next answer belongs to, on a line that this answer replaces."""
        self._write(_encode(x) | {"awaited": True}, lasting=False)

    def sync(self) -> None:
        """Force what was saved to the disk."""
        self._with_file(lambda file: os.fsync(file.fileno()))

    def give_up(self, reason: str | None) -> None:
        """The run goes on without saving, for its result is worth more."""
        self._saving = False
        message = f"checkpoint {self.path} gets no further answers: {reason}"
        warnings.warn(message, RuntimeWarning, stacklevel=1)

    def _write(self, content: Any, lasting: bool) -> None:
        text = json.dumps(content, default=_encode, separators=(",", ":")).encode()

        def write(file: BinaryIO) -> None:
            size = file.seek(0, os.SEEK_END)
            file.seek(self._end)
            if size < self._end or any(_ANSWER.match(line) and _is_whole(line) for line in file):
                raise OSError(0, "another process has written to it")
            self._append(file, b"%08x %b\n" % (zlib.crc32(text), text), lasting)

        self._with_file(write)

    def _with_file(self, action: Callable[[BinaryIO], None]) -> None:
        if self._saving:
            try:
                with self.path.open("r+b") as file:
                    action(file)
            except OSError as error:
                self.give_up(error.strerror)

    def _append(self, file: BinaryIO, line: bytes, lasting: bool = True) -> None:
        file.truncate(self._end)  # an awaited point, or a line that was cut off as it was written
        file.seek(self._end)
        file.write(line)
        file.flush()
        self._end += len(line) * lasting
        if time.monotonic() >= self._synced + _SYNC_SECONDS:
            os.fsync(file.fileno())
            self._synced = time.monotonic()

    def _open(self, file: BinaryIO, header: bytes) -> None:
        file.seek(0)
        first = file.readline(_LONGEST_HEADER)
        if len(first) < len(header) and header.startswith(first):
            self._append(file, header)
            return
        difference = self._difference(first, json.loads(header)["call"])
        self._end = len(first)
        for number, line in enumerate(file, 1):
            if number > self._saved + 1:  # only the last answer can have been cut off
                if _ANSWER.match(line):
                    raise self._refusal(f"is damaged at answer {self._saved + 1}")
            elif _is_whole(line) and _ANSWER.match(line):
                self.known = self._saved if _ANEW in line else self.known
                self._saved, self._end = number, self._end + len(line)
            elif _is_whole(line):
                self.awaited = _parse(line)
        if difference:
            raise self._refusal(f"does not match this call: {difference}")

    def _difference(self, line: bytes, call: dict[str, Any]) -> str:
        """How the call in this header differs from `call`."""
        try:
            header = json.loads(line)
            if header["format"] != _FORMAT or not line.endswith(b"\n"):
                raise ValueError
            version = header["version"]
            if version == _VERSION:
                saved = {"args": call["args"], **header["call"]}  # the first files did not say
        except (ValueError, TypeError, KeyError, RecursionError):
            raise self._refusal("is not a checkpoint of vubench") from None
        if version != _VERSION:
            raise self._refusal(f"has format {version}, which needs a later vubench")
        return "; ".join(
            f"{name} was {saved.get(name)}, and is now {call.get(name)}"
            for name in saved | call
            if saved.get(name) != call.get(name)
        )

    def _refusal(self, fault: str) -> CheckpointError:
        message = f"checkpoint {self.path} {fault}. It is unchanged; name another file."
        if not self._saved:
            return CheckpointError(message)
        x, f = min(self, key=lambda answer: answer.f)[:2]
        error = CheckpointError(f"{message} Its best point, with f = {f:.12g}, is this error's x.")
        error.x, error.fun = x, f
        return error


def _is_whole(line: bytes) -> bool:
    return line.endswith(b"\n") and line[:9] == b"%08x " % zlib.crc32(line[9:].rstrip(b"\r\n"))


def _parse(line: bytes) -> Any:
    return json.loads(line[9:], object_hook=_decode)


def _encode(array: Any) -> dict[str, Any]:
    if sparse.issparse(array):
        rows = sparse.csr_array(array)
        return {"shape": rows.shape, "csr": [rows.data, rows.indices, rows.indptr]}
    order = "F" if np.isfortran(array) else "C"  # it decides how products are rounded
    data = b64encode(array.tobytes(order)).decode()
    return {"shape": array.shape, "dtype": array.dtype.str, "order": order, "base64": data}


def _decode(fields: dict[str, Any]) -> Any:
    if "csr" in fields:
        return sparse.csr_array(tuple(fields["csr"]), shape=tuple(fields["shape"]))
    flat = np.frombuffer(b64decode(fields["base64"]), fields["dtype"])
    array = flat.copy().reshape(fields["shape"], order=fields["order"])
    if "cuts" not in fields:
        return array
    cuts, rows, by_terms = fields["cuts"]
    return array, as_cuts(Table(*cuts), rows and Table(*rows), by_terms)
