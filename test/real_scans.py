"""Plays real scans and odometry to a follower, with synthetic tubes drawn into the real rooms."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from active_consensus.follower.follower import Follower
from active_consensus.follower.parameters import resolve, senses_of, settings_of
from active_consensus.follower.roster import Roster
from active_consensus.perception.readings import Poses, Scans
from support import SHARED

MARKER = 0.1
# The robot, the lidar's x and yaw, a sweep's duration and the lidar's scatter.
RECORDINGS = {
    "lds02_drive": ("turtlebot3_burger", -0.032, 0.0, 0.11, 0.003),
    "tb4_circle": ("turtlebot4", -0.04, np.pi / 2, 0.125, 0.004),
}


@dataclass
class Outcome:
    found: float  # share of the tubes that three beams hit
    errors: np.ndarray
    false: int  # reports away from any tube, while the tubes were there
    lingering: int  # reports from 2 s after they were taken away
    stops: set


class Recording:
    def __init__(self, name):
        data = self.data = dict(np.load(SHARED / f"data/scans/{name}.npz"))
        self.robot, self.x, self.yaw, self.sweep, self.scatter = RECORDINGS[name]
        t, x, y, yaw = data["odom"].T
        self.pose_times, self.times = t - t[0], data["t"] - t[0]
        self.positions = (x + 1j * y - complex(x[0], y[0])) * np.exp(-1j * yaw[0])
        self.yaws = np.unwrap(yaw) - yaw[0]
        returns = np.concatenate(
            [e + d * r for e, d, r, _ in map(self.rays, range(len(self.times)))]
        )
        returns = returns[np.abs(returns) < 8]
        self.room = cKDTree(np.column_stack([returns.real, returns.imag]))

    def rays(self, scan):
        beams = np.arange(self.data["n"][scan])
        times = self.times[scan] + self.sweep * beams / len(beams)
        yaw = np.interp(times, self.pose_times, self.yaws)
        eye = np.interp(times, self.pose_times, self.positions) + self.x * np.exp(1j * yaw)
        angle = (
            yaw
            + self.yaw
            + self.data["angle_min"][scan]
            + self.data["angle_increment"][scan] * beams
        )
        ranges = self.data["ranges"][scan, beams].astype(float)
        return eye, np.exp(1j * angle), np.where(np.isfinite(ranges), ranges, np.nan), times

    def draw_paths(self, random):
        """Return three tubes' positions at any time, on free floor in view of the robot's start."""
        paths, clock = [], np.arange(0, self.times[-1], 0.2)
        here = np.interp(clock, self.pose_times, self.positions)
        eye, direction, ranges, _ = self.rays(2)
        while len(paths) < 3:
            beam = random.integers(len(ranges))
            start = eye[beam] + direction[beam] * random.uniform(0.2, 0.9) * np.fmin(
                ranges[beam], 3
            )
            arm = random.uniform(0.25, 1.0) * np.exp(2j * np.pi * random.random())
            rate = random.choice([-1, 1]) * random.uniform(0.06, 0.2) / abs(arm)

            def path(t, start=start, arm=arm, rate=rate):
                return start + arm * (np.exp(1j * rate * np.maximum(t - 2, 0)) - 1)

            way = path(clock)
            gap = self.room.query(np.column_stack([way.real, way.imag]), k=[5])[0].min()
            others = [here, *(other(clock) for other in paths)]
            if gap > MARKER + 0.02 and min(np.abs(way - other).min() for other in others) > 0.4:
                paths.append(path)
        return paths

    def play(self, seed, watch=None):
        random = np.random.default_rng(seed)
        paths, removed_at = self.draw_paths(random), 0.75 * self.times[-1]
        starts = np.array([path(0) for path in paths]).view(float).tolist()
        values = resolve(
            {"robot": self.robot, "detection_source": "scan", "leader_starts": starts}, "f1"
        )
        follower = Follower(settings_of(values), senses_of(values), Roster.of(values, "f1"))
        errors, false, lingering, posed, one = [], 0, 0, 0, np.ones(1)
        for scan in np.flatnonzero(self.times > 0):
            eye, direction, ranges, times = self.rays(scan)
            now = times[-1]
            while posed < len(self.pose_times) and self.pose_times[max(posed - 1, 0)] <= now:
                pose = Poses(self.positions[posed] * one, self.yaws[posed] * one)
                follower.take_poses(self.pose_times[posed], pose)
                posed += 1
            hit_by_three = []
            for path in paths if now < removed_at else ():
                local = (path(times) - eye) * direction.conj()
                front = local.real - np.sqrt(np.maximum(MARKER**2 - local.imag**2, 0))
                hit = (np.abs(local.imag) < MARKER) & (front > 0) & ~(ranges < front)
                ranges = np.where(
                    hit, front + self.scatter * random.standard_normal(len(hit)), ranges
                )
            tubes = np.array([path(times.mean()) for path in paths])
            for path, tube in zip(paths, tubes, strict=True):
                on_it = np.abs(eye + direction * ranges - path(times)) < MARKER + 0.015
                hit_by_three += [tube] * int(on_it.sum() >= 3 and now < removed_at)
            first = self.yaw + self.data["angle_min"][scan]
            row = (
                times[0],
                self.sweep,
                len(ranges),
                first,
                self.data["angle_increment"][scan],
                0.0,
                100.0,
                self.x,
            )
            began, sweep, beams, *rest = (np.array([value]) for value in row)
            follower.take_scans(
                now, Scans(np.zeros(1, int), began, sweep, ranges[None], beams, *rest)
            )
            follower.think(now)
            active = follower.planner.estimator.active[0]
            seen = follower.planner.in_view(0) @ [1, 1j] if active else np.zeros(0)
            errors += [np.abs(seen - tube).min(initial=9) for tube in hit_by_three]
            lingering += len(seen) * (now > removed_at + 2)
            false += (np.abs(seen[:, None] - tubes).min(1) > 0.3).sum() * (now < removed_at)
            if watch:
                watch(now, follower, tubes, hit_by_three, seen)
        errors = np.array(errors)
        stops = {
            int(follower.perception.motion.fault[0]),
            int(follower.perception.lidar.fault(now)[0]),
        } - {0}
        return Outcome((errors < 0.15).mean(), errors[errors < 0.15], false, lingering, stops)
