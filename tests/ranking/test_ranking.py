"""The component ranking on tables small enough to work by hand."""

import numpy as np
import pandas
import pytest
from pytest import approx
from scipy import stats

from quakefire import api

from support.qgis import MEMORY, read

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")
TABLES = {
    "components": {
        "component": ["gas", "stove", "heater"],
        "group": ["Utilities", "contents", "Contents"],
        "cause": ["damage", "overturning", "overturning"],
        "median_g": [0.8, 0.4, 0.2],
        "dispersion": [0.5] * 3,
    },
    "occupancies": {
        "occupancy": ["RES", "COM1", "OTHER"],
        "threshold": [20, 5, 50],
        "gas": [1, 0.5, 0],
        "stove": [1, 0, 0],
        "heater": [0.5, 0, 1],
    },
    "judgements": {"first": ["utilities", "heater"], "second": ["contents", "stove"], "ratio": [3, "1/4"]},
}


def ranked(buildings, changes=None, **options):
    tables = {
        name: pandas.DataFrame({**columns, **(changes or {}).get(name, {})})
        for name, columns in TABLES.items()
    }
    return api.component_ranking(pandas.DataFrame(buildings), **tables, **options)


def test_the_index_by_hand():
    uses = ["RES3A", "residential", "com1", "COM10", "restaurant", "RES1"]
    result = ranked({"pga_g": [0.4] * 5 + [None], "occtype": uses})
    low, high = stats.norm.cdf(np.log([0.5, 2]) / 0.5)
    home = 75 * low + 20 * 0.5 + 5 * 0.5 * high
    out = result.buildings
    assert result.weights.weight.values == approx([0.75, 0.2, 0.05])
    assert out.ig_index.values == approx([home, home, 37.5 * low, 5 * high, 5 * high, np.nan], nan_ok=True)
    assert out.ig_rank.values == approx([1, 1, 5, 3, 3, np.nan], nan_ok=True)
    assert out.ig_pctile.values == approx([80, 80, 10, 40, 40, np.nan], nan_ok=True)
    assert out.ig_source.tolist()[:5] == ["stove", "stove", "gas", "heater", "heater"]
    assert out["flags"].tolist() == ["", "", "", "other_occupancy", "other_occupancy", "no_pga"]


def test_building_damage_and_thresholds():
    out = ranked(
        {"pga_g": [0.0] * 3, "use": ["RES1", "COM1", "COM1"], "p": [0.2, 0.2, -999]}, damage="p"
    ).buildings
    assert out.ig_index.values == approx([15, 7.5, np.nan], nan_ok=True)
    assert out.ig_over.values == approx([0, 1, np.nan], nan_ok=True)


def test_inconsistent_judgements_are_reported():
    judgements = api.ranking_tables()["judgements"].assign(ratio=[9, "1/9", 9])
    with pytest.warns(api.QuakeFireWarning, match="contradict each other"):
        result = api.component_ranking(
            pandas.DataFrame({"pga_g": [0.3], "use": ["RES1"]}), judgements=judgements
        )
    assert result.consistency_ratio == approx((9 + 1 / 9 - 2) / 2 / 0.58)
    with pytest.raises(api.InputError, match="does not compare 'hazardous' with 'less hazardous'"):
        api.component_ranking(pandas.DataFrame({"pga_g": [0.3], "use": ["RES1"]}), judgements=judgements[:2])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"judgements": {"first": ["utilities", "oven"]}}, "'oven' is no group or component"),
        ({"judgements": {"first": ["utilities", "gas"]}}, "two components of one group"),
        ({"judgements": {"first": ["stove", "heater"], "second": ["heater", "stove"]}}, "another ratio"),
        ({"judgements": {"ratio": [3, 45_000]}}, "out of range"),
        ({"components": {"component": ["gas", "stove", "Gas"]}}, "repeated"),
        ({"components": {"component": ["gas", "stove", "lamp"]}}, "no field for the component 'lamp'"),
        ({"components": {"cause": ["damage", "fall", "fall"]}}, "damage or overturning"),
        ({"occupancies": {"gas": [70, 50, 0]}}, "from 0 to 1"),
        ({"occupancies": {"occupancy": ["RES", "COM1", "IND"]}}, r"no row for 'EDU1' \(1\)"),
    ],
)
def test_bad_tables(changes, message):
    with pytest.raises(api.InputError, match=message):
        ranked({"pga_g": [0.3], "use": ["EDU1"]}, changes)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_written_tables_give_the_same_ranking_as_the_bundled_ones(run, demo, tmp_path, suffix):
    files = {name.upper(): tmp_path / f"{name}.{suffix}" for name in TABLES}
    run("rankingtables", **{f"OUTPUT_{name}": path for name, path in files.items()})
    inputs = {"BUILDINGS": demo / "tract_risk.gpkg", "OCCUPANCY": "stock_src", "OUTPUT": MEMORY}
    bundled, own = run("componentranking", **inputs), run("componentranking", **inputs, **files)
    assert read(own["OUTPUT"]) == read(bundled["OUTPUT"])
    assert "placeholders" in bundled.log and "placeholders" not in own.log
    cycle = (2 * 3 / 5) ** (1 / 3)
    assert own["CONSISTENCY_RATIO"] == approx((cycle + 1 / cycle - 2) / 2 / 0.58)
