"""Where an automaton's states, arrows and labels go. States sit on a ring, so no arrow hits one."""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from moodgame.strategy.automaton import Strategy

RADIUS = 0.45  # Of a state. All lengths are in these data units.
_LOOP_RADIUS = 0.3
_MOST_STATES_ORDERED = 12


class Arrow(NamedTuple):
    """An arrow of the drawing, which stands for all the rules from one state to another."""

    source: int
    target: int
    rules: list[int]
    points: np.ndarray


def ring(strategy: Strategy, spacing: float) -> np.ndarray:
    """The centre of each state, with the start on the left and neighbours `spacing` apart."""
    size = len(strategy.states)
    if size == 1:
        return np.zeros((1, 2))
    angles = np.pi - 2 * np.pi * np.argsort(_ring_order(strategy)) / size
    return spacing / (2 * np.sin(np.pi / size)) * np.column_stack([np.cos(angles), np.sin(angles)])


def _ring_order(strategy: Strategy) -> list[int]:
    """Move one state at a time while that makes the arrows cross less, or shortens them."""
    size = len(strategy.states)
    order = [(strategy.likeliest_start + step) % size for step in range(size)]
    links = np.array([(i, rule.to) for i, s in enumerate(strategy.states) for rule in s.rules])
    if not 3 < size <= _MOST_STATES_ORDERED or len(links) == 0:
        return order
    links = np.unique(links, axis=0)

    def tangle(order: list[int]) -> int:
        low, high = np.sort(np.argsort(order)[links], axis=1).T
        crossings = (low[:, None] < low) & (low < high[:, None]) & (high[:, None] < high)
        return int(2 * crossings.sum() + np.minimum(high - low, size - high + low).sum())

    def moved(old: int, new: int) -> list[int]:
        others = order[:old] + order[old + 1 :]
        return [*others[:new], order[old], *others[new:]]

    while True:
        best = min((moved(*move) for move in permutations(range(1, size), 2)), key=tangle)
        if tangle(best) >= tangle(order):
            return order
        order = best


def arrows(strategy: Strategy, centres: np.ndarray) -> list[Arrow]:
    rules: dict[tuple[int, int], list[int]] = {}
    for source, state in enumerate(strategy.states):
        for index, rule in enumerate(state.rules):
            rules.setdefault((source, rule.to), []).append(index)
    result = []
    for (source, target), indices in rules.items():
        if source == target:
            points = _loop(centres[source])
        else:
            points = _arc(centres, source, target, two_way=(target, source) in rules)
        clear = np.linalg.norm(points[:, None] - centres[[source, target]], axis=2).min(axis=1)
        result.append(Arrow(source, target, indices, points[clear > RADIUS + 0.01]))
    return result


def _loop(centre: np.ndarray) -> np.ndarray:
    """A circle on the outside of the ring."""
    outward = np.arctan2(centre[1], centre[0]) if centre.any() else np.pi / 2
    middle = centre + (RADIUS + 0.6 * _LOOP_RADIUS) * np.array([np.cos(outward), np.sin(outward)])
    angles = outward + np.linspace(np.pi, -np.pi, 120)
    return middle + _LOOP_RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])


def _arc(centres: np.ndarray, source: int, target: int, two_way: bool) -> np.ndarray:
    """A line that keeps left if there is a way back, and bows inwards from states that it skips."""
    start, end = centres[[source, target]]
    distances = np.linalg.norm(centres - start, axis=1)
    length = float(distances[target])
    skips = length > 1.01 * np.sort(distances)[1]
    left = np.array([start[1] - end[1], end[0] - start[0]]) / length
    bow = two_way * 0.22 * left - skips * 0.17 * (start + end) / 2
    t = np.linspace(0, 1, min(400, int(60 * length)))[:, None]
    return start + t * (end - start) + 4 * t * (1 - t) * bow


def _spots(arrow: Arrow, half: np.ndarray, beside: bool) -> np.ndarray:
    """Where the centre of the arrow's label may go, the best first."""
    points, loop = arrow.points, arrow.source == arrow.target
    if beside or loop:
        places = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82])
    else:
        # Near the tail, where it is plain whose rule it is.
        length = np.linalg.norm(points[-1] - points[0])
        places = np.linspace(min(0.2 + half[0], 0.4 * length) / length, 0.7, 30)
    index = (places * (len(points) - 2)).astype(int)
    if not beside:
        return points[index]
    along = points[index + 1] - points[index]
    left = along[:, ::-1] * [-1, 1] / np.linalg.norm(along, axis=1, keepdims=True)
    step = left * (np.abs(left) @ half + 0.03)[:, None]
    sides = [points[index] + step] if loop else [points[index] + step, points[index] - step]
    return np.stack(sides, axis=1).reshape(-1, 2)


def place_labels(
    all_arrows: list[Arrow], centres: np.ndarray, halves: np.ndarray, beside: bool
) -> tuple[np.ndarray, bool]:
    """The centre of each arrow's label, beside or on it, and whether all found a free spot.

    `halves` has half the width and height of each label.
    """
    # A label beside one arrow must keep well away from the others, or it might be theirs.
    gap = 0.22 if beside else 0.0
    heads = np.reshape([arrow.points[-7] for arrow in all_arrows], (-1, 2))
    boxes = np.vstack([centres, heads])
    box_halves = np.vstack([np.full_like(centres, 0.85 * RADIUS), np.full_like(heads, 0.06)])
    all_free = True
    for arrow, half in zip(all_arrows, halves, strict=True):
        spots = _spots(arrow, half, beside)
        others = [other.points[::3] for other in all_arrows if other is not arrow]
        crossed = _touching(spots, half + gap, np.vstack([np.empty((0, 2)), *others]))
        if beside:
            crossed += _touching(spots, half, arrow.points)
        covered = _touching(spots, half + box_halves, boxes)
        best = (crossed + 1000 * covered).argmin()
        all_free = all_free and not covered[best] and not (beside and crossed[best])
        boxes, box_halves = np.vstack([boxes, spots[best]]), np.vstack([box_halves, half + gap])
    return boxes[len(centres) + len(heads) :], all_free


def _touching(spots: np.ndarray, reach: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each spot, how many of the points are within reach in both directions."""
    return (np.abs(spots[:, None] - points) < reach).all(axis=2).sum(axis=1)
