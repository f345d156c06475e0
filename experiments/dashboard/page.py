"""The page: Mesa's SolaraViz on a `LiveFishery`, beside our own cards and charts. Solara serves `Page`."""

from collections.abc import Callable
from typing import Any

import solara
from mesa.visualization import SolaraViz

from fleetsim.experiments.dashboard.live import LiveFishery
from fleetsim.experiments.dashboard.main_panel import MainPanel
from fleetsim.experiments.dashboard.markup import resource
from fleetsim.experiments.dashboard.menu import Menu
from fleetsim.experiments.dashboard.session import Session
from fleetsim.experiments.dashboard.sidebar import Choices, Levers

_PLAY_MILLISECONDS = 300

# Set by the server, as Solara finds a page by its module's name and passes it nothing.
menu: Menu | None = None


class _ModelHolder(solara.Reactive):  # type: ignore[misc]
    """Holds one model for SolaraViz, and passes on the one that Reset makes.

    Play takes one more step after it is stopped. Were the new model held here, Reset would end in year 1.
    """

    def __init__(self, model: LiveFishery, on_reset: Callable[[LiveFishery], None]) -> None:
        super().__init__(None)
        self._model, self._on_reset = model, on_reset

    def get(self, add_watch: Any = None) -> LiveFishery:
        return self._model

    def set(self, value: LiveFishery) -> None:
        self._on_reset(value)


@solara.component
def Page() -> None:
    assert menu is not None
    Dashboard(menu)


@solara.component
def Dashboard(menu: Menu) -> None:
    session, set_session = solara.use_state(solara.use_memo(lambda: Session.open(menu), []))
    model = session.model
    solara.use_effect(lambda: model.close, [model])

    solara.Title("fleetsim")
    solara.Style(resource("page.css"))
    # A new key makes a card start afresh, which puts back a choice that was refused.
    with solara.Sidebar():
        Choices(session, set_session).key(f"choices {id(session)}")
        Levers(model).key(f"levers {id(model)}")
    MainPanel(model)
    PlayButtons(model, lambda fresh: set_session(Session(menu, fresh)))


@solara.component
def PlayButtons(model: LiveFishery, on_reset: Callable[[LiveFishery], None]) -> None:
    """SolaraViz, taken down and put up again for each model, as its buttons remember the last one's state."""
    holder, set_holder = solara.use_state(None)
    solara.use_effect(lambda: set_holder(_ModelHolder(model, on_reset)), [model])
    with solara.Div():
        if holder is not None and holder.value is model:
            SolaraViz(
                holder,
                name=f"fleetsim: {model.setup.choice.scenario}",
                model_params={"setup": model.setup},
                play_interval=_PLAY_MILLISECONDS,
            )
