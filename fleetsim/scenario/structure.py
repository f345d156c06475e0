"""What of a scenario is a real number, which may differ between the replicates of one array, and what is structure."""

from collections.abc import Hashable, Iterator

import numpy as np

from fleetsim.scenario.changeable import changeable, parameter_tables, resolved_changes
from fleetsim.scenario.parts import ScenarioParts
from fleetsim.scenario.values import numbers_of
from fleetsim.support.arrays import Numbers
from fleetsim.support.toml_tables import Table

# The regulator's other numbers define its objective, which is one for a whole run.
ERROR_KEYS = ("survey_noise", "survey_autocorrelation", "implementation_noise", "implementation_autocorrelation")


def real_numbers(scenario: ScenarioParts) -> dict[str, Numbers]:
    """The parameters of the fishery and of its errors, resolved, by dotted key. A change's is `changes.N`."""
    classes = scenario.classes
    numbers = {
        f"{place}.{key}": kind.resolve(getattr(table, key), classes)
        for place, table in _tables(scenario).items()
        for key, kind in numbers_of(table).items()
        if not kind.whole and (place != "regulator" or key in ERROR_KEYS)
    }
    changes = resolved_changes(scenario, changeable(scenario)) if scenario.changes else {}
    return numbers | {change.place: change.amount for each in changes.values() for change in each}


def structure(scenario: ScenarioParts) -> Hashable:
    """Equal for scenarios that differ only in `real_numbers`, and so can share an array."""
    numbers = real_numbers(scenario)

    def describe(place: str, table: Table) -> Iterator[object]:
        for key, value in vars(table).items():
            if f"{place}.{key}" in numbers:
                # An error that is off has no column in the trajectory.
                yield np.shape(numbers[f"{place}.{key}"]), place == "regulator" and key.endswith("noise") and value > 0
            elif not isinstance(value, Table) and key not in ("fleets", "changes"):
                yield value

    tables = {"": scenario, "controls": scenario.controls} | _tables(scenario)
    changes = [(each.key, each.from_year, each.until_year, each.value is None) for each in scenario.changes]
    shapes = [np.shape(amount) for key, amount in numbers.items() if key.startswith("changes.")]
    return repr(([(place, *describe(place, table)) for place, table in tables.items()], changes, shapes))


def _tables(scenario: ScenarioParts) -> dict[str, Table]:
    return parameter_tables(scenario) | {"harvest": scenario.harvest, "regulator": scenario.regulator}
