"""Finds the data files, whether colcon installed them, pip did, or this is a checkout."""

from functools import cache
from pathlib import Path


@cache
def share_directory() -> Path:
    """Return the folder that holds `config` and `launch`."""
    package = Path(__file__).absolute().parents[1]
    candidates = [package.parent, *(prefix / "share" / package.name for prefix in package.parents)]
    for folder in candidates:
        if (folder / "config" / "scenarios").is_dir():
            return folder
    raise FileNotFoundError(f"no share/{package.name} above {package}. Reinstall the package.")
