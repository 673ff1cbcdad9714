"""Run folders: their record, history and checkpoints, and resuming from them.

The files of format 3. None holds a pickle, and all but the history are written atomically.

- `run.json`: `format`, `moodgame`, `libraries`, `continued`, `seed`, `settings`, `command` (null if
  the run needs Python objects), and a subclass's `classes`, `parameters`, `code` and `game`.
- `checkpoint.npz`, `checkpoint.previous.npz`, `start.npz`: the arrays `genomes`, `ends`, `members`,
  `weights` and `scores`; `habitat.*` for places and changed edges; and `facts`. That is JSON with
  `format`, the generation, the generators' states, a subclass's attributes, the eras, a digest of
  the settings, and the length and CRC-32 of the history so far.
- `history.csv`: UTF-8 with LF line ends and 12 significant digits. It grows row by row.
- `network.npz`: a grid's shape, or labels and edges. `frames/*.npz`: each node's class.

Format 2 lacks the last scores, shared references and data on the space, and its digests of code
cannot be compared. Format 1 also lacks the start, the eras' leaders and a subclass's parameters.
"""
