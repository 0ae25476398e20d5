"""The main job on public data, against figures computed independently of this code."""

import pytest

from support.data import real
from support.qgis import MEMORY, read

TRACTS = "tracts/2000/ca_tracts_2000.gpkg"
LOMA_PRIETA = "shakemap/lomaprieta1989_v35_grid/grid.xml"


def test_loma_prieta_as_printed_and_scaled(run, tmp_path):
    out, printed = tmp_path / "tracts.gpkg", {"BEYOND_DATA": 1}
    result = run(
        "ignitionrisk", TRACTS=real(TRACTS), SHAKEMAP=real(LOMA_PRIETA), OUTPUT_TRACTS=out, **printed
    )
    assert result["EXPECTED_IGNITIONS"] == pytest.approx(38.68, rel=0.005)
    again = run("ignitionrisk", TRACTS=out, PGA_FIELD="pga_g", PGA_SCALE=0.85, **printed)
    assert again["EXPECTED_IGNITIONS"] == pytest.approx(25.5, rel=0.005)


def test_berkeley_under_loma_prieta(run):
    result = run(
        "ignitionrisk",
        TRACTS=real(TRACTS),
        SHAKEMAP=real(LOMA_PRIETA),
        BUILDINGS=real("buildings/berkeley.csv"),
        OUTPUT_TRACTS=MEMORY,
        OUTPUT_BUILDINGS=MEMORY,
    )
    tracts, buildings = read(result["OUTPUT_TRACTS"]), read(result["OUTPUT_BUILDINGS"])
    whole = {
        t: e
        for t, e, s in zip(tracts["tract_id"], tracts["exp_ign"], tracts["stock_src"])
        if s == "buildings"
    }
    whole = {tract: expected for tract, expected in whole.items() if tract in set(buildings["tract_id"])}
    assert len(whole) == 34
    assert sum(whole.values()) == pytest.approx(0.7620, abs=5e-5)
    assert sum("partly_covered" in flags for flags in tracts["flags"]) == 13
    assert len(buildings["id"]) == 27_014
    assert sum(tract in whole for tract in buildings["tract_id"]) == 26_797
    assert buildings["tract_id"].count(None) == 10
    spilled = [p for p, flags in zip(buildings["p_ig_bldg"], buildings["flags"]) if "partly_covered" in flags]
    assert len(spilled) == 27_014 - 26_797 - 10
    assert max(spilled) < 1e-4
