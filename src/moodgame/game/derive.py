"""Derive the profile table of uniform payoffs in fractions: `python -m moodgame.game.derive`.

Fix the order of the four u and of the four v. A game is then, but for two shifts that no
behaviour notices, the six gaps between neighbouring payoffs, and every decision left is the sign
of a linear form in them. The orthant of gaps is cut into simplicial cones on which no form
changes sign. With U and V the ranges of u and v, the gaps have the density (1 - U)(1 - V), so
each cone, cut off at max(U, V) = 1, is a simplex with a polynomial to integrate.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, permutations, product
from math import factorial, gcd, lcm, prod
from operator import mul
from typing import NamedTuple

import numpy as np

from moodgame.files import write_text
from moodgame.game.behaviours import BASIC
from moodgame.game.rounds import decide
from moodgame.game.uniform import TABLE_FILE

type Vector = tuple[int, ...]  # Over the three gaps of u, then the three of v.

_GAPS = 6
_RANGE_U, _RANGE_V = (1, 1, 1, 0, 0, 0), (0, 0, 0, 1, 1, 1)


class Cone(NamedTuple):
    """A simplicial cone in the space of gaps: its edges, and their determinant."""

    rays: tuple[Vector, ...]
    determinant: Fraction


def _dot(a: Sequence[int], b: Sequence[int]) -> int:
    return sum(map(mul, a, b))


def _combine(x: int, a: Vector, y: int, b: Vector) -> Vector:
    return tuple(x * p + y * q for p, q in zip(a, b, strict=True))


def _cut(cone: Cone, form: Vector) -> Iterator[Cone]:
    """Split a cone along edges that cross `form = 0`, until none does."""
    values = [_dot(form, ray) for ray in cone.rays]
    high, low = max(values), min(values)
    if high <= 0 or low >= 0:
        yield cone
        return
    above, below = values.index(high), values.index(low)
    crossing = _combine(-low, cone.rays[above], high, cone.rays[below])
    common = gcd(*crossing)
    crossing = tuple(x // common for x in crossing)
    for replaced, factor in ((above, -low), (below, high)):
        rays = (*cone.rays[:replaced], crossing, *cone.rays[replaced + 1 :])
        yield from _cut(Cone(rays, cone.determinant * factor / common), form)


def _cones(heights: list[Vector]) -> list[Cone]:
    """Cones on which u + v and u - v rank the cells in one way, and one range is the larger."""
    u, v = heights[:4], heights[4:]
    forms = [_combine(1, _RANGE_U, -1, _RANGE_V)]
    for (a, b), sign in product(combinations(range(4), 2), (1, -1)):
        forms.append(_combine(1, _combine(1, u[a], -1, u[b]), sign, _combine(1, v[a], -1, v[b])))
    axes = tuple(tuple(int(i == j) for i in range(_GAPS)) for j in range(_GAPS))
    cones = [Cone(axes, Fraction(1))]
    for form in forms:
        cones = [piece for cone in cones for piece in _cut(cone, form)]
    return cones


def _integrals(cone: Cone, heights: list[Vector]) -> list[Fraction]:
    """The cone's probability, then the integrals over it of the eight payoffs.

    On a simplex of dimension d, a product of k affine functions integrates to det / (d + k)!
    times a sum over the permutations of the functions: each cycle gives the sum, over the
    corners, of the product of its functions.
    """
    lengths = [max(_dot(ray, _RANGE_U), _dot(ray, _RANGE_V)) for ray in cone.rays]
    unit = lcm(*lengths)  # Corners are in whole multiples of 1 / unit.
    corners = [(0,) * _GAPS] + [
        tuple(x * unit // length for x in ray)
        for ray, length in zip(cone.rays, lengths, strict=True)
    ]
    a = [unit - _dot(corner, _RANGE_U) for corner in corners]
    b = [unit - _dot(corner, _RANGE_V) for corner in corners]
    sum_a, sum_b = sum(a), sum(b)
    pair = sum_a * sum_b + _dot(a, b)
    weights = [pair + p * sum_b + q * sum_a + 2 * p * q for p, q in zip(a, b, strict=True)]
    determinant = cone.determinant / prod(lengths)
    integrals = [determinant * pair / (factorial(_GAPS + 2) * unit**2)]
    for height, room in zip(heights, [a] * 4 + [b] * 4, strict=True):
        # The lowest payoff is uniform on the room that the range leaves, so its mean is half that.
        doubled = [r + 2 * _dot(height, corner) for r, corner in zip(room, corners, strict=True)]
        integrals.append(
            determinant * _dot(doubled, weights) / (2 * factorial(_GAPS + 3) * unit**3)
        )
    return integrals


def _renamings(row: int, column: int, sums: list[Fraction]) -> Iterator[tuple[int, int, list]]:
    """A profile under the four ways to name the two players' actions."""
    everyone = (1 << len(BASIC)) - 1
    for flip_row, flip_column in product((0, 1), repeat=2):
        cells = [sums[1 + (cell ^ (2 * flip_row + flip_column))] for cell in range(8)]
        yield row ^ everyone * flip_row, column ^ everyone * flip_column, [sums[0], *cells]


def derive() -> dict:
    """The table as it is stored: see `moodgame.game.uniform`."""
    table: dict[tuple[int, int], list[Fraction]] = defaultdict(lambda: [Fraction(0)] * 9)
    rankings = list(permutations(range(4)))
    # Renaming the actions brings the lowest u to the first cell.
    for u_ranks, v_ranks in product([r for r in rankings if r[0] == 0], rankings):
        # Each payoff's height above the lowest of its four, as a form in the gaps.
        heights = [
            tuple(int(first <= gap < first + rank) for gap in range(_GAPS))
            for first, ranks in ((0, u_ranks), (3, v_ranks))
            for rank in ranks
        ]
        cones = _cones(heights)
        # Small whole numbers strictly inside each cone: the behaviours decide without a tie.
        inside = np.array([cone.rays for cone in cones]).sum(axis=1) @ np.array(heights).T
        u, v = inside.astype(float).reshape(-1, 2, 2, 2).swapaxes(0, 1)
        rounds = decide(BASIC, u, v, np.zeros(len(cones), dtype=int))
        for cone, *profile in zip(cones, rounds.row.tolist(), rounds.column.tolist(), strict=True):
            for row, column, sums in _renamings(profile[0], profile[1], _integrals(cone, heights)):
                if not (row | column) & 1:
                    table[row, column] = [
                        x + y for x, y in zip(table[row, column], sums, strict=True)
                    ]
    denominator = lcm(*(x.denominator for sums in table.values() for x in sums))
    return {
        "denominator": denominator,
        "profiles": [[*key, *(int(x * denominator) for x in table[key])] for key in sorted(table)],
    }


def main() -> None:
    table = derive()
    lines = ",\n".join(json.dumps(profile) for profile in table["profiles"])
    write_text(
        TABLE_FILE, f'{{"denominator": {table["denominator"]}, "profiles": [\n{lines}\n]}}\n'
    )
    print(f"Wrote {len(table['profiles'])} profiles to {TABLE_FILE}")


if __name__ == "__main__":
    main()
