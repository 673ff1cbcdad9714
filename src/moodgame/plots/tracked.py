"""The columns of a history that a user has asked for, over time."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure

from moodgame.plots.history import Stretch, draw_changes


def tracked_figure(
    table: pd.DataFrame,
    panels: Mapping[str, Sequence[str]],
    heading: str,
    stretches: Sequence[Stretch],
) -> Figure:
    """A panel for each label, with a line for each of its columns."""
    figure = Figure(figsize=(9, 1 + 3 * len(panels)), layout="constrained")
    figure.suptitle(heading, size=10, parse_math=False, wrap=True)
    grid = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for ax, (label, columns) in zip(grid, panels.items(), strict=True):
        # So that a line shows through an equal one that is drawn over it.
        styles = cycle(["-", "--", ":"])
        lines = [
            ax.plot(table["generation"], table[n], it)[0]
            for n, it in zip(columns, styles, strict=False)
        ]
        ax.set(ylabel=label, ylim=(min(0, table[[*columns]].min().min()) - 0.02, 1.02))
        if [*columns] != [label]:
            ax.legend(
                lines,
                columns,
                loc="upper left",
                bbox_to_anchor=(1, 1),
                frameon=False,
                ncols=1 + len(lines) // 14,
            )
    draw_changes([*grid], stretches, captions=True)
    grid[-1].set_xlabel("generation")
    return figure
