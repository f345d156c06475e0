"""The rules by the names that TOML gives them."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from fleetsim.errors import InputError
from fleetsim.policies.rules.assess import Assess
from fleetsim.policies.rules.combined import Combined
from fleetsim.policies.rules.harvest import ConstantF, Escapement, HockeyStick
from fleetsim.policies.rules.ices import Ices
from fleetsim.policies.rules.index_trend import IndexTrend
from fleetsim.policies.rules.plans import Fixed, Schedule
from fleetsim.policies.rules.restocking import Restock
from fleetsim.policies.rules.rule import Rule
from fleetsim.scenario.documented_keys import with_keys_in_docstring
from fleetsim.support.toml_tables import BadKey, describe

RULES: dict[str, type[Rule]] = {
    kind.rule: kind
    for kind in (Fixed, Schedule, Escapement, ConstantF, HockeyStick, Ices, IndexTrend, Assess, Restock, Combined)
}
Rule.catalogue = RULES
for _kind in RULES.values():
    with_keys_in_docstring(
        _kind, Rule, f"Any rule also takes: {', '.join(Rule.model_fields)}. A lever given so is held."
    )


def parse_rule(table: Mapping[str, Any], source: object) -> Rule:
    """The rule that a table describes, or an `InputError` under the name `source`."""
    try:
        return Rule.from_table(table)
    except ValidationError as error:
        raise describe(error, source) from None
    except BadKey as error:
        raise InputError(f"{source}: {error.key}: {error}") from None
