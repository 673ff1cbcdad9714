"""The stationary distribution of a Markov chain, by Grassmann, Taksar and Heyman's elimination.

States are removed one by one, and the flow through each is passed on to the others. The chance
of leaving a state is the sum of its ways out, never one minus the chance of staying. Nothing is
subtracted, so each share keeps its relative accuracy however slowly the chain mixes.
"""

import heapq

import numpy as np

_BLOCK = 128
# One update of a dictionary takes about as long as this many in a matrix product.
_DICTIONARY_COST = 2000


def stationary(moves: list[dict[int, float]]) -> np.ndarray:
    """The long-run share of each state. State 0 must be reachable from every state."""
    rows = {i: {j: p for j, p in row.items() if j != i} for i, row in enumerate(moves)}
    removed = _remove_sparse(rows)
    place = {state: index for index, state in enumerate(rows)}
    matrix = np.zeros((len(place), len(place)))
    for state, index in place.items():
        row = rows.pop(state)
        matrix[index, [place[j] for j in row]] = list(row.values())
    shares = np.zeros(len(moves))
    shares[list(place)] = _dense(matrix)
    for state, inflow in reversed(removed):
        shares[state] = shares[list(inflow)] @ list(inflow.values())
    return shares / shares.sum()


def _remove_sparse(rows: dict[int, dict[int, float]]) -> list[tuple[int, dict[int, float]]]:
    """Remove the states with few neighbours from a large chain, the cheapest first.

    Returns each with the weights that give its share from those of the states that outlasted it.
    """
    sources: dict[int, set[int]] = {state: set() for state in rows}
    for i, row in rows.items():
        for j in row:
            sources[j].add(i)

    def cost(state: int) -> int:
        return len(sources[state]) * len(rows[state])

    queue = sorted((cost(state), state) for state in rows if state != 0)
    removed = []
    while len(rows) > _BLOCK:
        queued_cost, state = heapq.heappop(queue)
        if cost(state) > queued_cost:
            heapq.heappush(queue, (cost(state), state))
            continue
        if cost(state) * _DICTIONARY_COST > len(rows) ** 2:
            break
        out = rows.pop(state)
        leaving = sum(out.values())
        inflow = {i: rows[i].pop(state) / leaving for i in sources.pop(state)}
        for i, weight in inflow.items():
            row = rows[i]
            for j, probability in out.items():
                row[j] = row.get(j, 0.0) + weight * probability
            row.pop(i, None)
        for j in out:
            sources[j].update(inflow)
            sources[j] -= {state, j}
        removed.append((state, inflow))
    return removed


def _dense(p: np.ndarray) -> np.ndarray:
    """Shares relative to state 0's. Overwrites `p`, and never reads its diagonal."""
    for end in range(len(p), 1, -_BLOCK):
        begin = max(1, end - _BLOCK)
        # Within a block, a row and a column are brought up to date only when their turn comes,
        # which leaves nearly all the work to the matrix products below.
        for k in range(end - 1, begin - 1, -1):
            done = slice(k + 1, end)
            p[k, :k] += p[k, done] @ p[done, :k]
            p[:k, k] = (p[:k, k] + p[:k, done] @ p[done, k]) / p[k, :k].sum()
        for top in range(0, begin, 4 * _BLOCK):
            band = slice(top, min(begin, top + 4 * _BLOCK))
            p[band, :begin] += p[band, begin:end] @ p[begin:end, :begin]
    shares = np.ones(len(p))
    for k in range(1, len(p)):
        shares[k] = shares[:k] @ p[:k, k]
    return shares
