"""Birth-death: a parent is drawn from everyone by fitness, and replaces a neighbour."""

from moodgame.compiled import kernel
from moodgame.evolution.finite_kernel import FiniteStruct
from moodgame.evolution.updates.events_kernel import neighbour, note_birth, prepare_events, rescore
from moodgame.evolution.updates.sum_tree_kernel import (
    draw_by_fitness,
    fill_sum_tree,
    update_sum_tree,
)


@kernel
def update(finite: FiniteStruct, events: int, asynchronous: bool, first: bool) -> int:
    prepare_events(finite, asynchronous, first)
    parents = finite.parents
    if first:
        fill_sum_tree(finite)
    members, out_neighbours, tree, rng = (
        finite.members,
        finite.out_neighbours,
        finite.tree,
        finite.rng,
    )
    for _ in range(events):
        parent = draw_by_fitness(tree, -1, finite.dynamics.selection, rng)
        victim = neighbour(out_neighbours, parent, len(members), rng)
        if victim != parent:
            old, members[victim] = members[victim], parents[parent]
            note_birth(finite, victim, parent)
            if asynchronous and old != members[victim]:
                update_sum_tree(finite, rescore(finite, victim, old))
    return events
