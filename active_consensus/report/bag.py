"""Reads a rosbag2 recording of a team, without ROS."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Array, as_pairs, norm, planar
from ..common.errors import InputError
from ..common.share import share_directory
from ..control.profiles import PROFILES
from ..perception.transforms import Transform
from ..scenario import Scenario
from .metrics import Run
from .recording import Recording

STATUS = "active_consensus/msg/Status"
ODOMETRY, POSE = "nav_msgs/msg/Odometry", "geometry_msgs/msg/PoseStamped"
STEP = 0.1  # s
SILENCE = 1.0  # s without a status, after which a follower counts as absent
SAME_LEADER = 0.25  # m between two robots' detections

# Each entry is the recorder's time and a message. That one clock orders them all.
Messages = dict[str, list[tuple[float, Any]]]
# Yields the topic, type, time and content of each message of the given types.
BagReader = Callable[[Path, tuple[str, ...]], Iterator[tuple[str, str, int, Any]]]


def is_bag(path: Path) -> bool:
    return path.suffix in (".mcap", ".db3") or (path / "metadata.yaml").is_file()


def read_bag(path: Path, read: BagReader, scenario: Scenario | None = None) -> Run:
    """Return the run in a bag.

    Followers come from their `status`. Leaders come from their own poses where the bag has any
    in the shared frame, and otherwise from what the followers detected.
    """
    statuses, poses = _read_messages(path, read)
    if not statuses:
        raise InputError(f"{path}: has no follower's status topic. Record /<follower>/status.")
    followers = sorted(statuses, key=lambda name: (len(name), name))
    first = max(messages[0][0] for messages in statuses.values())
    last = max(messages[-1][0] for messages in statuses.values())
    time = np.arange(first, last + STEP / 2, STEP)
    latest = [_latest(statuses[name], time) for name in followers]
    present = np.array([fresh for _, fresh in latest]).T
    ticks = list(zip(*(messages for messages, _ in latest), strict=True))
    seen = [
        [
            _detections(status) if here else np.zeros((0, 2))
            for status, here in zip(*row, strict=True)
        ]
        for row in zip(ticks, present, strict=True)
    ]

    frame = ticks[0][0].header.frame_id
    tracks = {
        name: _track([(at, pose) for at, (_, pose) in messages], time)
        for name, messages in sorted(poses.items())
        if name not in statuses
        and messages[0][1][0] == frame
        and (not scenario or not scenario.leaders or name in scenario.leaders)
    }
    leaders = np.stack(list(tracks.values()), 1) if tracks else _detected_leaders(seen)
    names = list(tracks) or [f"seen{number + 1}" for number in range(leaders.shape[1])]
    own = [_track([(at, s.pose) for at, s in statuses[name]], time) for name in followers]
    bodies = np.concatenate([np.stack(own, 1), leaders], axis=1)
    recording = Recording(
        followers,
        names,
        time - first,
        bodies[..., :2],
        bodies[..., 2],
        np.array([[(status.estimate.x, status.estimate.y) for status in row] for row in ticks]),
        np.array([[status.active for status in row] for row in ticks]) & present,
    )

    def sight(tick: int) -> Array:
        offsets = [points[:, None] - recording.leader_position[tick] for points in seen[tick]]
        return np.array([(norm(offset) < SAME_LEADER).any(axis=0) for offset in offsets])

    def links(chosen: Array) -> list[Array]:
        return [_links(followers, ticks[tick], present[tick]) for tick in chosen]

    radii, weights = _sizes_and_weights(followers, names, scenario)
    return Run(recording, radii, weights, present, sight, links)


def _read_messages(path: Path, read: BagReader) -> tuple[Messages, Messages]:
    statuses: Messages = defaultdict(list)
    poses: Messages = defaultdict(list)
    try:
        for topic, kind, nanoseconds, message in read(path, (STATUS, ODOMETRY, POSE)):
            name = topic.split("/")[-2]
            if kind == STATUS:
                statuses[name].append((nanoseconds / 1e9, message))
            elif topic.endswith(("/odom", "/pose")):
                pose = message.pose.pose if kind == ODOMETRY else message.pose
                poses[name].append((nanoseconds / 1e9, (message.header.frame_id, pose)))
    except Exception as error:  # each storage format fails in its own way
        raise InputError(f"{path}: cannot be read as a rosbag2 recording: {error}") from None
    return statuses, poses


def read_without_ros(path: Path, kinds: tuple[str, ...]) -> Iterator[tuple[str, str, int, Any]]:
    from rosbags.rosbag2 import Reader
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    types = get_typestore(Stores.ROS2_HUMBLE)
    types.register(get_types_from_msg((share_directory() / "msg/Status.msg").read_text(), STATUS))
    with Reader(path) as reader:
        for connection, nanoseconds, raw in reader.messages():
            if (kind := connection.msgtype) in kinds:
                yield connection.topic, kind, nanoseconds, types.deserialize_cdr(raw, kind)


def _latest(messages: list[tuple[float, Any]], time: Array) -> tuple[list[Any], Array]:
    stamps = np.array([at for at, _ in messages])
    newest = np.maximum(stamps.searchsorted(time, side="right") - 1, 0)
    return [messages[index][1] for index in newest], time - stamps[newest] < SILENCE


def _track(poses: list[tuple[float, Any]], time: Array) -> Array:
    """Return x, y and yaw at each time."""
    placed = [(at, Transform.of_pose(pose)) for at, pose in poses]
    rows = np.array([(at, p.position.real, p.position.imag, p.yaw) for at, p in placed])
    rows = rows[np.isfinite(rows).all(axis=1)]
    if not len(rows):
        return np.full((len(time), 3), np.nan)
    rows[:, 3] = np.unwrap(rows[:, 3])
    return np.column_stack([np.interp(time, rows[:, 0], column) for column in rows.T[1:]])


def _detections(status: Any) -> Array:
    return np.array([(point.x, point.y) for point in status.leaders]).reshape(-1, 2)


def _detected_leaders(seen: list[list[Array]]) -> Array:
    """Merge the followers' detections at each tick. Unused columns are NaN."""
    merged = []
    for tick in seen:
        points, leaders = planar(np.concatenate(tick)), []
        while len(points):
            same = np.abs(points - points[0]) < SAME_LEADER
            leaders.append(points[same].mean())
            points = points[~same]
        merged.append(as_pairs(np.array(leaders)).reshape(-1, 2))
    table = np.full((len(merged), max(map(len, merged)), 3), np.nan)
    for row, points in zip(table, merged, strict=True):
        row[: len(points), :2] = points
    return table


def _links(followers: list[str], statuses: tuple[Any, ...], present: Array) -> Array:
    pairs = [
        (followers.index(name), receiver)
        for receiver in np.flatnonzero(present)
        for name in statuses[receiver].neighbours
        if name in followers
    ]
    return np.array(pairs, int).reshape(-1, 2)


def _sizes_and_weights(
    followers: list[str], leaders: list[str], scenario: Scenario | None
) -> tuple[Array, Array]:
    radii = np.full(len(followers) + len(leaders), PROFILES["turtlebot3_burger"].radius)
    weights = np.ones(len(followers))
    if scenario:
        if strangers := set(followers) - set(scenario.followers):
            raise InputError(f"{scenario.name}: has no follower called {min(strangers)}.")
        places = [scenario.index[name] for name in followers]
        radii[:] = scenario.leader_profile.radius if scenario.has_bodies else 0
        radii[: len(followers)], weights = scenario.radii[places], scenario.weights[places]
    return radii, weights
