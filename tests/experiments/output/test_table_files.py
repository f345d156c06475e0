"""`list`, `show` and `simulate`."""

import pytest

import fleetsim
from fleetsim.support.file_kinds import OF_A_RUN


def test_a_failed_write_leaves_the_old_file(tmp_path):
    from fleetsim.support.files import whole_file

    (tmp_path / "t.csv").write_text("old")
    with pytest.raises(fleetsim.InputError, match="No space"), whole_file(tmp_path / "t.csv", OF_A_RUN) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("t.csv", "old")]
