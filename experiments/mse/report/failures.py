"""Cells that failed, in words."""

from fleetsim.experiments.mse.stored import StoredRun
from fleetsim.experiments.output.numbers import as_setting

_MOST_TOLD = 12


def describe_failures(stored: StoredRun) -> list[str]:
    """A line for each, and of many, the first of each policy before the second of any."""
    failed = stored.cells[stored.cells["status"] == "failed"]
    turns = failed.groupby("policy").cumcount().sort_values(kind="stable")
    lines = []
    for _, cell in failed.loc[turns.index[:_MOST_TOLD].sort_values()].iterrows():
        point = "".join(f", {key} = {as_setting(cell[key])}" for key in stored.swept if cell.notna()[key])
        named = "" if cell["error"].startswith("policy '") else f"policy '{cell['candidate']}', "
        lines.append(f"scenario '{cell['scenario']}', {cell['engine']} engine{point}: {named}{cell['error']}")
    return lines + [f"and {len(failed) - _MOST_TOLD:,} more cells."] * (len(failed) > _MOST_TOLD)
