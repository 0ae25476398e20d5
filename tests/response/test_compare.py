"""Cases side by side: they agree with the situation report, share their random numbers and know their errors."""

import re
import shutil
from html import unescape

import numpy as np
import pandas
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from quakefire import api
from quakefire.core.features.response.situation import chain

from support.qgis import MEMORY, layer, opened, read, save

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")


@pytest.fixture
def compare(run, demo, tmp_path):
    """Runs a CSV table that lies beside its ShakeMap, and returns the rows by name, with the page as `.html`."""
    shutil.copy(demo / "shape.zip", tmp_path / "quake.zip")

    def call(*lines, **parameters):
        (tmp_path / "cases.csv").write_text("\n".join(lines) + "\n", "utf-8")
        files = {
            "CITY": demo / "city.gpkg",
            "CASES": tmp_path / "cases.csv",
            "OUTPUT_REPORT": tmp_path / "c.html",
        }
        made = run("comparecases", **{**files, "OUTPUT": MEMORY, "RUNS": 40, **parameters})
        columns = read(made["OUTPUT"])
        made.rows = {row[0]: dict(zip(columns, row)) for row in zip(*columns.values())}
        made.html = (tmp_path / "c.html").read_text("utf-8")
        return made

    return call


def test_each_case_has_the_figures_of_its_own_situation_report(compare, run, demo):
    made = compare(
        "Name,ShakeMap,Wind Speed,PGA_SCALE,reported,elapsed,notes",
        "Gale,quake.zip,15,,,,the strongest wind sets how far neighbors are sought",
        "Weaker,,,0.85,,,",
        "Under way,,,,4,30,",
        WIND_SPEED=3,
    )
    alone = {
        "Gale": {"WIND_SPEED": 15},
        "Weaker": {"WIND_SPEED": 3, "SETTINGS": "PGA_SCALE=0.85"},
        "Under way": {"WIND_SPEED": 3, "REPORTED": 4, "ELAPSED": 30},
    }
    assert list(made.rows) == list(alone)
    for name, own in alone.items():
        report = run("situationreport", CITY=demo / "city.gpkg", SHAKEMAP=demo / "shape.zip", RUNS=40, **own)
        row = made.rows[name]
        assert row["fires"] == approx(report["COUNTED"] + report["STILL_TO_COME"])
        assert row["burned"] == approx(report["MEAN_BURNED"])
        assert row["d_burned"] == approx(report["MEAN_BURNED"] - made.rows["Gale"]["burned"])


def test_a_repeated_case_gives_identical_figures_and_the_city_is_prepared_once(compare, monkeypatch):
    prepared, prepare = [], chain.prepare_city
    monkeypatch.setattr(chain, "prepare_city", lambda *given: prepared.append(1) or prepare(*given))
    rows = compare(
        "name,shakemap,wind_speed,extra_engines,pga_scale,versus",
        "First,quake.zip,4,,,",
        "Windy,,12,,1.2,",
        "Engines,,12,10,1.2,windy",
        "Again,quake.zip,4,0,,",
        AID_MINUTES=0,
        SETTINGS="VALUE_PER_FT2=200",
    ).rows
    assert {**rows["Again"], "name": "First"} == rows["First"]
    assert [rows["Again"][field] for field in ("d_burned", "d_burn_se", "d_value", "d_escape")] == [0] * 4
    engines = rows["Engines"]
    assert (engines["versus"], engines["d_fires"]) == ("Windy", 0)
    assert engines["d_burned"] == approx(engines["burned"] - rows["Windy"]["burned"])
    assert engines["d_burned"] < 0 < rows["Windy"]["d_burned"]
    assert engines["d_value"] < 0
    assert len(prepared) == 1


def test_the_error_of_a_difference_is_its_scatter_between_seeds(run, demo):
    cases = layer(
        name="cases", shakemap=[str(demo / "shape.zip")] * 2, wind_speed=[4.0, 6.0], Name=["a", "b"]
    )
    tables = [
        read(
            run("comparecases", CITY=demo / "city.gpkg", CASES=cases, RUNS=100, SEED=seed, OUTPUT=MEMORY)[
                "OUTPUT"
            ]
        )
        for seed in range(10)
    ]
    differences, errors = np.array([(table["d_burned"][1], table["d_burn_se"][1]) for table in tables]).T
    stated = np.sqrt(np.mean(errors**2))
    # The standard deviation of ten values is within these factors of the truth 99 times in 100.
    assert 0.44 < differences.std(ddof=1) / stated < 1.62
    assert stated < 0.7 * np.mean([np.hypot(*table["burn_se"]) for table in tables])


def test_a_case_can_name_another_layer(compare, demo, tmp_path):
    save(opened(f"{demo / 'stations.gpkg'}|subset=fid=1"), tmp_path / "one_station.gpkg")
    rows = compare("name,shakemap,stations", "All,quake.zip,", "One,,one_station.gpkg", "None,,none").rows
    assert rows["One"]["d_burned"] > 0
    assert (rows["None"]["burned"], rows["None"]["flags"]) == (None, "not_simulated")
    assert rows["None"]["fires"] == rows["All"]["fires"]


def test_the_page_gives_the_tables_figures_and_keeps_names_as_text(compare):
    made = compare(
        "name,shakemap,wind_speed", "<b>Calm</b>,quake.zip,0", "Windy,,12", SETTINGS="CURRENCY=NZD"
    )
    assert "<b>Calm" not in made.html
    cells = [unescape(cell) for cell in re.findall(r"<td[^>]*>([^<]*)", made.html)]
    windy = made.rows["Windy"]
    assert f"{float(format(windy['burned'], '.2g')):,.0f}" in cells
    assert next(float(cell) for cell in cells if cell.startswith("+")) == float(f"{windy['d_burned']:.2g}")
    assert made["HEADLINE"].index("Calm") < made["HEADLINE"].index("Windy")
    assert made.html.count('role="img"') == 2
    assert "Value lost (NZD\xa0million)" in made.html
    assert f"{windy['value'] / 1e6:.2g}" in cells


def test_python_takes_a_frame_of_cases(demo):
    cases = pandas.DataFrame(
        {"name": ["a", "b"], "shakemap": [demo / "shape.zip", None], "pga_scale": [None, 0.5]}
    )
    table = api.compare_cases(demo / "city.gpkg", cases, settings={"buildings": "none"}).table
    assert table.d_fires.tolist() == approx([0, table.fires[1] - table.fires[0]])
    assert table.fires[1] < table.fires[0]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["name,shakemap,wind_sped", "a,quake.zip,3"], "'cases.csv' has a column .* Did you mean WIND_SPEED"),
        (["name,shakemap,seed", "a,quake.zip,3"], "must share their random numbers"),
        (["name,map", "a,quake.zip"], "Add a column called shakemap"),
        (["name,shakemap", "a,quake.zip", "A,quake.zip"], "'cases.csv'.*row"),
        (["name,shakemap", "a,quake.zip", "b,absent.zip"], "case 'b' .* 'absent.zip' does not exist"),
        (["name,shakemap,wind_speed", "a,quake.zip,3", "b,,-3"], "case 'b' .* WIND_SPEED is -3"),
        (["name,shakemap,wind_speed", "a,quake.zip,3", "b,,strong"], "wind_speed.*strong"),
        (["name,shakemap,wind_speed", "a,quake.zip,3", "b,,infinity"], "wind_speed.*infinite"),
        (["name,shakemap,extra_engines", "a,quake.zip,2.5"], "case 'a' .* whole number"),
        (["name,shakemap,cisterns", "a,quake.zip,", "b,,plan_b"], "case 'b' .* neither a layer"),
        (["name,shakemap,versus", "a,quake.zip,c"], "'c', which is not the name of a case"),
    ],
)
def test_a_wrong_table_is_refused_before_any_case_runs(compare, monkeypatch, lines, message):
    monkeypatch.setattr(chain, "ignition_risk", None)
    with pytest.raises(QgsProcessingException, match=message):
        compare(*lines)
