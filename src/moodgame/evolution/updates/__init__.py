"""The update rules: who replaces whom. `settings.kinds.UPDATES` lists them.

Each is a module `NAME_kernel.py` with a kernel `update(finite, events, asynchronous, first)`. It
calls `events_kernel.prepare_events`, carries out so many events, and returns their number. An
event gives an agent a parent's strategy: `finite.members[victim] = finite.parents[parent]`.

- Synchronous: all events see the population as it was. `pick_victims` lists who may be replaced.
- `asynchronous`: each event draws its own agent, and calls `rescore` if a strategy has changed.
  A generation's events may then come in several calls, of which only one is the `first`.

A module may add `update_mixed`, a quicker kernel for synchronous updating without a graph.
"""
