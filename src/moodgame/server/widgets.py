"""Small building blocks. A visitor's text reaches the browser as text, never as markup."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import solara

from moodgame.errors import MoodgameError, spelling

STYLE = Path(__file__).with_name("page.css").read_text(encoding="utf-8")


def box(classes: str, tag: str = "div", **attributes: str) -> Any:
    """A container, for `with`."""
    return solara.v.Html(tag=tag, class_=classes, attributes=attributes)


def text(content: str, classes: str = "", tag: str = "div") -> Any:
    return solara.v.Html(tag=tag, class_=classes, children=[content])


def markup(html: str, classes: str) -> Any:
    """HTML in which every text has been escaped already."""
    return solara.HTML(unsafe_innerHTML=html, classes=[classes])


def button(label: str, action: Callable[[], object] | None = None, primary: bool = False) -> Any:
    kind = "mg-button mg-primary" if primary else "mg-button"
    return solara.Button(label, on_click=action, classes=[kind], depressed=True)


def attempt[T](read: Callable[[], T]) -> tuple[T | None, str]:
    """A value, or the message that says why there is none."""
    with spelling("field"):
        try:
            return read(), ""
        except MoodgameError as error:
            return None, str(error)


@solara.component_vue("vue/field.vue")
def Field(
    *,
    label: str,
    value: str,
    event_commit: Callable[[str], object],
    hint: str = "",
    error: str = "",
    options: Iterable[str] = (),
    suggestions: Iterable[str] = (),
    lines: int = 1,
) -> None:
    """A text field, or with `options` a menu. Its text is sent on Enter, leaving or a reload."""


@solara.component_vue("vue/choice.vue")
def Choice(
    *, label: str, options: list[str], value: str, event_pick: Callable[[str], object]
) -> None:
    """A row of buttons, one of which is on."""


@solara.component_vue("vue/upload.vue")
def Upload(
    *, label: str, limit: int, event_receive: Callable[[str, list[memoryview]], object]
) -> None:
    """A file chooser. Sends the name and content, and refuses unread a file past the limit."""


@solara.component_vue("vue/leaders.vue")
def LeaderTable(*, rows: list[dict[str, Any]], event_pick: Callable[[str], object]) -> None:
    """The table of leaders. Its rows keep their identity as they move, so clicks land on them."""


@solara.component_vue("vue/map.vue")
def MapImage(*, address: str, event_pick: Callable[[list[float]], object]) -> None:
    """A map's picture. Sends where it was clicked, as fractions across and down."""


@solara.component_vue("vue/eras.vue")
def EraButtons(
    *, eras: list[dict[str, Any]], colours: dict[str, str], event_pick: Callable[[int], object]
) -> None:
    """A strip as wide as the charts, with a key. Sends the start of the era that was clicked."""


@solara.component_vue("vue/once.vue")
def Once(*, label: str, event_press: Callable[[None], object], primary: bool = False) -> None:
    """A button that takes a double click for one."""


@solara.component_vue("vue/drawing.vue")
def Drawing(*, address: str) -> None:
    """An automaton's picture, which a click enlarges to the whole window."""


@solara.component_vue("vue/guide.vue")
def Guide(*, html: str) -> None:
    """A button that opens the guide over the page."""


@solara.component_vue("vue/menus.vue")
def Menus(
    *,
    value: dict[str, Any],
    moods: dict[str, dict[str, str]],
    testable: list[str],
    signals: list[str],
    unreachable: list[int],
    most_states: int,
    most_rules: int,
    event_change: Callable[[dict[str, Any]], object],
) -> None:
    """A strategy as menus. `value`, and what each change sends, are as in a strategy file."""


@solara.component_vue("vue/keeper.vue")
def Keeper(
    *, recipe: str, generation: int, event_arrive: Callable[[dict[str, Any]], object]
) -> None:
    """The tab's memory, in the browser. It tells of a lost connection, and then reloads.

    On arrival it sends the tab's id, and the `recipe` and `generation` that it last stored.
    """
