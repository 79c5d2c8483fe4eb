"""manifest.json: what was run, with what, and on what."""

import contextlib
import json
import platform
import re
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from vubench import __version__
from vubench.harness.config import Config
from vubench.harness.files import replacing
from vubench.harness.plan import source_digest
from vubench.harness.pool import usable_cores
from vubench.harness.store import FORMAT

MANIFEST = "manifest.json"
_LIBRARIES = ("numpy", "scipy", "numba", "cvxopt", "pandas", "matplotlib")


def make_manifest(config: Config, executor: str) -> dict[str, Any]:
    settings = config.experiment.settings
    blas = np.show_config("dicts").get("Build Dependencies", {}).get("blas", {})
    return {
        "format": FORMAT,
        "name": config.name,
        "experiment": settings.experiment,
        "quick": config.quick,
        "reference": False,
        "seed": settings.seed,
        "config": settings.model_dump(mode="json", by_alias=True),
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "source": source_digest(),
        "versions": {"vubench": __version__, "python": platform.python_version(), **_versions()},
        "blas": f"{blas.get('name', 'unknown')} {blas.get('version', '')}".strip(),
        "cpu": _cpu(),
        "cores": usable_cores(),
        "system": f"{platform.system()} {platform.machine()}",
        "executor": executor,
    }


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """None unless the folder has a manifest.json that vubench wrote."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    ours = isinstance(manifest, dict) and {"format", "experiment", "config"} <= manifest.keys()
    return manifest if ours else None


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    with replacing(folder / MANIFEST) as path:
        path.write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")


def _versions() -> dict[str, str]:
    versions = {}
    for name in _LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def _cpu() -> str:
    with contextlib.suppress(OSError):
        if match := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return match[1]
    return platform.processor() or platform.machine()
