"""Matching what a model needs with what a table has."""

from collections.abc import Collection
from dataclasses import dataclass

from fleetsim.errors import InputError
from fleetsim.fitting.reading.columns import Columns, column_flag
from fleetsim.fitting.reading.headers import roles_of


@dataclass(frozen=True)
class Needs:
    """The roles that a model reads."""

    choices: tuple[tuple[str, ...], ...]  # the first set that the table has is fitted
    extras: tuple[str, ...] = ()  # these only help to write the scenario

    @property
    def roles(self) -> list[str]:
        return list(dict.fromkeys(["year", *(r for choice in self.choices for r in choice), *self.extras]))


def assign(
    table: Columns, needs: Needs, given: dict[str, int], refused: Collection[str]
) -> tuple[dict[str, int], tuple[str, ...]]:
    """The position of each role's column, and the roles that are fitted. The user has `given` some."""
    found = {role: table.candidates(role, given.values()) for role in needs.roles if role not in refused}
    found |= {role: [position] for role, position in given.items()}
    possible = [choice for choice in needs.choices if all(found.get(role) for role in choice)]
    if not possible:
        raise _lacking(table, needs, [role for role in found if found[role]])
    fitted = max(possible, key=lambda choice: len(given.keys() & choice))
    if idle := given.keys() - {"year", *fitted, *needs.extras}:
        raise InputError(
            f"--column {min(idle)}: would not be used, as the fit reads {' and '.join(fitted)}. Leave it out."
        )
    taken = {role: table.choose(role, found[role]) for role in fitted}
    for role in needs.extras:
        spare = [k for k in found.get(role, []) if role in given or k not in taken.values()]
        if role in taken or not spare:
            continue
        try:
            position = table.choose(role, spare)
            table.numbers(position, role)
            taken[role] = position
        except InputError as error:
            if role in given:
                raise
            table.notes.append(f"The {role} was left out, as the fit does not need it. {error}")
    _note_rivals(table, {role for choice in possible for role in choice} - given.keys(), found, taken, fitted)
    return taken, fitted


def _lacking(table: Columns, needs: Needs, present: Collection[str]) -> InputError:
    smallest = [c for c in needs.choices if not any(set(other) < set(c) for other in needs.choices)]
    nearest = min(smallest, key=lambda choice: sum(role not in present for role in choice))
    role = next(role for role in nearest if role not in present)
    return InputError(
        f"{table.layout.source}: has no column of numbers for the {role} among "
        f"{[name for name in table.layout.headers if name][:30]}. This model needs "
        f"{', or '.join(' and '.join(choice) for choice in smallest)}. Name it with --column {role}=NAME."
    )


def _note_rivals(
    table: Columns,
    open_roles: Collection[str],
    found: dict[str, list[int]],
    taken: dict[str, int],
    fitted: tuple[str, ...],
) -> None:
    """Name the columns that could have been fitted, but lost to a better name or a better set of roles."""
    flags = [
        column_flag(role, table.layout.name(position))
        for position, header in enumerate(table.layout.headers)
        for role in roles_of(header)
        if role in open_roles and position not in [taken[other] for other in fitted]
        if (position in found[role]) != (role in fitted) and table.holds_numbers(position)
    ]
    if flags:
        table.notes.append(f"Other columns could be fitted instead: {', '.join(flags[:6])}.")
