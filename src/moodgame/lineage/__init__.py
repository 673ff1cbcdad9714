"""Who descends from whom: a run's family tree, and the bands of a Muller plot."""
