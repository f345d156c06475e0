"""Matching what a model needs with what the tables have."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from fleetsim.errors import InputError
from fleetsim.fitting.reading.column_meanings import SHORT, may_be_spawners
from fleetsim.fitting.reading.columns import column_flag, rivals
from fleetsim.fitting.reading.sources import Reading, Sources
from fleetsim.fitting.reading.variables import TableVariable

_ROUNDING = 0.02  # by which a total may differ from the sum of its parts


@dataclass(frozen=True)
class Needs:
    """The roles that a model reads."""

    choices: tuple[tuple[str, ...], ...]  # the first set that the table has is fitted
    extras: tuple[str, ...] = ()  # these only help to write the scenario

    @property
    def roles(self) -> list[str]:
        return list(dict.fromkeys([*chain(*self.choices), *self.extras]))


@dataclass(frozen=True)
class RoleChooser:
    """Chooses the variables for each role: one, or catches to add up, or indices to fit side by side."""

    sources: Sources
    needs: Needs
    reading: Reading

    def assign(self) -> tuple[dict[str, list[TableVariable]], tuple[str, ...]]:
        """Each role's variables, and the roles that are fitted."""
        needs = self.needs
        given = {role: self._given(role) for role in needs.roles if self.reading.names(role)}
        spare = [variable for variable in self.sources.variables if variable not in chain(*given.values())]
        found = {role: _candidates(spare, role) for role in needs.roles if role not in self.reading.columns} | given
        possible = [choice for choice in needs.choices if all(found.get(role) for role in choice)]
        if not possible:
            raise self._lacking([role for role in found if found[role]])

        def merit(choice: tuple[str, ...]) -> tuple[int, bool]:
            spelt_out = all(found[role][0].roles[role] > SHORT for role in choice if role not in given)
            return len(given.keys() & choice), spelt_out

        fitted = max(possible, key=merit)
        if idle := given.keys() - {*fitted, *needs.extras}:
            raise InputError(
                f"--column {min(idle)}: would not be used, as the fit reads {' and '.join(fitted)}. Leave it out."
            )
        taken = {role: given.get(role) or self._choose(role, found[role]) for role in fitted}
        for role in needs.extras:
            left = [variable for variable in found.get(role, []) if variable not in chain(*taken.values())]
            if role not in taken and role in given:
                taken[role] = given[role]
            elif role not in taken and left:
                taken |= self._if_readable(role, left)
        self._check_each_table_is_used(taken)
        self._note_rivals(
            set(chain(*possible)) - given.keys(), found, [v for role in fitted for v in taken[role]], fitted
        )
        return taken, fitted

    def _given(self, role: str) -> list[TableVariable]:
        names = self.reading.names(role)
        found = list(dict.fromkeys(v for name in names for v in self.sources.find(name, f"--column {role}")))
        if role == "index":
            return [variable for variable in found if variable.holds_numbers] or found
        # Columns are added only where the user lists them, and not because one name happens to fit several.
        listed = len(names) > 1 or any(mark in names[0] and mark not in found[0].name for mark in "+,")
        if listed and role != "catch":
            raise InputError(f"--column {role}: takes one column. Only catches are added up.")
        return found if listed else self._one_of(role, found)

    def _choose(self, role: str, candidates: list[TableVariable]) -> list[TableVariable]:
        if role == "index":
            return self._distinct_indices(candidates)
        chosen = self._one_of(role, candidates)
        if role == "stock" and may_be_spawners(chosen[0].name):
            self._doubt_spawners(chosen[0])
        return chosen

    def _if_readable(self, role: str, candidates: list[TableVariable]) -> dict[str, list[TableVariable]]:
        try:
            chosen = self._choose(role, candidates)
            chosen[0].by_year(role, self.reading.repeats)
        except InputError as error:
            self.sources.notes.append(f"The {role} was left out, as the fit does not need it. {error}")
            return {}
        return {role: chosen}

    def _table(self, role: str, variables: list[TableVariable]) -> pd.DataFrame:
        return pd.concat([v.by_year(role, self.reading.repeats) for v in variables], axis=1, ignore_index=True)

    def _one_of(self, role: str, candidates: list[TableVariable]) -> list[TableVariable]:
        """The one candidate; or the one that holds all the others' numbers; or the one that is their total."""
        if len(candidates) == 1:
            return candidates
        values = self._table(role, candidates).to_numpy()
        for k, variable in enumerate(candidates):
            own, others = values[:, [k]], np.delete(values, k, axis=1)
            left = [other.name for other in candidates if other is not variable]
            if ((others == own) | np.isnan(others)).all():
                self.sources.notes.append(
                    f"Both '{variable.name}' and '{left[0]}' could be the {role}. They hold the same numbers, and "
                    f"'{variable.name}' was taken; {column_flag(role, left[0])} takes the other."
                )
                return [variable]
            total = np.nansum(others, axis=1)
            if len(left) > 1 and np.allclose(np.nan_to_num(own[:, 0]), total, rtol=_ROUNDING, atol=0):
                self.sources.notes.append(
                    f"'{variable.name}' was taken as the {role}, as it is the sum of the other {len(left)} columns "
                    f"that could be; {column_flag(role, left[0])} takes a part."
                )
                return [variable]
        raise rivals(self.sources.name, role, [variable.name for variable in candidates])

    def _distinct_indices(self, candidates: list[TableVariable]) -> list[TableVariable]:
        """Every candidate but those that only repeat another in a different unit."""
        values, kept = self._table("index", candidates), list[int]()
        for k, variable in enumerate(candidates):
            twins = [j for j in kept if _in_proportion(values[j], values[k])]
            if twins:
                self.sources.notes.append(
                    f"'{variable.name}' was left out, as it only repeats '{candidates[twins[0]].name}'."
                )
            else:
                kept.append(k)
        if len(kept) > 1:
            self.sources.notes.append(
                f"{len(kept)} indices were fitted together, each with its own catchability and noise. They must come "
                f"from separate data; {column_flag('index', candidates[0].name)} takes one alone."
            )
        return [candidates[k] for k in kept]

    def _doubt_spawners(self, variable: TableVariable) -> None:
        """An index need only follow the stock, but the catch must be taken from all of it."""
        doubt = f"'{variable.name}' may be the spawning stock alone"
        if "index" in self.needs.roles:
            self.sources.notes.append(
                f"{doubt}. It was taken as an index of the whole, which holds if their ratio is steady."
            )
            return
        others = [
            v.name for v in self.sources.variables if "stock" in v.roles and v is not variable and v.holds_numbers
        ]
        cures = [f"name the whole with {column_flag('stock', others[0] if others else 'NAME')}"]
        if "spawners" in self.needs.roles:
            cures.append(f"fit it to recruits, with {column_flag('spawners', variable.name)}")
        else:
            cures.append("do without, with --column stock=none")
        raise InputError(
            f"{variable.table.layout.source}: {doubt}, and the model needs the whole stock that is fished. If it is "
            f"that, say so with {column_flag('stock', variable.name)}. Otherwise {', or '.join(cures)}."
        )

    def _lacking(self, present: Collection[str]) -> InputError:
        choices = self.needs.choices
        smallest = [c for c in choices if not any(set(other) < set(c) for other in choices)]
        nearest = min(smallest, key=lambda choice: sum(role not in present for role in choice))
        role = next(role for role in nearest if role not in present)
        return InputError(
            f"{self.sources.name}: has no column of numbers for the {role} among {_names(self.sources.variables)}. "
            f"This model needs {', or '.join(' and '.join(choice) for choice in smallest)}. "
            f"Name it with --column {role}=NAME."
        )

    def _check_each_table_is_used(self, taken: dict[str, list[TableVariable]]) -> None:
        for table in self.sources.tables.values():
            if not any(variable.table is table for variable in chain(*taken.values())):
                own = _names([variable for variable in self.sources.variables if variable.table is table])
                flag = "index=NAME,NAME, listing every index" if "index" in self.needs.roles else "ROLE=NAME"
                raise InputError(
                    f"{table.layout.source}: none of {own} would be used. Leave the table out, or give --column {flag}."
                )

    def _note_rivals(
        self,
        open_roles: set[str],
        found: dict[str, list[TableVariable]],
        used: list[TableVariable],
        fitted: tuple[str, ...],
    ) -> None:
        """Name the columns that could have been fitted, but lost to a better name or a better set of roles."""
        flags = [
            column_flag(role, variable.name)
            for variable in self.sources.variables
            for role in variable.roles
            if role in open_roles and variable not in used
            if (variable in found[role]) != (role in fitted) and variable.holds_numbers
        ]
        if flags:
            self.sources.notes.append(f"Other columns could be fitted instead: {', '.join(flags[:6])}.")


def _candidates(variables: list[TableVariable], role: str) -> list[TableVariable]:
    """The variables whose names suggest the role best. Each table may have indices of its own."""
    found = [variable for variable in variables if role in variable.roles and variable.holds_numbers]
    return [
        variable
        for variable in found
        if all(
            other.roles[role] <= variable.roles[role]
            for other in found
            if role != "index" or other.table is variable.table
        )
    ]


def _in_proportion(one: "pd.Series[float]", other: "pd.Series[float]") -> bool:
    ratios = (other / one)[other > 0]
    return bool(len(ratios) and np.isfinite(ratios).all() and ratios.max() <= 1.001 * ratios.min())


def _names(variables: list[TableVariable]) -> list[str]:
    """What to call them in a message: by the header, even where that does not single one out."""
    return [(v.name.startswith("#") and v.table.layout.headers[v.position]) or v.name for v in variables[:30]]
