"""The main part of the page: figures, boats, farms, charts and downloads."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import solara
from mesa.visualization.utils import update_counter

from fleetsim.experiments.dashboard import charts, markup, replay
from fleetsim.experiments.dashboard.live import LiveFishery, Snapshot
from fleetsim.experiments.output.style import BLUE, GREEN, GREY, ORANGE, PURPLE
from fleetsim.experiments.output.terms import collapses_at_blim, in_a_sentence

_MOVES_LISTED = 4


@solara.component
def MainPanel(model: LiveFishery) -> None:
    update_counter.get()  # SolaraViz's signal that the model has stepped
    snapshot, fishery = model.snapshot, model.fishery
    with solara.Div(classes=["main-panel"]):
        with solara.Div():
            if snapshot.failure:
                solara.Error(f"The run has stopped: {snapshot.failure}", dense=True)
            for note in snapshot.notes:
                solara.Warning(note, dense=True)
        solara.HTML(unsafe_innerHTML=markup.headline(snapshot, fishery))
        with solara.Div(classes=["individuals"]):
            solara.HTML(
                unsafe_innerHTML=markup.boats(snapshot.individuals, fishery.resolution), classes=["panel", "boats"]
            )
            if fishery.farms is not None:
                _farms(snapshot, fishery.hatcheries is not None, fishery.farms.count)
        with solara.Div(classes=["key"]):
            _key("line", BLUE, "agents: the boats and farms above")
            _key("line dashed", ORANGE, "aggregate: the equations, with the same noise and controls")
            labels = {lever: slider.label for lever, slider in model.sliders.items()} | {"tradable": "Trade"}
            if moves := charts.describe_moves(snapshot, labels, fishery.year_labels):
                earlier = "… " * (len(moves) > _MOVES_LISTED)
                _key("mark", PURPLE, f"your moves: {earlier}{'; '.join(moves[-_MOVES_LISTED:])}")
        with solara.Div(classes=["charts"]):
            blim = model.current_run.prepared.scale.collapse_below.item() if collapses_at_blim(fishery) else None
            trades = any(decision.trades for decision in (*snapshot.played, snapshot.advice))
            for name, title in charts.titles(fishery, trades).items():
                with _panel(title):
                    _chart(charts.over_time(snapshot, name, fishery, blim))
            (size, label), *_ = fishery.stock.fish_columns.items()
            with _panel(f"Phase plane: boats against {in_a_sentence(label)}"):
                _chart(charts.phase_plane(snapshot, size, label))
        Downloads(model, snapshot)


@solara.component
def Downloads(model: LiveFishery, snapshot: Snapshot) -> None:
    # Made once, as a download starts afresh whenever its function changes, which under Play would be every year.
    makers = solara.use_memo(lambda: [partial(_run_file, model), partial(_policy_file, model)], [model])
    files = [("Run (CSV)", "run.csv", "text/csv"), ("Levers (policy)", replay.POLICY_FILE, "application/toml")]
    with solara.Div(classes=["panel", "downloads"]):
        for make, (label, name, kind) in zip(makers, files, strict=True):
            button = partial(solara.Button, label, icon_name="mdi-download", outlined=True, color="primary")
            if snapshot.year:
                with solara.FileDownload(make, name, mime_type=kind):
                    button()
            else:
                button(disabled=True)
        with solara.Div(classes=["replay"]):
            if snapshot.year:
                solara.Text("To replay this run from the levers:", classes=["remark"])
                solara.Text(replay.command(model.setup, snapshot.year), classes=["command"])
            else:
                solara.Text(
                    "Press Step or ▶ to play a year. You can move the levers (the management controls) at any time."
                )


def _run_file(model: LiveFishery) -> str:
    return model.snapshot.agents.to_csv()


def _policy_file(model: LiveFishery) -> str:
    return replay.policy_file(model.setup, model.snapshot.played)


def _farms(snapshot: Snapshot, hatcheries: bool, count: int) -> None:
    shown = len(snapshot.individuals.farms)
    with solara.Div(classes=["panel", "farms"]):
        with solara.Div(classes=["panel-title"]):
            solara.Text("Farms, last year" if shown == count else f"{shown} of {count:,} farms, last year")
            with solara.Div(classes=["key"]):
                if hatcheries:
                    _key("block", GREEN, "released")
                _key("block", GREY, "sold")
        _chart(charts.farms(snapshot, hatcheries))


@contextmanager
def _panel(title: str) -> Iterator[None]:
    with solara.Div(classes=["panel"]):
        solara.Text(title, classes=["panel-title"])
        yield


def _chart(option: charts.Option) -> None:
    solara.FigureEcharts(option, attributes={"class": "chart"}, responsive=True)


def _key(shape: str, colour: str, meaning: str) -> None:
    solara.Text(meaning, classes=["entry", *shape.split()], style={"--colour": colour})
