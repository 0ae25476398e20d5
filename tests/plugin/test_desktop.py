"""Desktop QGIS under Xvfb at 1366 × 768, with the ZIP in an empty profile and a local server."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsApplication

from quakefire.core.features.ignition import wording

from support import shakemaps
from support.installed import Profile, screenshots
from support.qgis import column, layer, read
from support.sites import Sites, miniature


class Usgs(Sites):
    """It revises its map, to half as strong again, once the file `signal` exists."""

    def publish(self, folder, signal):
        self.signal, self.versions = signal, []
        for version, scale in ((7, 100), (8, 150)):
            grid = shakemaps.grid_xml(folder / "grid.xml", PGA=scale * shakemaps.PGA_G).read_text()
            grid = grid.replace('version="7"', f'version="{version}"').replace("-02T", f"-0{version}T")
            self.path = self.event(
                "test1",
                self.product(time=version, properties={"version": str(version)}, grid_xml=grid.encode()),
            )
            self.versions += self.answers.pop(self.path)
        self.feed(
            ("far1", 7.1, "Far away", 1_600_000_000_000, 140, 36, True),
            ("test1", 6.5, "Test fault", 1_577_836_800_000, -122.3, 37.8, True),
        )

    def answer(self, path):
        return self.versions[self.signal.exists()] if path == self.path else super().answer(path)


@pytest.fixture(scope="module")
def days(processing, tmp_path_factory):
    profile, out = Profile(tmp_path_factory.mktemp("home")), screenshots(tmp_path_factory, "tour")
    (out / "revised").unlink(missing_ok=True)
    sites = Usgs(miniature(tmp_path_factory.mktemp("census")))
    sites.publish(profile.home, out / "revised")
    try:
        settings = sites.settings(profile.home / "cache")
        return [profile.desktop(script, out, settings) for script in ("tour.py", "reopen.py")], out
    finally:
        sites.close()


@pytest.fixture
def seen(days):
    return days[0][0]


def test_from_an_empty_profile_to_a_printed_map_takes_at_most_ten_clicks(seen):
    assert seen["clicks_to_pdf"] <= 10
    printed = subprocess.check_output(["pdftotext", seen["pdf"], "-"], text=True)
    assert "Test fault" in printed and "Oak Ave" in printed
    assert seen["opened"][0] == seen["pdf"]


def test_the_forecast_gives_its_range_and_leads_with_places(seen):
    first = seen["first"]
    assert first["text"] == wording.fires(column(seen["kept_in"], "exp_ign").sum()).capitalize()
    assert first["bold"] and re.match(r"Plausible range \(90%\): \d+ to \d+\nM 6.5", first["detail"])
    assert re.fullmatch(r".*Pine Ave.*\nTract 06001001000", first["places"][0][0])


def test_the_list_and_the_exports_are_in_sight_on_a_laptop(seen):
    assert seen["window"] == [1366, 708]
    assert all(seen["in_sight"])


def test_a_run_moves_to_its_result_and_hides_its_inputs(seen):
    assert 0.4 < seen["share_of_map"] <= 1
    drawn = seen["first"]["drawn"]
    assert not {"city/tracts", "city/buildings"} & set(drawn)
    assert drawn.index("city/streets") < drawn.index("result/tracts")


def test_a_pixel_of_the_map_has_its_legends_colour(seen):
    legend, on_map = zip(*seen["colours"])
    assert on_map == legend and len(set(legend)) > 1


def test_the_scale_chooses_between_tracts_and_buildings(seen):
    assert [[one for one in seen[key] if one.startswith("result")] for key in ("far", "near")] == [
        ["result/tracts"],
        ["result/buildings"],
    ]


def test_results_are_kept_under_the_name_of_the_earthquake_and_its_version(seen):
    kept = Path(seen["kept_in"])
    assert kept.parts[-3:] == ("QuakeFire", "M 6.5, Test fault, version 7", "tracts.gpkg") and kept.exists()
    assert seen["layer_name"].endswith("M 6.5, Test fault, version 7")
    assert not [one for one in kept.parents[1].iterdir() if not list(one.iterdir())]


def test_exports_keep_the_runs_warnings(seen):
    before, after = seen["warnings"]
    assert "Forecast: " in before and before in after
    assert "Oak Ave" in Path(seen["lists"]).with_suffix(".kml").read_text()
    assert Path(seen["phone"]).read_bytes() == Path(seen["opened"][1]).read_bytes()


def test_reported_fires_by_count_and_by_clicks(seen, run):
    for key, count in (("by_count", 12), ("by_clicks", 3)):
        more = run("updateforecast", TRACTS=seen["kept_in"], REPORTED=count, ELAPSED=60)
        assert seen[key]["text"] == f"{more['HEADLINE']}, after {count} by minute 60\n{more['RANGE']}"
    assert seen["by_clicks"]["marks"] == 3
    assert seen["by_count"]["places"][0][0] == seen["first"]["places"][0][0]
    assert "more/tracts" in seen["by_count"]["drawn"] and "result/tracts" not in seen["by_count"]["drawn"]


def test_a_revised_map_is_noticed_run_and_compared(seen):
    assert seen["offered"] == [False, True]
    revised = seen["revised"]
    assert "version 8" in revised["detail"] and re.match("Up .*since .*version 7", revised["change"])
    assert revised["rows"][0][1].startswith("+")
    assert not seen["stale_answer_shown"]


def test_a_failed_or_cancelled_run_leaves_no_bold_headline(seen):
    assert (
        "knows no event 'none'" in seen["failed"]["message"] and "Cancelled" in seen["cancelled"]["message"]
    )
    for shown in (seen["failed"], seen["cancelled"]):
        assert (shown["text"], shown["bold"]) == ("The last run gave no forecast.", False)
        assert "earlier run" in shown["detail"]


def test_the_nearest_recent_earthquake_comes_first(seen):
    assert seen["chosen_event"] == "test1"


def test_messages_name_the_panels_controls(seen):
    for message in seen["messages"]:
        assert (
            "“City > More settings > Estimated stock: mobile homes" in message and "_PERCENT" not in message
        )


def test_a_removed_layer_is_not_replaced_by_another(seen):
    assert seen["removed"][0] == "" and "'Alder, CA: stations' was removed" in seen["removed"][1]


def test_the_demo_town_asks_before_it_replaces_the_city(seen, demo):
    assert seen["after_asking"] == ["Alder, CA: tracts", "Demo tracts"]
    assert (
        seen["demo"]["text"] == wording.fires(column(demo / "tract_risk.gpkg", "exp_ign").sum()).capitalize()
    )


def test_a_click_zooms_to_the_highest_tract(seen, demo):
    tracts = read(demo / "tract_risk.gpkg")
    assert seen["top_tract"][-11:] == seen["zoomed_to"] == tracts["tract_id"][np.argmax(tracts["exp_ign"])]


def test_blocks_and_engines_in_the_wind_given_in_mph(seen, run, demo):
    wind = {"WIND_SPEED": 8.9408, "WIND_FROM": 270}
    assert run("firepotential", BUILDINGS=demo / "buildings.gpkg", **wind)["HEADLINE"] in seen["blocks"][0]
    assert "Street" in seen["blocks"][1][0][0]
    fought = run(
        "firesimulation",
        BUILDINGS=demo / "building_risk.gpkg",
        STATIONS=demo / "stations.gpkg",
        DURATION=90,
        **wind,
    )
    assert fought["HEADLINE"] in seen["engines"]


def test_a_fire_among_csv_buildings_plays_with_its_origin_wind_and_neighbours(seen, run, days):
    inputs = {"BUILDINGS": days[1] / "homes.csv", "IGNITIONS": layer([seen["ignition"]]), "DURATION": 90}
    burned = run("firespread", **inputs, WIND_SPEED=8.9408, WIND_FROM=270)["BURNED"]
    first, last = (int(re.search(r"burned: ([\d,]+)", one)[1].replace(",", "")) for one in seen["frames"])
    assert first < last == round(burned)
    assert [one for one in seen["with_fire"] if not one.startswith("city")] == [
        "fire/origins",
        "fire/perimeters",
        "fire/outlines",
    ]
    assert 0 < seen["painted"]["early"] < seen["painted"]["last"] == seen["painted"]["stopped"]


def test_a_saved_project_reopens_whole_after_qgis_has_quit(days):
    (saved, reopened), _ = days
    assert (reopened["text"], reopened["layers"]) == (saved["saved"]["text"], saved["saved"]["layers"])
    assert (reopened["choices"], reopened["marks"]) == (["Demo tracts", 150], 1)
    assert reopened["engines"] == saved["engines"] and reopened["report"]
    assert saved["new_project"] == ["", False]


def test_a_scenario_and_an_event_with_no_city(seen):
    assert "scenario" in seen["scenario"]["detail"].lower() and seen["scenario"]["bold"]
    assert seen["regional"]["bold"] and "Bayview" in seen["regional"]["places"][0][0]


def test_the_panels_workers_cannot_reach_the_project(seen):
    assert seen["summaries"][0] == {"background": True, "project": False}


def test_dialogs_open_on_sensible_values(seen):
    assert seen["opens_on"] == {
        "scenarioshaking MAGNITUDE": 7,
        "writeback BUILDINGS": None,
        "writeback TRACTS": "result/tracts",
        "ignitionrisk TRACTS": "city/tracts",
    }


def test_the_toolbox_dialog_runs_in_the_background_and_loads_styled_layers(seen):
    assert seen["in_background"]
    assert seen["loaded"] == [
        ["Chance of a fire, by building", "RuleRenderer", True],
        ["Chance of a fire, by tract", "RuleRenderer", False],
    ]


def test_every_model_opens_in_the_designer(seen):
    algorithms = QgsApplication.processingRegistry().providerById("quakefire").algorithms()
    assert seen["models"] == {
        one.name(): [] for one in algorithms if one.group().endswith("Graphical models")
    }


def test_disabling_leaves_nothing_behind(seen):
    assert set(seen["disabled"].values()) == {0}
    assert set(seen["enabled"].values()) == set(seen["enabled_again"].values()) == {1}
    assert seen["again"]["text"] == seen["regional"]["text"]
