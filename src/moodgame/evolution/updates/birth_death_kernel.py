"""Birth-death: a parent is drawn from everyone by fitness, and replaces a neighbour."""

from moodgame.compiled import Struct, kernel
from moodgame.evolution.updates.events_kernel import begin, neighbour, rescore
from moodgame.evolution.updates.urn_kernel import draw, fill_urn, update_urn


@kernel
def update(finite: Struct, events: int, one_at_a_time: bool, first: bool) -> int:
    begin(finite, one_at_a_time, first)
    parents = finite.parents
    if first:
        fill_urn(finite)
    members, heirs, urn, rng = finite.members, finite.heirs, finite.tree, finite.rng
    for _ in range(events):
        parent = draw(urn, -1, finite.dynamics.selection, rng)
        victim = neighbour(heirs, parent, len(members), rng)
        if victim != parent:
            old, members[victim] = members[victim], parents[parent]
            if one_at_a_time and old != members[victim]:
                update_urn(finite, rescore(finite, victim, old))
    return events
