"""Run by `.ci/wheel` alone, in place of the whole meeting of `test_browser.py`."""

from experiments.dashboard import test_browser as meeting

server, visitor, pytestmark = meeting.server, meeting.visitor, meeting.pytestmark


def test_the_page_opens_and_plays_a_year(visitor):
    meeting.step(visitor.open_tab(), 1)
    assert visitor.faults == []
