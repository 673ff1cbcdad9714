"""The update rules: who replaces whom. `settings.kinds.UPDATES` lists them.

Each is a module `NAME_kernel.py` with a kernel `update(finite, events, asynchronous, first)`. It
calls `events_kernel.prepare_events`, carries out so many events, and returns their number. An
event gives an agent a parent's strategy: `finite.members[victim] = finite.parents[parent]`,
and then calls `note_birth`.

- Synchronous: all events see the population as it was. Call `pick_victims`, and let event k
  replace `finite.victims[k]`.
- `asynchronous`: each event draws its own agent, and calls `rescore` if a strategy has changed.
  A generation's events may then come in several calls, of which only one is the `first`.
  With a user's games, or played-out ones, each event is instead a synchronous call of its own.

`events_kernel.neighbour` draws a neighbour, and `dynamics_kernel.fitness` turns a payoff into a
fitness. The rule's line in `UPDATES` names the settings that it `ignores`.

A module may add `update_mixed`, a quicker kernel for synchronous updating without a graph.
"""
