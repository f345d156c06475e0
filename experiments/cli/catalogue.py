"""The shipped files, which `list` and `show` share."""

import tomllib
from pathlib import Path


def shipped_by_kind() -> dict[str, dict[str, Path]]:
    from fleetsim.policies.files import SHIPPED as POLICIES
    from fleetsim.scenario.loading import SHIPPED as SCENARIOS
    from fleetsim.support.files import shipped_files

    folders = {"scenario": SCENARIOS, "experiment": Path(__file__).parents[1] / "shipped", "policy": POLICIES}
    return {kind: shipped_files(folder) for kind, folder in folders.items()}


def description_of(path: Path) -> str:
    if path.suffix == ".toml":
        return str(tomllib.loads(path.read_text(encoding="utf-8")).get("description", ""))
    from fleetsim.policies import load

    return str(getattr(load(path), "description", ""))
