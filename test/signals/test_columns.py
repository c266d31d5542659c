"""A column is declared once, and a mistake there is an error."""

import pytest

from platoon_ros.signals.columns import ALL_COLUMNS, Column, by_name


@pytest.mark.parametrize(
    ("name", "meaning", "value", "cause"),
    [
        ("gap", "Again.", lambda car: 0, "is taken"),
        ("latency", "Of real time.", lambda car: 0, "is taken"),
        ("two words", "A sentence.", lambda car: 0, "one word"),
        ("new", "No sentence", lambda car: 0, "full stop"),
        ("new", "A sentence.", lambda: 0, "one argument"),
    ],
)
def test_a_column_that_could_not_be_recorded_is_refused(name, meaning, value, cause):
    with pytest.raises(ValueError, match=f"{name}.*{cause}"):
        by_name(*ALL_COLUMNS.values(), Column(name, "m", meaning, value))
