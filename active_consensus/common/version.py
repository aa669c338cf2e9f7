"""The package's version."""

from functools import cache
from xml.etree import ElementTree

from .share import share_directory


@cache
def version() -> str:
    """Read it from package.xml, which pip and colcon both install."""
    return ElementTree.parse(share_directory() / "package.xml").findtext("version", "").strip()
