"""A run as data, and `trajectory.csv`, the file that stores it."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..simulation.frame import Frame

COLUMNS = ["t", "name", "role", "x", "y", "yaw", "estimate_x", "estimate_y", "active"]
COLUMNS_3D = [*COLUMNS, "z", "estimate_z"]
_ROWS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Recording:
    """A whole run. Arrays have a row per tick, and list the followers before the leaders."""

    followers: list[str]
    leaders: list[str]
    time: Array
    position: Array
    yaw: Array
    estimate: Array
    active: Array

    @classmethod
    def of(cls, followers: list[str], leaders: list[str], frames: Iterable[Frame]) -> Recording:
        rows = [(f.time, f.position, f.yaw, f.estimate, f.active) for f in frames]
        return cls(followers, leaders, *map(np.array, zip(*rows, strict=True)))

    @property
    def follower_position(self) -> Array:
        return self.position[:, : len(self.followers)]

    @property
    def leader_position(self) -> Array:
        return self.position[:, len(self.followers) :]


class TrajectoryWriter:
    """Writes each frame as it comes, so that whatever ends the run, the file holds it so far.

    Names need no quoting, as ROS allows only letters, digits and underscores in them.
    """

    def __init__(
        self, file: TextIO, followers: Sequence[str], leaders: Sequence[str], dimensions: int
    ) -> None:
        self._file = file
        self._followers = len(followers)
        z, both_z = (",%r,", ",%r,%r") if dimensions == 3 else ("", "")
        self._template = "".join(
            [f"@,{name},follower,%r,%r,%r,%r,%r,%d{both_z}\n" for name in followers]
            + [f"@,{name},leader,%r,%r,%r,,,{z}\n" for name in leaders]
        )
        file.write(",".join(COLUMNS_3D if dimensions == 3 else COLUMNS) + "\n")

    def write(self, frame: Frame) -> None:
        count, position, estimate = self._followers, frame.position, frame.estimate
        pose = np.concatenate([position[:, :2], frame.yaw[:, None], position[:, 2:]], axis=1)
        followers = np.concatenate(
            [
                pose[:count, :3],
                estimate[:, :2],
                frame.active[:, None],
                pose[:count, 3:],
                estimate[:, 2:],
            ],
            axis=1,
        )
        rows = self._template % (*followers.ravel().tolist(), *pose[count:].ravel().tolist())
        self._file.write(rows.replace("@", repr(float(frame.time))))
        self._file.flush()


def read_trajectory(path: Path) -> Recording:
    """Read the whole ticks of a file, which may have been cut short."""
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            return _read(file, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except (UnicodeError, csv.Error) as error:
        raise InputError(f"{path}: is not a UTF-8 CSV file: {error}.") from None


def _read(file: TextIO, path: Path) -> Recording:
    rows = csv.reader(line for line in file if line.endswith("\n") and line.strip())
    header = next(rows, [])
    if header not in (COLUMNS, COLUMNS_3D):
        raise InputError(f"{path}:1: the header must be {','.join(COLUMNS)}.")
    roles: dict[str, str] = {}
    blocks, line = [np.zeros((0, len(header) - 2))], 2
    while block := list(islice(rows, _ROWS_AT_ONCE)):
        blocks.append(_numbers(block, len(header), path, line))
        roles.update((row[1], row[2]) for row in block)
        names = list(roles)
        for offset, row in enumerate(block):
            if row[1] != names[(line - 2 + offset) % len(names)]:
                raise InputError(f"{path}:{line + offset}: each tick must list the same robots.")
        line += len(block)
    followers = [name for name, role in roles.items() if role == "follower"]
    if not followers or followers != list(roles)[: len(followers)]:
        raise InputError(f"{path}: holds no tick that lists followers, then leaders.")

    table = np.concatenate(blocks)
    table = table[: len(table) - len(table) % len(roles)].reshape(-1, len(roles), table.shape[1])
    own = table[:, : len(followers)]
    position, estimate = ([1, 2, 7], [4, 5, 8]) if header == COLUMNS_3D else ([1, 2], [4, 5])
    return Recording(
        followers,
        list(roles)[len(followers) :],
        table[:, 0, 0].copy(),
        table[..., position],
        table[..., 3].copy(),
        own[..., estimate],
        own[..., 6] > 0,
    )


def _numbers(rows: list[list[str]], width: int, path: Path, first_line: int) -> Array:
    table = np.empty((len(rows), width - 2))
    for offset, row in enumerate(rows):
        try:
            table[offset] = [float(cell or "nan") for cell in (row[0], *row[3:])]
        except ValueError:
            raise InputError(
                f"{path}:{first_line + offset}: expected {width} cells, with numbers in all "
                "but name and role."
            ) from None
    return table
