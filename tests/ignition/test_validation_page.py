"""The validation page shows what the code gives today."""

import pytest

from quakefire.scripts import validation

from support.data import DATA, ROOT, real


@pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")
def test_the_page_holds_the_current_figures_for_the_gridded_maps():
    # The shapefile maps take several times as long, and run through the same code.
    events = {name: event for name, event in validation.EVENTS.items() if not event[0].endswith(".shp")}
    for name in (validation.TRACTS, *(f"shakemap/{event[0]}" for event in events.values())):
        real(name)
    page = (ROOT / "docs/validation.md").read_text("utf-8").splitlines()
    lines = [line for event in validation.rows(DATA, events) for line in event]
    assert len(lines) == 8 and [line for line in lines if line not in page] == []
