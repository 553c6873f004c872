"""Small pieces that the sidebar and the stage share."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import solara

from dashboard.lab import Lab
from dashboard.view.widgets import Fields


class Screen(NamedTuple):
    """A tab's lab, and the way to draw it again."""

    lab: Lab
    redraw: Callable[[], None]

    def does(self, action: Callable[..., Any], *args: Any) -> Callable[..., None]:
        """A handler that runs the action, adding what the browser sends, and redraws."""

        def handle(sent: Iterable[Any] | None = None) -> None:
            action(*args, *(sent or ()))
            self.redraw()

        return handle

    def button(self, label: str, action: Callable[..., Any], *args: Any, **look: Any) -> None:
        solara.Button(label, on_click=self.does(action, *args), depressed=True, **look)

    def fields(self, groups: list[dict[str, Any]]) -> None:
        Fields(
            groups=groups,
            errors=dict(self.lab.errors),
            refused=dict(self.lab.typed),
            event_edit=self.does(self.lab.edit),
            event_add=self.does(self.lab.add),
            event_remove=self.does(self.lab.remove),
        )

    def choice(self, key: str, label: str, options: dict[Any, str]) -> None:
        """A menu for the lab's attribute of that name."""
        field = {"key": key, "label": label, "kind": "choice", "value": getattr(self.lab, key)}
        self.fields([{"fields": [field | {"options": [*options], "names": [*options.values()]}]}])


def box(*classes: str) -> Any:
    return solara.Div(classes=list(classes))


def text(words: str, *classes: str) -> None:
    solara.Text(words, classes=list(classes))


def download(label: str, content: Callable[[], str], name: str) -> None:
    with solara.FileDownload(content, name):
        solara.Button(label, icon_name="mdi-download", depressed=True)
