import json
from dataclasses import dataclass, field

import numpy as np

from fleetsim.experiments.output.json import write_json
from fleetsim.support import file_kinds
from fleetsim.support.intervals import Estimate


def test_results_become_strict_json(tmp_path):
    @dataclass
    class Found:
        lead: Estimate
        path: np.ndarray
        hidden: int = field(default=0, repr=False)

    write_json(
        tmp_path / "found.json", Found(Estimate(1.0, np.nan, np.inf), np.array([2.0, np.nan])), file_kinds.COMPARISON
    )
    expected = {"lead": {"mean": 1.0, "low": None, "high": None}, "path": [2.0, None]}
    assert json.loads((tmp_path / "found.json").read_text()) == expected
