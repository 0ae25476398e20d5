"""Rules of the panel that need no window."""

import pytest
from qgis.core import QgsProject

from quakefire.ui import folders, groups, memory, runaway

from support.qgis import layer


@pytest.mark.parametrize(("expected", "said"), [(0.5, ""), (2.0, "Too low: the buildings hold only 25%")])
def test_the_engines_answer_says_how_much_of_the_forecast_the_buildings_hold(processing, expected, said):
    layers = [
        ("tracts", "tracts", layer(exp_ign=[expected])),
        ("buildings", "buildings", layer(p_ig_bldg=[0.2, 0.3])),
    ]
    try:
        groups.load("result", "Earthquake", layers)
        memory.store("result", {"EXPECTED_IGNITIONS": expected})
        assert runaway.fires_left_out().partition(" of ")[0] == said
    finally:
        QgsProject.instance().clear()


def test_a_folder_has_a_name_that_windows_takes_and_keeps_its_version(tmp_path):
    event = f"Scenario: M 7 · {'Hayward/Rodgers <Creek>? ' * 5} · 2020-01-01 00:00 UTC · ShakeMap version 12"
    first, second = (folders.made(tmp_path, folders.short(event)).name for _ in range(2))
    assert not set(first) & set('<>:"/|?*') and len(first) <= 70 and "2020" not in first
    assert first.endswith("version 12") and second == f"{first} (2)"
