"""Taking a folder for a run, without harm to what is in it."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from vubench.core.errors import InputError
from vubench.harness.manifest import MANIFEST, read_manifest
from vubench.harness.store import STORE, DamagedStore, check_format, snapshot

# Written from the store when a run ends.
DERIVED = ("runs.csv", "traces.csv.gz")
_OURS = (MANIFEST, *DERIVED, "tables", "figures")


@contextmanager
def claimed(folder: Path, kind: str, fresh: bool) -> Iterator[None]:
    """Hold `folder` against other runs, once it is known to be safe to write into."""
    refuse_reference(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; --out must name a folder")
    _check_files(folder, kind)
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{folder} is in use: another `vubench run` is writing to it. "
            "Wait for it to end, or choose another --out"
        ) from None
    try:
        _check_store(folder, kind, fresh)
        yield
    finally:
        lock.release()


def refuse_reference(folder: Path) -> None:
    """Refuse a reference folder, a place inside one, and the folder that holds them."""
    path = folder.resolve()
    named = any(p.parts[-2:] == ("results", "reference") for p in (path, *path.parents))
    near = [path, *path.parents, *(found.parent for found in path.glob(f"*/{MANIFEST}"))]
    if named or any((read_manifest(place) or {}).get("reference") for place in near):
        raise InputError(
            f"{folder} is kept for reference results, which no run may alter. Choose another --out"
        )


def _check_files(folder: Path, kind: str) -> None:
    manifest = read_manifest(folder)
    if manifest is not None:
        check_format(manifest["format"], folder / MANIFEST)
        _check_kind(folder, manifest["experiment"], kind)
    elif not (folder / STORE).exists():
        for name in _OURS:
            if (folder / name).exists():
                raise InputError(
                    f"{folder / name} was not written by vubench, and this run would overwrite it. "
                    "Move it, or choose another --out"
                )


def _check_store(folder: Path, kind: str, fresh: bool) -> None:
    if not (folder / STORE).exists():
        return
    try:
        with snapshot(folder / STORE) as stored:
            if stored.manifest is not None:
                _check_kind(folder, stored.manifest["experiment"], kind)
    except DamagedStore:
        if not fresh:
            raise
        names = (folder / f"{STORE}.damaged-{i}" for i in itertools.count(1))
        aside = next(name for name in names if not name.exists())
        for suffix in ("", "-wal"):
            if (path := folder / f"{STORE}{suffix}").exists():
                path.rename(f"{aside}{suffix}")


def _check_kind(folder: Path, found: str, kind: str) -> None:
    if found != kind:
        raise InputError(
            f"{folder} holds the results of another experiment ({found}, not {kind}). "
            "Choose another --out, or delete the folder"
        )
