"""The situation report agrees with the separate tools, and says the same in its PDF, phone page and JSON."""

import json
import os
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from datetime import datetime, timedelta, timezone
from html import escape, unescape

import numpy as np
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProject, QgsVectorLayer

from quakefire import api
from quakefire.core.features.response.situation.city import chain_parameters
from quakefire.core.spatial import neighbours

from support.qgis import MEMORY, Log, column, layer, read, save

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")

FIGURES = ("EXPECTED_IGNITIONS", "COUNTED", "STILL_TO_COME", "MEAN_BURNED", "EXTRA_ENGINES", "ENGINES_TO_ASK")
FILES = {"OUTPUT_PDF": "pdf", "OUTPUT_REPORT": "html", "OUTPUT_JSON": "json", "OUTPUT": "gpkg"}
WIND = {"WIND_SPEED": 8, "WIND_FROM": 315}
LOG_HEADER = "incident_number,received,call_type,address,status,longitude,latitude"


def rounded(value):
    """Sums differ in their last digit with the arrays' places in memory."""
    return json.loads(json.dumps(value), parse_float=lambda text: f"{float(text):.9g}")


def plain(text):
    return " ".join(text.split())


@pytest.fixture(scope="module")
def report(run, demo, tmp_path_factory):
    """Runs the tool on the demo town, and reads back the text of each file."""

    def call(**parameters):
        folder = tmp_path_factory.mktemp("situation")
        files = {name: folder / f"report.{suffix}" for name, suffix in FILES.items()}
        given = {
            "CITY": demo / "city.gpkg",
            "SHAKEMAP": demo / "shape.zip",
            "RUNS": 30,
            **files,
            **parameters,
        }
        made = run("situationreport", **given)
        printed = subprocess.run(
            ["pdftotext", "-raw", files["OUTPUT_PDF"], "-"], capture_output=True, text=True
        )
        made.pages = [plain(page) for page in printed.stdout.split("\f")[:-1]]
        made.html = files["OUTPUT_REPORT"].read_text("utf-8")
        shown = re.sub(r"<(script|style|head)\b.*?</\1>", " ", made.html, flags=re.S)
        made.texts = (" ".join(made.pages), plain(unescape(re.sub(r"<[^>]+>", " ", shown))))
        made.json = json.loads(files["OUTPUT_JSON"].read_text("utf-8"))
        return made

    return call


@pytest.fixture(scope="module")
def first(report):
    return report(ELAPSED=5, **WIND)


@pytest.fixture(scope="module")
def second(report, demo, first):
    return report(FIRES=demo / "dispatch_log.csv", ELAPSED=30, PREVIOUS=first["OUTPUT"], **WIND)


@pytest.fixture
def city(demo, tmp_path):
    """city("tracts", "stations", AID_MINUTES="30") is the demo town with just those layers and settings."""

    def make(*layers, **settings):
        path = tmp_path / "port_alder.gpkg"
        gdal.VectorTranslate(str(path), str(demo / "city.gpkg"), layers=list(layers))
        if settings:
            save(layer(None, value=list(settings.values()), key=list(settings)), path, "settings")
            with closing(sqlite3.connect(path)) as database, database:
                database.execute("ALTER TABLE settings RENAME COLUMN key TO name")
        return path

    return make


def real_map(path, pga_percent=50, version=1, time="2026-03-05T01:04:00UTC", pgv=True, event="nc1"):
    """Even shaking over the demo town, as the grid.xml of an earthquake that happened."""
    fields = [("LON", "dd"), ("LAT", "dd"), ("PGA", "pctg"), ("PGV", "cms")][: 4 if pgv else 3]
    cells = [(lon, lat, pga_percent, pga_percent) for lat in (36.2, 35.8) for lon in (-124.7, -124.3)]
    path.write_text(
        f'<shakemap_grid event_id="{event}" shakemap_version="{version}" shakemap_event_type="ACTUAL">'
        f'<event magnitude="6.9" event_timestamp="{time}" event_description="Off Port Alder"/>'
        '<grid_specification lon_min="-124.7" lat_min="35.8" lon_max="-124.3" lat_max="36.2" nlon="2" nlat="2"/>'
        + "".join(f'<grid_field index="{n}" name="{a}" units="{b}"/>' for n, (a, b) in enumerate(fields, 1))
        + "<grid_data>\n"
        + "".join(" ".join(map(str, cell[: len(fields)])) + "\n" for cell in cells)
        + "</grid_data></shakemap_grid>"
    )
    return path


def log_of(path, demo, *calls):
    """Each call is (address, status), at one of the demo town's buildings, a minute after the one before."""
    points = [
        one.geometry().centroid().asPoint()
        for one in QgsVectorLayer(str(demo / "buildings.gpkg")).getFeatures()
    ]
    rows = [
        f'F{n},2026-03-04 17:{5 + n % 50:02},Structure Fire,"{address}",{status},{at.x()},{at.y()}'
        for n, ((address, status), at) in enumerate(zip(calls, points[7::37]))
    ]
    path.write_text("\n".join([LOG_HEADER, *rows]) + "\n", "utf-8")
    return path


def test_it_gives_the_figures_of_the_separate_tools(run, demo, second, tmp_path):
    own = {name: f"{demo / 'city.gpkg'}|layername={name}" for name in ("districts", "stations", "barriers")}
    log, shakemap = demo / "dispatch_log.csv", demo / "shape.zip"
    tracts, buildings = demo / "tract_risk.gpkg", demo / "building_risk.gpkg"
    update = run("updateforecast", TRACTS=tracts, FIRES=log, ELAPSED=30)
    zones = run("zonesummary", TRACTS=tracts, BUILDINGS=buildings, ZONES=own["districts"], OUTPUT=MEMORY)
    water = run(
        "watersupply",
        BUILDINGS=buildings,
        SHAKEMAP=shakemap,
        SUSCEPTIBILITY=demo / "liquefaction.gpkg",
        PIPES=demo / "water_mains.gpkg",
        HYDRANTS=demo / "hydrants.gpkg",
        CISTERNS=demo / "cisterns.gpkg",
        OUTPUT=tmp_path / "water.gpkg",
    )
    layers = dict.fromkeys(("OUTPUT_STATIONS", "OUTPUT_FIRES", "OUTPUT_BUILDINGS"), MEMORY)
    fought = run(
        "firesimulation",
        BUILDINGS=water["OUTPUT"],
        STATIONS=own["stations"],
        BARRIERS=own["barriers"],
        KNOWN_FIRES=log,
        ELAPSED=30,
        RUNS=30,
        **WIND,
        **layers,
    )
    told = second.json
    assert second["EXPECTED_IGNITIONS"] == approx(column(tracts, "exp_ign").sum())
    # The log's five rows are three fires and a medical call.
    assert second["COUNTED"] == update["COUNTED"] == 3
    assert second["STILL_TO_COME"] == approx(update["STILL_TO_COME"])
    assert (told["fires"]["low"], told["fires"]["high"]) == (update["P05"], update["P95"])
    assert second["MEAN_BURNED"] == approx(fought["MEAN_BURNED"])
    assert second["EXTRA_ENGINES"] == fought["EXTRA_ENGINES"]
    assert [one["extra"] for one in told["stations"]] == read(fought["OUTPUT_STATIONS"])["extra"]
    fires = read(fought["OUTPUT_FIRES"])
    chances = dict(zip(fires["address"], fires["p_escape"]))
    assert {one["address"]: one["p_escape"] for one in told["reported_fires"]}.items() <= chances.items()
    by_zone = dict(zip(read(zones["OUTPUT"])["zone_name"], column(zones["OUTPUT"], "exp_ign")))
    assert {one["name"]: one["expected"] for one in told["districts"]} == approx(by_zone)
    assert told["water"]["p_dry"] == approx(1 - water["MEAN_P_WATER"])
    burned = column(f"{second['OUTPUT']}|layername=buildings", "p_burn")
    assert burned == approx(column(fought["OUTPUT_BUILDINGS"], "p_burn"), nan_ok=True)


def test_the_parts_add_up_to_their_wholes(second):
    told = second.json
    assert sum(one["extra"] for one in told["stations"]) == told["ENGINES_TO_ASK"] > 0
    for key, figure in (("to_come", "STILL_TO_COME"), ("reported", "COUNTED"), ("burned", "MEAN_BURNED")):
        assert sum(one[key] for one in told["districts"]) == approx(told[figure], rel=1e-3)
    assert column(f"{second['OUTPUT']}|layername=tracts", "exp_more").sum() == approx(told["STILL_TO_COME"])
    chances = [one["p_escape"] for one in told["reported_fires"]]
    assert chances == sorted(chances, reverse=True)


def test_the_pdf_the_phone_page_and_the_json_say_the_same_in_order(second):
    told, engines = second.json, second.json["engines"]
    assert {name: told[name] for name in (*FIGURES, "HEADLINE")} == {
        name: second[name] for name in (*FIGURES, "HEADLINE")
    }
    worst, served = told["reported_fires"][0], max(told["stations"], key=lambda one: one["extra"])
    in_order = [
        "Demo town",
        "ShakeMap version 1",
        "This earthquake has not happened",
        f"3 fires reported and about {round(told['STILL_TO_COME'])} more expected",
        f"{told['ENGINES_TO_ASK']} engines",
        f"{told['fires']['low']} to {told['fires']['high']} more",
        "assumed to arrive by minute 90",
        f"Without aid With {engines['ask_for']} more",
        f"{served['extra']} engines {served['name']}",
        worst["address"],
        f"{worst['p_escape']:.0%}",
        "Districts with the most fires",
        told["districts"][0]["name"],
        *told["changes"],
        *told["assumptions"],
    ]
    for text in second.texts:
        position = 0
        for words in in_order:
            assert words in text[position:]
            position = text.index(words, position)
        assert told["HEADLINE"] in text
        burned = int(re.search(r"Buildings burned (\d+) \d+ Chance", text)[1])
        assert burned == approx(told["MEAN_BURNED"], rel=0.05, abs=0.5)
    assert len(second.pages) == 2
    assert all(one["name"] in second.pages[0] for one in told["stations"] if one["extra"])
    assert len(told["assumptions"]) == 3
    assert "18 mph from the northwest" in told["assumptions"][0]


def assert_fit_for_a_chief(made):
    names = "|".join(name for name in chain_parameters() if len(name) > 3)
    for text in (*made.texts, made["HEADLINE"]):
        assert not re.findall(rf"\b(?:{names})\b|\b[a-z]+_[a-z]+\b|[Ff]eatures? \d|99001\d+|\bnan\b|`", text)
    assert "99001000" not in made.html


def test_a_chief_sees_no_parameter_feature_or_tract_id(first, second):
    assert_fit_for_a_chief(first)
    assert_fit_for_a_chief(second)


def test_no_reports_leave_the_forecast_but_a_count_of_none_lowers_it(report, first):
    assert (first["COUNTED"], first.json["fires"]["counted"]) == (0, None)
    assert first["STILL_TO_COME"] == approx(first["EXPECTED_IGNITIONS"])
    assert first.json["engines"]["ready_min"] == 65
    assert "the request covers the upper end" in first.pages[0]
    none = report(REPORTED=0, ELAPSED=240, SETTINGS="BUILDINGS=none")
    assert none["STILL_TO_COME"] < 0.7 * none["EXPECTED_IGNITIONS"]
    assert "No fires reported" in none["HEADLINE"]


def test_a_count_without_places_still_burns(report, first):
    counted = report(REPORTED=12, ELAPSED=30, **WIND)
    assert counted["COUNTED"] == 12
    assert counted["MEAN_BURNED"] > max(12, first["MEAN_BURNED"])
    assert all("With their places" in text for text in counted.texts)


@pytest.mark.parametrize(
    ("layers", "said", "simulated"),
    [
        (["tracts"], ["no buildings", "no fire stations", "no districts", "no streets"], False),
        (["tracts", "buildings"], ["no fire stations"], False),
        (["tracts", "stations"], ["no buildings"], False),
        (
            ["tracts", "buildings", "stations"],
            ["no liquefaction zones, water mains, hydrants or cisterns"],
            True,
        ),
    ],
)
def test_a_missing_layer_leaves_out_its_part_and_says_so(report, city, demo, layers, said, simulated):
    made = report(CITY=city(*layers), FIRES=demo / "dispatch_log.csv", ELAPSED=30)
    assert (made["MEAN_BURNED"] is not None) == simulated == ("ask for" in made["HEADLINE"])
    assert bool(made.json["districts"]) == ("stations" in layers)
    for text in made.texts:
        assert all(words in text for words in ["Port Alder", *said])
        assert all(one["address"] in text for one in made.json["reported_fires"])
    assert_fit_for_a_chief(made)


def test_a_map_without_pgv_leaves_out_the_water(report, tmp_path):
    made = report(SHAKEMAP=real_map(tmp_path / "grid.xml", pgv=False))
    assert made.json["water"] is None
    assert "p_water" not in read(f"{made['OUTPUT']}|layername=buildings")
    assert all("no ground velocity" in text and "Hydrants work at 50%" in text for text in made.texts)
    assert all("No wind was given" in text and "SCENARIO" not in text for text in made.texts)


def test_shaking_too_weak_for_fires_gives_a_report_with_or_without_them(report, demo, tmp_path):
    weak = real_map(tmp_path / "grid.xml", pga_percent=3)
    assert report(SHAKEMAP=weak)["HEADLINE"] == "No fires expected: no extra engines are needed."
    burning = report(SHAKEMAP=weak, FIRES=demo / "dispatch_log.csv", ELAPSED=30)
    assert (burning["COUNTED"], burning["STILL_TO_COME"]) == (3, 0)
    assert burning["MEAN_BURNED"] >= 3
    assert "Look for a newer map" in burning.pages[0]


def test_times_are_the_citys_and_the_changes_are_told(report, demo, tmp_path):
    given = {"TIME_ZONE": "America/Los_Angeles", "ELAPSED": 45}
    calls = [("1 Alder St", "Working"), ("2 Birch St", "Working")]
    before = report(
        SHAKEMAP=real_map(tmp_path / "1.xml"), FIRES=log_of(tmp_path / "1.csv", demo, *calls), **given
    )
    # 01:04 UTC is 17:04 on the day before, and aid takes an hour from minute 45.
    assert all("Mar 4, 2026, 17:04 PST" in text and "by 18:49 PST" in text for text in before.texts)
    calls = [("1 Alder St", "Out"), calls[1], ("3 Cedar St", "Working")]
    given.update(
        SHAKEMAP=real_map(tmp_path / "2.xml", 60, 2, event="us2"),
        FIRES=log_of(tmp_path / "2.csv", demo, *calls),
    )
    after = report(PREVIOUS=before["OUTPUT_JSON"], **given)
    rise = after["EXPECTED_IGNITIONS"] / before["EXPECTED_IGNITIONS"] - 1
    for words in (
        "report 2",
        "now version 2",
        f"up {rise:.0%}",
        "from 2 to 3",
        "list: 3 Cedar St.",
        "out: 1 Alder St.",
    ):
        assert all(words in text for text in after.texts), words
    assert after.json["reported_fires"][-1]["address"] == "1 Alder St"
    (line,) = report(PREVIOUS=after["OUTPUT"], **given).json["changes"]
    assert line.startswith("Nothing has changed since report 2")


def test_a_report_of_another_earthquake_is_not_compared(report, second, tmp_path):
    made = report(
        SHAKEMAP=real_map(tmp_path / "grid.xml"), PREVIOUS=second["OUTPUT"], SETTINGS="stations=none"
    )
    assert (made.json["number"], made.json["changes"]) == (1, [])
    assert "another city, earthquake or exercise" in made.log


def test_the_time_since_a_recent_earthquake_runs_by_itself(report, tmp_path):
    began = datetime.now(timezone.utc) - timedelta(minutes=50)
    recent = real_map(tmp_path / "grid.xml", time=f"{began:%Y-%m-%dT%H:%M:%S}UTC")
    assert report(SHAKEMAP=recent, REPORTED=1, SETTINGS="BUILDINGS=none").json["elapsed_min"] == approx(
        50, abs=2
    )
    with pytest.raises(QgsProcessingException, match="ELAPSED"):
        report(REPORTED=1)


def test_the_last_report_spares_the_geometry_and_changes_no_figure(
    report, demo, first, second, monkeypatch, tmp_path
):
    again = {"FIRES": demo / "dispatch_log.csv", "ELAPSED": 30, **WIND}
    damaged = shutil.copy(first["OUTPUT"], tmp_path / "damaged.gpkg")
    with closing(sqlite3.connect(damaged)) as database, database:
        database.execute("UPDATE quakefire_report SET value = substr(value, 1, 200) WHERE name != 'record'")
    searches, search = [], neighbours._near
    monkeypatch.setattr(neighbours, "_near", lambda *values: searches.append(1) or search(*values))
    for previous, searched in ((first["OUTPUT"], 0), (None, 1), (damaged, 2)):
        made = report(PREVIOUS=previous, **again)
        assert len(searches) == searched
        for key in (*FIGURES, "stations", "reported_fires", "districts"):
            assert rounded(made.json[key]) == rounded(second.json[key])
    # A gale reaches other neighbors, so the earlier ones must not be taken.
    gale = {**again, "WIND_SPEED": 20}
    assert report(PREVIOUS=first["OUTPUT"], **gale)["MEAN_BURNED"] == report(**gale)["MEAN_BURNED"]


def test_a_previous_report_that_cannot_be_read_is_refused(report, demo, first, tmp_path):
    newer, cut = tmp_path / "newer.json", tmp_path / "cut.json"
    newer.write_text(json.dumps({**first.json, "format_version": 2}))
    cut.write_text(json.dumps(first.json)[:500])
    for path, said in (
        (newer, "newer QuakeFire"),
        (cut, "damaged"),
        (demo / "tracts.gpkg", "not a situation report"),
    ):
        with pytest.raises(QgsProcessingException, match=said):
            report(PREVIOUS=path)


def test_the_citys_choices_hold_unless_the_user_makes_another(report, city, first):
    choices = {"aid_minutes": "20", "WIND_SPEED": "10", "WIND_UNIT": "km/h", "PAPER": "A4", "AID_MINUTE": "1"}
    path = city("tracts", "buildings", "stations", **choices)
    own = report(CITY=path)
    assert (own.json["engines"]["ready_min"], own.json["wind"]) == (20, "36 km/h from the west")
    assert "Did you mean AID_MINUTES?" in own.log
    assert "A4" in subprocess.run(["pdfinfo", own["OUTPUT_PDF"]], capture_output=True, text=True).stdout
    chosen = report(CITY=path, AID_MINUTES=60, WIND_SPEED=0, SETTINGS="pga_scale=0.5", CITY_NAME="Alder")
    assert (chosen.json["engines"]["ready_min"], chosen.json["wind"], chosen.json["city"]) == (
        60,
        "calm",
        "Alder",
    )
    assert chosen["EXPECTED_IGNITIONS"] < 0.6 * first["EXPECTED_IGNITIONS"]


@pytest.mark.parametrize(
    ("parameters", "said"),
    [
        ({"SETTINGS": "PGA_SCALES=2"}, "Did you mean PGA_SCALE"),
        ({"SETTINGS": "PGA_SCALE"}, "Write it like"),
        ({"SETTINGS": "DURATION=long"}, "DURATION is 'long'"),
        ({"SETTINGS": "CISTERNS=plan_b"}, "neither a layer of 'city.gpkg' nor a file"),
        ({"CITY": "buildings.gpkg"}, "no layer named tracts"),
        ({"CITY": "shape.zip"}, "not a GeoPackage"),
        ({"FIRES": "dispatch_log.csv", "REPORTED": 3, "ELAPSED": 30}, "just one of"),
    ],
)
def test_bad_input_is_refused_with_what_to_do(report, demo, parameters, said):
    with pytest.raises(QgsProcessingException, match=said):
        report(
            **{
                name: demo / value if name in ("CITY", "FIRES") else value
                for name, value in parameters.items()
            }
        )


def test_a_long_log_fits_two_pages_and_its_text_stays_text(report, demo, tmp_path):
    calls = [
        (f"{n} <b>Very</b> Long Boulevard of the Americas </script>, Suite 1200", "Working")
        for n in range(100)
    ]
    log = log_of(tmp_path / "log.csv", demo, *calls)
    made = report(
        SHAKEMAP=real_map(tmp_path / "grid.xml"),
        FIRES=log,
        ELAPSED=60,
        TIME_ZONE="-08:00",
        RUNS=5,
        EXERCISE=True,
        SETTINGS="MOST_EXTRA=30",
    )
    assert (made["COUNTED"], len(made.pages)) == (100, 2)
    # Every fire needs an engine, and the town has far fewer than 100.
    assert int(re.search(r"reported fires alone need about (\d+) engines at once", made.pages[0])[1]) >= 100
    assert all("EXERCISE" in text for text in (*made.pages, made.texts[1]))
    assert made["HEADLINE"].startswith("Exercise.")
    assert all(line in made.pages[1] for line in made.json["assumptions"])
    left_over = int(re.search(r"lists the other (\d+)", made.pages[1])[1])
    assert made.texts[0].count("Boulevard") + left_over == made.texts[1].count("Boulevard") == 100
    assert "<b>Very" not in made.html
    assert made.html.count("</script>") == 1


def test_the_first_page_explains_its_terms_and_has_no_needless_caution(second):
    for text in (second.pages[0], second.texts[1]):
        assert "“gets away” only if it is still not contained after 4 hours" in text
        assert "“needs” is a high estimate" in text
        assert "at once" not in text
        assert "almost no spread" not in text


@pytest.mark.parametrize(("keep_one_in", "cautioned"), [(1, False), (7, True)])
def test_points_too_far_apart_for_spread_get_a_caution(report, city, demo, keep_one_in, cautioned):
    path = city("tracts", "stations")
    houses = list(QgsVectorLayer(str(demo / "buildings.gpkg")).getFeatures())[::keep_one_in]
    points = [one.geometry().centroid().asWkt() for one in houses]
    save(layer(points, stories=[2] * len(points)), path, "buildings")
    made = report(CITY=path, RUNS=10, WIND_SPEED=3)
    assert ("almost no spread" in made.pages[0]) == cautioned


def test_an_empty_log_is_no_fires(report, demo, tmp_path):
    made = report(FIRES=log_of(tmp_path / "log.csv", demo), ELAPSED=10, SETTINGS="BUILDINGS=none")
    assert made.json["fires"]["counted"] == 0
    assert made["STILL_TO_COME"] < made["EXPECTED_IGNITIONS"]


def test_fires_outside_the_city_are_named_and_not_counted(report, demo, tmp_path):
    log = log_of(tmp_path / "log.csv", demo, ("1 Alder St", "Working"))
    others = [
        "F8,2026-03-04 17:09,Structure Fire,8 Far Rd,Working,-124.4,36.1",
        "F9,2026-03-04 17:09,Structure Fire,,,,",
    ]
    log.write_text(log.read_text() + "\n".join(others))
    made = report(SHAKEMAP=real_map(tmp_path / "grid.xml"), FIRES=log, ELAPSED=30, TIME_ZONE="-08:00")
    assert made["COUNTED"] == 2
    assert [one["address"] for one in made.json["reported_fires"]] == ["1 Alder St", "No address given"]
    assert "also has 1 fire outside" in made.pages[0]


def test_the_layers_keep_their_styles_and_serve_the_other_tools(run, demo, second):
    def opened(name):
        return QgsVectorLayer(f"{second['OUTPUT']}|layername={name}")

    assert all(opened(name).labelsEnabled() for name in ("fires", "stations", "places"))
    for classed in map(opened, ("tracts", "buildings")):
        assert classed.renderer().type() == "RuleRenderer"
    assert read(opened("fires"))["rank"] == [1, 2, 3]
    assert read(opened("buildings"))["address"] == read(demo / "buildings.gpkg")["address"]
    summed = run(
        "zonesummary", TRACTS=opened("tracts"), BUILDINGS=opened("buildings"), ZONES=demo / "districts.gpkg"
    )
    assert summed["EXPECTED_IGNITIONS"] == approx(second["EXPECTED_IGNITIONS"])


def test_a_dialog_opens_the_layers_of_a_temporary_output(processing, demo):
    context, dialog = QgsProcessingContext(), Log()
    context.setProject(QgsProject.instance())
    dialog.labels = {"CITY": "City file"}
    given = {
        "CITY": str(demo / "city.gpkg"),
        "SHAKEMAP": str(demo / "shape.zip"),
        "SETTINGS": "BUILDINGS=none",
    }
    made = processing.run(
        "quakefire:situationreport", {**given, "OUTPUT": MEMORY}, feedback=dialog, context=context
    )
    names = ("stations", "places", "districts", "tracts")
    assert set(context.layersToLoadOnCompletion()) == {f"{made['OUTPUT']}|layername={name}" for name in names}


def test_canceling_writes_nothing(run, demo, tmp_path):
    given = {
        "CITY": demo / "city.gpkg",
        "SHAKEMAP": demo / "shape.zip",
        "OUTPUT_PDF": tmp_path / "report.pdf",
    }
    with pytest.raises(QgsProcessingException, match="Nothing was written"):
        run("situationreport", **given, feedback=Log(cancel_at=50))
    assert not list(tmp_path.iterdir())


def test_python_gives_the_same_report_and_takes_its_last_one(demo, second):
    given = {"wind_speed": 8, "wind_from": 315, "settings": {"runs": 30}}
    before = api.situation_report(demo / "city.gpkg", demo / "shape.zip", elapsed=5, **given)
    given.update(fires=demo / "dispatch_log.csv", elapsed=30, previous=before.situation)
    after = api.situation_report(demo / "city.gpkg", demo / "shape.zip", **given)
    assert [getattr(after, name.lower()) for name in FIGURES] == approx([second[name] for name in FIGURES])
    assert after.situation.changes[:-1] == second.json["changes"][:-1]
    assert after.headline in unescape(after.report())
    assert np.nansum(after.layers["tracts"].exp_more) == approx(second["STILL_TO_COME"])


# A tap on the worst fire and a search for a station, with what the page then shows.
USE_THE_PAGE = """<script>addEventListener("load", () => {
  const page = document.querySelector("iframe").contentDocument, one = (css) => page.querySelector(css);
  const svg = one(".map svg"), seen = { width: page.documentElement.scrollWidth, text: page.body.innerText };
  seen.answer = one(".headline").getBoundingClientRect().bottom;
  seen.fetched = page.defaultView.performance.getEntriesByType("resource").length;
  seen.offset = new Date().getTimezoneOffset();
  svg.scrollIntoView();
  svg.setPointerCapture = () => {};
  const disc = svg.querySelector("circle").getBoundingClientRect(), at = { clientX: disc.x + 8, clientY: disc.y + 8 };
  for (const kind of ["pointerdown", "pointerup"]) svg.dispatchEvent(new PointerEvent(kind, at));
  seen.tapped = one(".told").textContent;
  one(".map input").value = "west station";
  one(".map input").dispatchEvent(new Event("input"));
  one(".found button").click();
  seen.found = one(".told").textContent;
  document.title = JSON.stringify(seen);
});</script>"""


def test_the_phone_page_works_offline_at_390_pixels_in_tokyo(report, demo, tmp_path):
    chromium = shutil.which("chromium") or pytest.skip("needs Chromium")
    log = log_of(tmp_path / "log.csv", demo, ("1 Alder St", "Working"), ("2 Birch St", "Working"))
    made = report(
        SHAKEMAP=real_map(tmp_path / "grid.xml"), FIRES=log, ELAPSED=45, TIME_ZONE="America/Los_Angeles"
    )
    # Chromium's window cannot be as narrow as a phone, but a frame in it can.
    frame = f'<iframe style="width:390px;height:700px;border:0" srcdoc="{escape(made.html)}"></iframe>'
    path = tmp_path / "phone.html"
    path.write_text(f'<!DOCTYPE html><meta charset="utf-8"><title></title>{frame}{USE_THE_PAGE}', "utf-8")
    options = [
        "--headless",
        "--disable-gpu",
        "--hide-scrollbars",
        "--disable-background-networking",
        "--no-first-run",
    ]
    options += [
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path}/p",
    ]
    options += ["--no-sandbox"] if os.geteuid() == 0 else []
    shown = subprocess.run(
        [chromium, *options, "--dump-dom", path.as_uri()],
        capture_output=True,
        text=True,
        timeout=180,
        env={**os.environ, "TZ": "Asia/Tokyo"},
    )
    seen = json.loads(unescape(re.search("<title>(.*?)</title>", shown.stdout)[1]))
    assert (seen["width"], seen["fetched"], seen["offset"]) == (390, 0, -540)
    assert seen["answer"] < 300
    assert all(
        words in seen["text"] for words in (made["HEADLINE"], "17:04 PST", "by 18:49 PST", "Where to send")
    )
    assert seen["tapped"].startswith(made.json["reported_fires"][0]["address"])
    assert f"Send {made.json['stations'][0]['extra']} extra engine" in seen["found"]
