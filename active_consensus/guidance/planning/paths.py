"""Each leader's own path from where it stands to a goal: first sketched, and then relaxed."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...common.arrays import FAR, Array, Planar, Scalars, wrap
from ...scenario.sections import Goal
from ..team import Team
from .band import Residuals, even_rows, relax, rows_at
from .costs import LEADER_LIMIT, Critic
from .floor import Floor
from .formation import Formation
from .refusal import Refusal, RefusalError, place_text
from .roadmap import OPEN, Roadmap
from .sketch import STYLES, Style, sketch
from .way import TeamWay

PASSAGE = 0.15  # m to either side of the largest robot's keep-out, in the tightest passage
OFF_THE_WAY = 0.1  # m from the followers to their way, which costs as much as a step
OFF_THE_GOAL = 0.005  # the same at the end: m from the goal, and rad from its heading
RESHAPING = 2.4  # m of travel that cost as much as one by which the hull turns or changes shape
ROUNDS = 20, 20, 20, 30  # of relaxing, between which the rows are spaced evenly again
COMFORTABLE = 12.0  # the cost of its worst step, under which no other sketch is tried
LARGEST_SKEW = np.pi / 4  # that relaxing may add to the sketch's last turn
NEAR_GOAL = 0.1  # m and rad by which a plan may miss it
CROSSWISE = 0.15  # beyond which a hull has been squashed toward a heading, and not turned to it
GRAZE = 0.02  # m by which a path may cut into a keep-out, as the map is no finer
GETTING_AWAY = 0.1  # m of room that a leader which begins with too little gains in each metre
_SKEWS = LARGEST_SKEW * np.array(sorted(np.linspace(-1, 1, 19), key=abs))


class PathFinder:
    """Finds paths for one team, from one place on one floor."""

    def __init__(self, floor: Floor, team: Team, formation: Formation, leaders: Planar) -> None:
        self._floor, self._team, self._formation, self._leaders = floor, team, formation, leaders
        self.critic = Critic(floor, team, formation)
        keep_out = max(team.leader_keep_outs.max(), team.follower_keep_out)
        self.needed = keep_out + PASSAGE
        self._liked = self.needed + formation.round_reach

    def roadmap(self, closed: Sequence[complex]) -> Roadmap:
        """Begin at the leaders' mean, or between them if the hull lies over a wall."""
        leaders, start = self._leaders, complex(self._leaders.mean())
        if not (self._floor.clearance_between(leaders, start) > 0).all():
            one = leaders[np.abs(leaders - start).argmax()]
            route = self._lone_route(one, leaders[np.abs(leaders - one).argmax()])
            start = complex(route[len(route) // 2])
        floor = self._floor.with_obstacles(np.array(closed))
        return Roadmap(floor, start, self.needed, self._liked)

    def paths(self, goal: Goal, closed: Sequence[complex]) -> Planar:
        """Return rows of the leaders' places by a way that is not `closed`, or refuse."""
        self._check_goal(goal)
        best, least, errors = None, np.inf, []
        for rough in self._sketches(goal, closed):
            try:
                hulls = self._relaxed(*rough, goal)
            except RefusalError as error:
                errors.append(error)
                continue
            costs = 1 + np.square(self.critic.residuals(hulls)).sum(1)
            if costs.sum() < least:
                best, least = hulls, costs.sum()
            if costs.max() < COMFORTABLE:
                break
        if best is None:
            raise errors[0]
        return best

    def check_start(self) -> None:
        """Refuse for a leader that stands off the free floor, which explains any other refusal."""
        names = self._team.names[self._team.leaders]
        for leader in np.flatnonzero(self._floor.clearance(self._leaders) <= 0):
            place = self._leaders[leader]
            reason = f"stands at {place_text(place)}, where the map shows no free floor"
            raise RefusalError(Refusal.OFF_THE_MAP, f"{names[leader]} {reason}", place)

    def _sketches(self, goal: Goal, closed: Sequence[complex]) -> Iterator[tuple[Planar, Planar]]:
        """Yield rough hulls that lead to the goal, with the way's point for each."""
        if straight := self._straight(goal):
            yield straight
            return
        formation = self._formation
        overrun = max(formation.reach, formation.file / 2 + 3 * formation.berth)
        route = self.roadmap(closed).route(goal.position)
        way = TeamWay(self._floor, route, self.needed, self._liked, overrun)
        for style in STYLES:
            yield self._along_way(way, goal, style)

    def _relaxed(self, hulls: Planar, way: Planar, goal: Goal) -> Planar:
        if abs(self._off_heading(hulls[-1], goal)) > LARGEST_SKEW:
            raise _goal_refusal(Refusal.HEADING, goal, "has a heading that the team cannot take")
        in_shape = False
        for rounds in ROUNDS:
            if not in_shape and (own := self._own_shape(hulls[-1], goal)) is not None:
                spread, in_shape = self._own_ways(hulls[-1], own), True
                hulls, way = np.vstack([hulls, spread]), np.pad(way, (0, len(spread)), mode="edge")
            rows = even_rows(hulls)
            hulls, way = rows_at(rows, hulls), rows_at(rows, way[:, None])[:, 0]
            band = _scaled(hulls, RESHAPING)
            band = relax(band, self._residuals(way, goal), rounds, free_end=not in_shape)
            hulls = _scaled(band, 1 / RESHAPING)
        self._check_end(hulls[-1], goal)
        self._check_clear(hulls)
        return hulls

    def _straight(self, goal: Goal) -> tuple[Planar, Planar] | None:
        """Carry the hull to the goal as it is, if nothing is in the way."""
        start = self._leaders.mean()
        turn = -self._off_heading(self._leaders, goal)
        shape = self._leaders - start
        furthest = abs(goal.position - start) + abs(turn) * np.abs(shape).max()
        share = np.linspace(0, 1, int(furthest / OPEN) + 2)
        way = start + share * (goal.position - start)
        hulls = way[:, None] + np.exp(1j * turn * share)[:, None] * shape
        clear = (self._floor.clearance(hulls) > self._team.leader_keep_outs).all()
        return (hulls, way) if clear and self._floor.clearance(way).min() > self.needed else None

    def _along_way(self, way: TeamWay, goal: Goal, style: Style) -> tuple[Planar, Planar]:
        hulls, middles = sketch(
            way, self._team, self._formation, self.critic, self._leaders, goal.yaw, style
        )
        gather = self._own_ways(self._leaders, hulls[0])
        return np.vstack([gather, hulls]), np.pad(middles, (len(gather), 0), mode="edge")

    def _own_ways(self, starts: Planar, ends: Planar) -> Planar:
        """Return rows in which each leader makes its own way, with no regard to the others."""
        routes = [self._lone_route(*pair) for pair in zip(starts, ends, strict=True)]
        share = np.linspace(0, 1, max(map(len, routes)))
        return np.hstack([rows_at(share * (len(x) - 1), x[:, None]) for x in routes])

    def _own_shape(self, hull: Planar, goal: Goal) -> Planar | None:
        """Return the own shape at the goal, if it fits there with no wall between its robots."""
        skews = _SKEWS if np.isnan(goal.yaw) else -self._off_heading(hull[None], goal)
        turns = self._formation.turn(hull) * np.exp(1j * skews)
        shapes = goal.position + turns[:, None] * self._formation.own
        roomy = self._floor.clearance(shapes) > self._team.leader_keep_outs + LEADER_LIMIT[0]
        fits = (roomy & (self._floor.clearance_between(shapes, goal.position) > OPEN)).all(1)
        fits &= self.critic.holds(shapes)
        return shapes[fits.argmax()] if fits.any() else None

    def _off_heading(self, hulls: Planar, goal: Goal) -> Scalars:
        yaw = self._team.start_yaw + np.angle(self._formation.turn(hulls))
        return np.nan_to_num(wrap(yaw - goal.yaw))

    def _residuals(self, way: Planar, goal: Goal) -> Residuals:
        """Tie each row to the way and the last to the goal, besides the critic's wishes."""
        at_end = (np.arange(len(way)) == len(way) - 1) / OFF_THE_GOAL
        following = np.arange(1, len(way) + 1).clip(max=len(way) - 1)

        def residuals(band: Planar) -> Array:
            hulls = _scaled(band, 1 / RESHAPING)
            middle = hulls.mean(-1)
            astray, short = (middle - way) / OFF_THE_WAY, at_end * (middle - goal.position)
            askew = at_end * self._off_heading(hulls, goal)
            ties = np.stack([astray.real, astray.imag, short.real, short.imag, askew], -1)
            # Two rows could otherwise part, and leave a door post between them.
            between = self.critic.trespass((hulls + hulls[..., following, :]) / 2)
            return np.concatenate([self.critic.residuals(hulls), between, ties], -1)

        return residuals

    def _lone_route(self, start: complex, end: complex) -> Planar:
        ends = np.array([start, end])
        as_roomy = min(OPEN, self._floor.clearance(ends).min() - GRAZE)
        if self._floor.clearance_between(ends[:1], end)[0] > as_roomy:
            return np.linspace(start, end, 3)
        return Roadmap(self._floor, start, OPEN, self.needed).route(end)

    def _check_goal(self, goal: Goal) -> None:
        room = self._floor.clearance(np.array([goal.position]))[0]
        if room <= 0:
            reason = "is in a wall, or where the map shows no free floor"
            raise _goal_refusal(Refusal.OFF_THE_MAP, goal, reason)
        if room < self._team.follower_keep_out:
            reason = f"is too tight for the team, as a wall is {room:.2f} m from it"
            raise _goal_refusal(Refusal.TOO_TIGHT, goal, reason)

    def _check_end(self, hull: Planar, goal: Goal) -> None:
        missed = max(abs(hull.mean() - goal.position), abs(self._off_heading(hull, goal)))
        if np.isfinite(goal.yaw) and self._formation.crosswise(hull) > CROSSWISE:
            raise _goal_refusal(Refusal.HEADING, goal, "has no room across the team's length")
        if missed > NEAR_GOAL or not self.critic.holds(hull[None])[0]:
            reason = "is too tight for the team, however it narrows"
            raise _goal_refusal(Refusal.TOO_TIGHT, goal, reason)

    def _check_clear(self, hulls: Planar) -> None:
        """Refuse paths that bring a leader too near a wall or another, except to get away."""
        places, team = rows_at(np.arange(0, len(hulls) - 1, 0.25), hulls), self._team
        radii = team.radii[team.leaders]
        apart = np.abs(places[..., None] - places[:, None]) - radii + FAR * np.eye(len(radii))
        for room in (self._floor.clearance(places), apart.min(-1)):
            getting_away = room[0] + GETTING_AWAY * np.abs(places - places[0])
            lacking = np.minimum(team.leader_keep_outs, getting_away) - room
            if lacking.max() > GRAZE:
                place = places.flat[lacking.argmax()]
                reason = f"the way is too tight for the team at {place_text(place)}"
                raise RefusalError(Refusal.TOO_TIGHT, reason, place)


def _scaled(hulls: Planar, scale: float) -> Planar:
    middle = hulls.mean(-1, keepdims=True)
    return middle + scale * (hulls - middle)


def _goal_refusal(code: Refusal, goal: Goal, reason: str) -> RefusalError:
    return RefusalError(code, f"the goal {place_text(goal.position)} {reason}", goal.position)
