"""The offer to repeat a run that the server no longer has."""

import solara

from moodgame import limits
from moodgame.server.ui_state import UiState
from moodgame.server.widgets import Upload, box, button, text


@solara.component
def LostRunBanner(ui: UiState, model: str) -> None:
    """`model` is the class that the server runs now, in the words of a recipe."""
    if (lost := ui.lost.value) is None:
        return
    with box("mg-row mg-lost", role="status"):
        gone = f"This tab’s run, at generation {lost.generation:,}, is gone."
        if lost.recipe.model != model:
            needed = lost.recipe.model or "the plain model"
            text(f"{gone} It cannot be repeated here, since it was a run of {needed}.")
        elif lost.recipe.saved not in ("", str(ui.saved.value)):
            text(f"{gone} It cannot be repeated here, since it went on from {lost.recipe.saved}.")
        elif lost.request:
            text(f"{gone} {lost.request}")
            Upload(
                label="Upload it again",
                limit=limits.NETWORK_FILE_BYTES,
                event_receive=lambda _, buffers: ui.repeat(bytes(buffers[0])),
            )
        else:
            text(
                f"{gone} A run is kept for {limits.PAGE_KEPT_HOURS} hours after its tab has left, "
                f"among the last {limits.PAGE_KEPT_RUNS}, and only while the server runs."
            )
            button("Repeat it", lambda: ui.repeat(), primary=True)
        button("No, thanks", lambda: ui.lost.set(None))
