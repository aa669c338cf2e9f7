"""A lab's own world, into a copy of which the scenario is put."""

from copy import deepcopy
from pathlib import Path
from xml.etree.ElementTree import Element

from ...common.errors import InputError
from .release import Release
from .sdf import read_sdf, resource_folders, system_of

_SUN, _FLOOR = "the-sun", "the-floor"
_GROUND_MODELS = ("/ground_plane", "/ground plane", "/ground%20plane")


class LabWorld:
    def __init__(self, name: str, release: Release) -> None:
        given = Path(name).expanduser()
        places = given, *(folder / name for folder in resource_folders(release))
        if not (found := next(filter(Path.is_file, places), None)):
            raise InputError(f"world:={name} is no file. Give the path of an SDF world.")
        self.path = found.absolute()
        self._root, self._world = read_sdf(self.path, "world")

    @property
    def model_folders(self) -> list[Path]:
        """Return where packages usually keep the models of such a world."""
        folder = self.path.parent
        return list(filter(Path.is_dir, (folder, folder / "models", folder.parent / "models")))

    @property
    def furniture(self) -> list[str]:
        """Name whatever a robot might run into."""
        return [
            _name_of(thing)
            for thing in self._things()
            if not _is_floor(thing) and _name_of(thing).lower() != "sun"
        ]

    def with_team(self, ours: Element) -> Element:
        """Return an SDF document with our world's physics and models, and the systems it lacks."""
        root = deepcopy(self._root)
        world = next(root.iter("world"))
        for physics in world.findall("physics"):
            world.remove(physics)
        systems = {system_of(plugin) for plugin in world.findall("plugin")}
        taken = {_name_of(thing) for thing in self._things()}
        for part in ours:
            name = part.get("name")
            if name == _SUN or (part.tag == "plugin" and system_of(part) in systems):
                continue
            if name == _FLOOR:
                if any(map(_is_floor, self._things())):
                    continue
                # It may have a floor of another shape, which ours must not paint over.
                for link in part.iter("link"):
                    link[:] = link.findall("collision")
            if part.tag == "model" and name in taken:
                raise InputError(
                    f"{self.path}: has a model called '{name}' already. The launch adds the "
                    "scenario's robots itself, so take it out of the world."
                )
            world.append(part)
        return root

    def _things(self) -> list[Element]:
        return [
            part for part in self._world if part.tag in ("model", "include", "actor", "population")
        ]


def _name_of(thing: Element) -> str:
    included = thing.findtext("uri", "").strip().rstrip("/").rpartition("/")[2]
    return thing.get("name") or thing.findtext("name", "").strip() or included


def _is_floor(thing: Element) -> bool:
    if thing.tag == "include":
        return thing.findtext("uri", "").strip(" \n/").lower().endswith(_GROUND_MODELS)
    shapes = thing.findall(".//collision/geometry/*")
    return bool(shapes) and all(map(_is_level_plane, shapes)) and thing.find(".//include") is None


def _is_level_plane(shape: Element) -> bool:
    normal = shape.findtext("normal", "0 0 1").split()
    return shape.tag == "plane" and not any(value.strip("-0.") for value in normal[:2])
