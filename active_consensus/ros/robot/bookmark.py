"""Keeps a robot's place on disk, so that a follower that restarts mid-run knows where it is."""

import json
import os
import zlib
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np

from ...perception.pose.localisation import Bookmark
from .robot_node import RobotNode

WORTH_SAVING = 0.05  # m or rad


class BookmarkFile:
    def __init__(self, node: RobotNode) -> None:
        self._node = node
        # Another start is another run, for which the old place means nothing.
        run = [node.get_namespace(), os.environ.get("ROS_DOMAIN_ID", "0")]
        run += [node.values[key] for key in ("start", "frame")]
        home = Path(os.environ.get("ROS_HOME") or os.path.expanduser("~/.ros"))
        digest = zlib.crc32(json.dumps(run).encode())
        self._path = home / "active_consensus" / f"{node.robot}-{digest:08x}.json"
        self._saved = np.array([np.nan], complex)  # which is near to no state
        self._complained = False
        # An SD card can hold up a write for longer than the robot may go without a command.
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None

    def load(self) -> None:
        try:
            stored = json.loads(self._path.read_text(encoding="utf-8"))
            x, y, yaw, own_x, own_y, own_yaw = map(float, stored["origin"] + stored["pose"])
            doubt = float(stored["doubt"]) if "doubt" in stored else 0.0
            leaders = np.array([complex(*point) for point in stored["leaders"]], complex)
        except (OSError, ValueError, TypeError, KeyError):
            return
        if np.isfinite([x, y, yaw, own_x, own_y, own_yaw, doubt, *leaders]).all():
            program = self._node.program
            program.place.bookmarks[0] = Bookmark(
                complex(x, y), yaw, complex(own_x, own_y), own_yaw, doubt
            )
            program.perception.last_leaders[0] = complex(x, y) + np.exp(1j * yaw) * leaders

    def save(self) -> None:
        program = self._node.program
        if not program.place.on_odometry[0] or (self._writing and not self._writing.done()):
            return
        mark, shared = program.place.bookmark(0), program.perception.known_leaders(0)
        leaders = (shared - mark.origin) * np.exp(-1j * mark.origin_yaw)
        state = np.array([*mark, leaders.sum()])
        if np.abs(state - self._saved).max() < WORTH_SAVING:
            return
        self._saved = state
        stored = {
            "origin": [mark.origin.real, mark.origin.imag, mark.origin_yaw],
            "pose": [mark.position.real, mark.position.imag, mark.yaw],
            "doubt": mark.doubt,
            "leaders": [[point.real, point.imag] for point in leaders.tolist()],
        }
        self._writing = self._writer.submit(self._write, json.dumps(stored))

    def _write(self, text: str) -> None:
        draft = self._path.with_suffix(f".{os.getpid()}")
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_text(text, encoding="utf-8")
            draft.replace(self._path)
        except OSError as error:
            if not self._complained:
                self._complained = True
                self._node.get_logger().warning(
                    f"cannot write {self._path}: {error.strerror}. After a restart in mid-run, "
                    "it will take itself to be on its start. Set ROS_HOME to a writable folder."
                )
