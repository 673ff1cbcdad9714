"""Birth-death: a parent is drawn from everyone by fitness, and replaces a neighbour."""

from moodgame.compiled import Struct, kernel
from moodgame.evolution.updates.events_kernel import begin, neighbour, rescore
from moodgame.evolution.updates.urn_kernel import draw, fill_urn, update_urn


@kernel
def update(finite: Struct, events: int, asynchronous: bool, first: bool) -> int:
    begin(finite, asynchronous, first)
    parents = finite.parents
    if first:
        fill_urn(finite)
    members, out_neighbours, urn, rng = (
        finite.members,
        finite.out_neighbours,
        finite.tree,
        finite.rng,
    )
    for _ in range(events):
        parent = draw(urn, -1, finite.dynamics.selection, rng)
        victim = neighbour(out_neighbours, parent, len(members), rng)
        if victim != parent:
            old, members[victim] = members[victim], parents[parent]
            if asynchronous and old != members[victim]:
                update_urn(finite, rescore(finite, victim, old))
    return events
