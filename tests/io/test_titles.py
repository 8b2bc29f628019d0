"""What a title says about its times."""

import pytest

from marketsim.io.series.titles import names_end


@pytest.mark.parametrize("title", ["To", "valid_to", "Time to (CET)", "To timestamp", "to_local"])
def test_to_names_the_end_of_an_interval(title):
    assert names_end(title)


@pytest.mark.parametrize("title", ["time to market", "Time converted to UTC"])
def test_to_within_a_phrase_says_nothing(title):
    assert names_end(title) is None
