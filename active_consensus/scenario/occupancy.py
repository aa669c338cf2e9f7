"""Nav2's maps: a YAML file and an image, read by the rules of `map_server`."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..common.arrays import Array
from ..common.errors import InputError
from . import limits
from .conversion import convert
from .document import Item, read_document
from .schema import MAP_SCHEMA

FREE, OCCUPIED, UNKNOWN = 0, 100, -1  # as in an OccupancyGrid


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """Only occupied cells are solid. Row 0 is the lowest, and `origin` is its first corner."""

    cells: Array
    resolution: float
    origin: complex
    yaw: float

    def is_occupied(self, points: Array) -> Array:
        place = (points - self.origin) / self._cell
        rows, columns = self.cells.shape
        on_map = (
            (place.real >= 0) & (place.real < columns) & (place.imag >= 0) & (place.imag < rows)
        )
        place = np.where(on_map, place, 0)
        return on_map & (self.cells[place.imag.astype(int), place.real.astype(int)] == OCCUPIED)

    def outline(self) -> Array:
        """Return the ends of the straight borders of the occupied cells, solid to the left."""
        solid = np.pad(self.cells == OCCUPIED, 1)
        below, above = solid[:-1, 1:-1], solid[1:, 1:-1]
        left, right = solid[1:-1, :-1].T, solid[1:-1, 1:].T
        borders = [
            _runs(above & ~below),
            _runs(below & ~above)[:, ::-1],
            1j * _runs(left & ~right).conj(),
            1j * _runs(right & ~left).conj()[:, ::-1],
        ]
        return self.origin + self._cell * np.concatenate(borders)

    def save(self, description: Path, image: Path) -> None:
        """Write it as `map_saver` would."""
        shades = np.select([self.cells == OCCUPIED, self.cells == FREE], [0, 254], 205)
        rows, columns = shades.shape
        header = f"P5\n{columns} {rows}\n255\n".encode()
        image.write_bytes(header + shades[::-1].astype(np.uint8).tobytes())
        keys = {
            "image": image.name,
            "resolution": self.resolution,
            "origin": [self.origin.real, self.origin.imag, self.yaw],
            "negate": 0,
            "occupied_thresh": 0.65,
            "free_thresh": 0.196,
        }
        text = yaml.safe_dump(keys, sort_keys=False, default_flow_style=None)
        description.write_text(text, encoding="utf-8")

    @property
    def _cell(self) -> complex:
        return self.resolution * complex(math.cos(self.yaw), math.sin(self.yaw))


def read_map(path: Path) -> OccupancyMap:
    """Return the map that a YAML file describes, or raise InputError with line and remedy."""
    if path.suffix.lower() in (".pgm", ".png", ".bmp"):
        raise InputError(f"{path}: is a map's image. Name the YAML file that comes with it.")
    root = read_document(path)
    if not isinstance(root.value, dict):
        raise root.error((), "is not a map. Name the YAML file that map_saver wrote.")
    # map_server passes over keys that it does not know.
    root.value = {key: root.value[key] for key in MAP_SCHEMA["properties"] if key in root.value}
    keys = convert(root, MAP_SCHEMA)
    shade, opaque = _pixels(path.parent / keys["image"], root.nearest(("image",)))
    x, y, yaw = keys["origin"]
    return OccupancyMap(_cells(shade, opaque, keys)[::-1], keys["resolution"], complex(x, y), yaw)


def _pixels(path: Path, named_at: Item) -> tuple[Array, Array]:
    """Return each pixel's grey, from 0 to 255, and whether it is wholly opaque."""
    from PIL import Image  # most scenarios have no map, and need not wait for it

    too_large = f"{path} is over the limit of {limits.MAP_CELLS:,} cells. Crop it."
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(path)
        with image:
            if image.width * image.height <= limits.MAP_CELLS:
                if image.mode.startswith("I"):  # 16 bits of grey
                    return np.round(np.asarray(image) / 257), np.array(True)
                pixels = np.asarray(image.convert("RGBA").convert("LA"))
                return pixels[..., 0], pixels[..., 1] == 255
        problem = too_large
    except Image.DecompressionBombError:
        problem = too_large
    except FileNotFoundError:
        problem = f"there is no file {path}. Copy the map's image there, or correct its name."
    except (OSError, ValueError, SyntaxError) as error:
        problem = f"{path} is not a whole image ({error}). Save the map again."
    raise named_at.error(("image",), problem)


def _cells(shade: Array, opaque: Array, keys: dict[str, Any]) -> Array:
    if keys["mode"] == "raw":
        return np.where(shade <= OCCUPIED, shade.astype(np.int16), UNKNOWN).astype(np.int8)
    darkness = shade / 255 if keys["negate"] else 1 - shade / 255
    low, high = keys["free_thresh"], keys["occupied_thresh"]
    between: Array | int = UNKNOWN
    if keys["mode"] == "scale" and high > low:
        between = np.rint(100 * (darkness - low) / (high - low))
    cases = [~opaque, darkness <= low, darkness >= high]
    return np.select(cases, [UNKNOWN, FREE, OCCUPIED], between).astype(np.int8)


def _runs(marks: Array) -> Array:
    """Return the two ends of each unbroken run of marks along a row, as column + i row."""
    steps = np.diff(np.pad(marks, ((0, 0), (1, 1))).astype(np.int8))
    (row, first), (_, last) = (steps > 0).nonzero(), (steps < 0).nonzero()
    return np.column_stack([first, last]) + 1j * row[:, None]
