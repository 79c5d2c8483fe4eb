"""Writing output files."""

import hashlib
import os
import re
from pathlib import Path

_LONGEST_NAME = 80


def safe_name(name: str) -> str:
    """A file name for any text. Different texts get different names."""
    safe = re.sub(r"[^A-Za-z0-9_.+-]+", "_", name).strip("_.+-")[:_LONGEST_NAME]
    if safe and safe == name:
        return name
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
    return f"{safe}-{digest}".lstrip("-")


def write(path: Path, content: str | bytes) -> Path:
    """Replace the file at once, so that an interruption leaves the old one whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_bytes(
            content.encode(errors="replace") if isinstance(content, str) else content
        )
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return path
