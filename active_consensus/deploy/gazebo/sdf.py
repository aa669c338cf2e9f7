"""Finds and reads other people's SDF files."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, TreeBuilder
from xml.parsers import expat

from ...common.errors import InputError
from .release import Release

_FILE_TAGS = re.compile(r"uri|filename|\w+_map")


def resource_folders(release: Release) -> list[Path]:
    """Return the folders that the user gave Gazebo, and then turtlebot3_gazebo's models."""
    stock = (path / "share/turtlebot3_gazebo/models" for path in _paths_in("AMENT_PREFIX_PATH"))
    return [*_paths_in(release.resource_path), *filter(Path.is_dir, stock)]


def read_sdf(path: Path, tag: str) -> tuple[Element, Element]:
    """Return the file's root, and its <world> or <model>. It can then be saved anywhere."""
    # Gazebo allows what XML does not: undeclared prefixes such as gz:, and any text in a comment.
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    try:
        text = re.sub(rb"(?s)<!--.*?-->|<\?xml.*?\?>", _line_ends, path.read_bytes())
        parser.Parse(text.decode("utf-8-sig", errors="replace"), True)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except expat.ExpatError as error:
        raise InputError(
            f"{path}: is not SDF: {error}. If it is a template, give the file that it makes."
        ) from None
    root = builder.close()
    if (found := root.find(tag)) is None:
        raise InputError(f"{path}: has no <{tag}>. Give an SDF file that has one.")
    for element in root.iter():
        name = (element.text or "").strip().removeprefix("file://")
        if name and _FILE_TAGS.fullmatch(element.tag) and os.path.exists(path.parent / name):
            element.text = str((path.parent / name).absolute())
    return root, found


def set_text(parent: Element, tag: str, value: object) -> None:
    """Replace a child, or add it."""
    for old in parent.findall(tag):
        parent.remove(old)
    SubElement(parent, tag).text = str(value)


def system_of(plugin: Element) -> str:
    """Return a plugin's class, which is the same in every release."""
    return plugin.get("name", "").rpartition("::")[2]


def _line_ends(match: re.Match[bytes]) -> bytes:
    return b"\n" * match[0].count(b"\n")


def _paths_in(variable: str) -> Iterator[Path]:
    return map(Path, filter(None, os.environ.get(variable, "").split(os.pathsep)))
