"""`fleetsim list`."""

import inspect

from fleetsim.experiments.cli.catalogue import description_of, shipped_by_kind
from fleetsim.experiments.output.terminal import print_table


def list_shipped() -> None:
    """List the shipped scenarios, experiments and policies, and the rules.

    Example: fleetsim list
    """
    from fleetsim.policies.rules.catalogue import RULES

    for kind, files in shipped_by_kind().items():
        print_table([kind, ""], ([name, description_of(path)] for name, path in files.items()), text_columns=2)
        print()
    summaries = ([name, (inspect.getdoc(rule) or "").splitlines()[0]] for name, rule in RULES.items())
    print_table(["rule", ""], summaries, text_columns=2)
