"""A first, rough sequence of hulls along the way, by Viterbi's dynamic programming.

It settles what no local method could: which leaders go ahead through each door, and where the
formation turns. Each hull is a simple shape that is bent along the way, and so is on free floor.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Planar, Scalars, wrap
from ..team import Team
from .band import STEP, rows_at
from .costs import LEADER_LIMIT, Critic
from .formation import Formation, elongation
from .way import TeamWay

STATION = 0.25  # m along the way from one choice to the next
TURNS, WIDTHS = 24, 5  # how many of each are tried
OUT_OF_PLACE = 3.0  # the cost of each metre from the leaders to the first hull
OFF_HEADING = 100.0  # and of each radian by which the last misses the goal's heading
_MOVES = list(product((0, -1, 1), repeat=2))  # to the neighbouring turns and widths


class Style(NamedTuple):
    """A rough hull says little of what relaxing will make of it, so no one style is always best."""

    narrowest: float  # m from the middle of a hull to its side
    worst: float  # the cost of a step beyond which a rough hull is not trusted to be worse


STYLES = Style(0.28, 1.0), Style(0.2, 0.3), Style(0.2, 5.0)


def sketch(
    way: TeamWay,
    team: Team,
    formation: Formation,
    critic: Critic,
    leaders: Planar,
    yaw: float,
    style: Style,
) -> tuple[Planar, Planar]:
    """Return hulls from near the `leaders` to the way's end, and the way's point for each.

    The last faces as near to `yaw` as it can, unless that is NaN.
    """
    # Stations repeat at both ends, where the formation may turn and change shape on the spot.
    stations = np.linspace(0, way.length, int(way.length / STATION) + 2)
    stations = np.pad(stations, TURNS // 2, mode="edge")
    first_turn = formation.turn(leaders) / way.forward(stations[0])
    shapes = _shapes(formation, critic, first_turn, style.narrowest)
    keep_outs = team.leader_keep_outs + LEADER_LIMIT[0]
    hulls = way.place(stations[:, None, None, None] + shapes, keep_outs)
    cost = np.square(critic.residuals(hulls)).sum(-1)
    price = 1 + style.worst * np.log1p(cost / style.worst)

    first = OUT_OF_PLACE * price[0] * np.abs(hulls[0] - leaders).max(-1)
    first[TURNS // 6 + 1 : -(TURNS // 6)] = np.inf  # it is no way round the rule on turning
    askew = wrap(team.start_yaw + np.angle(formation.turn(hulls[-1])) - yaw)
    last = price[-1] + OFF_HEADING * np.abs(np.nan_to_num(askew))
    # Elsewhere, leaders that changed ends would have to squeeze past the followers.
    may_turn = way.room(stations) >= formation.round_reach + team.leader_keep_outs.max()
    turns, widths = _cheapest(hulls, price, first, last, may_turn)

    chosen = np.column_stack([stations, stations[:, None] + shapes[turns, widths]])
    between = int(np.abs(np.diff(chosen, axis=0)).max() / STEP) + 2
    chosen = rows_at(np.linspace(0, len(chosen) - 1, between * len(chosen)), chosen)
    return way.place(chosen[:, 1:], keep_outs), way.place(chosen[:, 0])


def _shapes(formation: Formation, critic: Critic, first_turn: Planar, narrowest: float) -> Planar:
    """Return (turns, widths, leaders): the own shape, and ever narrower ones of the best length."""
    own, stretch = formation.own, elongation(formation.own)
    made_round = own - own.conj() * stretch / (1 + np.sqrt(1 - abs(stretch) ** 2))
    turns = first_turn * np.exp(2j * np.pi * np.arange(TURNS) / TURNS)[:, None]
    along, across = (_spanning(part(turns * made_round)) for part in (np.real, np.imag))

    widths = np.geomspace(0.8 * formation.round_reach, narrowest, WIDTHS - 1)
    lengths = np.geomspace(widths[0], formation.file + 3 * formation.berth, 16)
    tried = (
        lengths[:, None] * along[:, None, None] + 1j * widths[:, None, None] * across[:, None, None]
    )
    tried -= formation.footprint(tried).centre.real[..., None]
    best = (critic.cost_in_the_open(tried) + lengths / formation.round_reach).argmin(2)
    narrowed = np.take_along_axis(tried, best[..., None, None], 2)[:, :, 0]
    return np.concatenate([(turns * own)[:, None], narrowed], 1)


def _spanning(values: Scalars) -> Scalars:
    low, high = values.min(-1, keepdims=True), values.max(-1, keepdims=True)
    return (2 * values - low - high) / (high - low)


def _cheapest(hulls: Planar, price: Array, first: Array, last: Array, may_turn: Array) -> Array:
    """Return the turn and the width at each station. A metre in a state costs its `price`."""
    turn, width = np.indices((TURNS, WIDTHS))
    from_turn = np.array([(turn + move) % TURNS for move, _ in _MOVES])
    from_width = np.array([(width + move).clip(0, WIDTHS - 1) for _, move in _MOVES])
    value, choices = first, []
    for station in range(1, len(hulls)):
        moves = np.abs(hulls[station] - hulls[station - 1, from_turn, from_width])
        distance = (moves.max(-1) + moves.mean(-1)) / 2  # for the time, and for the driving
        values = value[from_turn, from_width] + distance * price[station]
        if not may_turn[station]:
            values[from_turn != turn] = np.inf
        value = values.min(0)
        choices.append(values.argmin(0))
    states = [np.unravel_index((value + last).argmin(), value.shape)]
    for choice in reversed(choices):
        move = choice[states[-1]]
        states.append((from_turn[move][states[-1]], from_width[move][states[-1]]))
    return np.array(states[::-1]).T
