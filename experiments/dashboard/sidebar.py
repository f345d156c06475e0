"""Our cards in SolaraViz's sidebar: the choice of fishery, and the levers."""

from collections.abc import Callable
from typing import Any

import solara
from mesa.visualization.utils import update_counter
from reacton import ipyvuetify as v
from reacton.ipyvue import use_event

from fleetsim.errors import InputError
from fleetsim.experiments.dashboard.live import LiveFishery
from fleetsim.experiments.dashboard.menu import NO_POLICY
from fleetsim.experiments.dashboard.replay import PlayedDecision
from fleetsim.experiments.dashboard.session import Session
from fleetsim.experiments.dashboard.sliders import LeverSlider, as_text
from fleetsim.experiments.output.style import PURPLE
from fleetsim.scenario.levers import OFF, is_lifted

_COMPACT: dict[str, Any] = {"dense": True, "outlined": True, "hide_details": True}


@solara.component
def Choices(session: Session, on_session: Callable[[Session], None]) -> None:
    choice, menu = session.choice, session.menu
    with solara.Div(classes=["panel", "choices"]):
        scenario = v.Select(label="Scenario", items=menu.scenarios, v_model=choice.scenario, **_COMPACT)
        with solara.Div(classes=["pair"]):
            policy = v.Select(label="Policy", items=menu.policies, v_model=choice.policy, **_COMPACT)
            seed = v.TextField(label="Seed", v_model=str(choice.seed), **_COMPACT)
        if session.message:
            solara.Error(session.message, dense=True, icon=False)
        for described in (session.model.fishery, session.model.setup.policy):
            if description := getattr(described, "description", None):
                solara.Text(str(description), classes=["remark"])
    _use_change(scenario, lambda name: on_session(session.with_scenario(name)))
    _use_change(policy, lambda name: on_session(session.with_policy(name)))
    _use_change(seed, lambda text: on_session(session.with_seed(text or "")))


@solara.component
def Levers(model: LiveFishery) -> None:
    update_counter.get()  # the policy's advice changes with each step
    _, set_moves = solara.use_state(0)

    def redraw() -> None:  # a move of the quota may change what can be traded
        set_moves(lambda moves: moves + 1)

    with solara.Div(classes=["panel", "levers"]):
        for slider in model.sliders.values():
            LeverControl(model, slider, model.snapshot.advice.levers[slider.lever], redraw)
            if slider.lever == "quota":
                TradeSwitch(model, model.snapshot.coming, redraw)
        if (interval := model.fishery.regulator.decision_interval) > 1:
            year = model.fishery.year_labels[0] + model.next_decision
            solara.Text(
                f"The regulator decides every {interval} years: a move takes effect in year {year}.",
                classes=["remark"],
            )


@solara.component
def LeverControl(model: LiveFishery, slider: LeverSlider, advice: Any, on_move: Callable[[], None]) -> None:
    held, set_held = solara.use_state(model.snapshot.held.get(slider.lever))
    typed, set_typed = solara.use_state("")
    message, set_message = solara.use_state("")

    def hold(value: Any, text: str) -> None:
        model.hold(slider.lever, value)
        set_held(value)
        set_typed(text)
        set_message("")
        on_move()

    def on_text(text: str | None) -> None:
        text = (text or "").strip()
        try:
            hold(slider.read(text) if text else None, text)
        except InputError as error:
            set_typed(text)
            set_message(str(error))

    def on_slider(position: float) -> None:
        value = slider.at(position)
        hold(value, as_text(value))

    with solara.Div(classes=["lever", slider.lever, *["held"] * (held is not None)]):
        with solara.Div(classes=["pair"]):
            solara.Text(slider.label, classes=["panel-title"])
            field = v.TextField(
                v_model=typed,
                placeholder="1" if (slider.lever, advice) == ("season", OFF) else as_text(advice),
                error=bool(message),
                attributes={"aria-label": slider.label},
                **_COMPACT,
            )
        track = v.Slider(
            v_model=slider.position(advice if held is None else held),
            min=0,
            max=slider.top,
            step=slider.step,
            color="primary" if held is None else PURPLE,
            track_color="grey lighten-1",
            thumb_label=slider.shares is None or len(slider.shares) == 1,
            dense=True,
            hide_details=True,
        )
        _remark(model, slider.meaning, None if held is None else lambda: hold(None, ""))
        if message:
            solara.Error(message, dense=True, icon=False)
    _use_change(field, on_text)
    _use_change(track, on_slider)


@solara.component
def TradeSwitch(model: LiveFishery, coming: PlayedDecision, on_move: Callable[[], None]) -> None:
    def hold(value: bool | None) -> None:
        model.hold("tradable", value)
        on_move()

    is_held, meaning = "tradable" in model.snapshot.held, "Boats lease the quota, and do not race"
    if coming.has_quotas_by_fleet:
        meaning = "Quotas by fleet cannot trade. Set one quota."
    elif is_lifted("quota", coming.quota):
        meaning = "It does nothing until there is a quota"
    elif coming.trades and isinstance(coming.quota, tuple):
        meaning = f"Boats lease the quota of class {coming.levers['tradable']}"
    with solara.Div(classes=["lever", "tradable", *["held"] * is_held]):
        with solara.Div(classes=["pair"]):
            solara.Text("Trade", classes=["panel-title"])
            switch = v.Switch(
                v_model=coming.trades,
                disabled=coming.has_quotas_by_fleet,
                color=PURPLE if is_held else "primary",
                attributes={"aria-label": "Trade"},
                dense=True,
                hide_details=True,
            )
        _remark(model, meaning, (lambda: hold(None)) if is_held else None)
    _use_change(switch, lambda on: hold(bool(on)))


def _remark(model: LiveFishery, meaning: str, hand_back: Callable[[], None] | None) -> None:
    with solara.Div(classes=["pair", "remark"]):
        solara.Text(meaning)
        if hand_back is None:
            source = "scenario" if model.setup.choice.policy == NO_POLICY else "policy"
            solara.Text(f"{source}'s value", classes=["owner"])
        else:
            solara.Button("Hand back", on_click=hand_back, x_small=True, outlined=True)


def _use_change(element: Any, on_value: Callable[[Any], None]) -> None:
    """Hear of what the visitor commits, and not of each keystroke, or of a slider that follows the policy."""
    use_event(element, "change", lambda widget, event, value: on_value(value))
