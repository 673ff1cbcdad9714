"""The update rules: who replaces whom. `settings.kinds.UPDATES` lists them.

Each is a module with a kernel `update(finite, events, asynchronous, first)`. One at a time, an
event sees what the last one did, and a generation's events may come in several calls, of which
only one is the `first`. A module may add `update_mixed`, for everyone at once without a graph.
"""
