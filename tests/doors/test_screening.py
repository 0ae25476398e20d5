import numpy as np
import pandas
import pytest
from qgis.core import QgsProcessingException

from quakefire import api

from support.data import real
from support.qgis import MEMORY, column, layer, read

MODEL = "ShakeMap to door inspection list"


def grid_xml(path, psa03, psa10, psa30, without=()):
    """A ShakeMap of even shaking, in percent of g, around longitude -122 and latitude 37."""
    units = {"LON": "dd", "LAT": "dd", "PGA": "pctg", "PGV": "cms"}
    units.update(dict.fromkeys(("PSA03", "PSA10", "PSA30"), "pctg"))
    units = {f"X{name}" if name in without else name: unit for name, unit in units.items()}
    fields = (
        f'<grid_field index="{at}" name="{k}" units="{v}"/>' for at, (k, v) in enumerate(units.items(), 1)
    )
    rows = (f"{x} {y} 30 60 {psa03} {psa10} {psa30}" for y in (37.1, 36.9) for x in (-122.1, -121.9))
    extent = 'lon_min="-122.1" lon_max="-121.9" lat_min="36.9" lat_max="37.1" nlon="2" nlat="2"'
    path.write_text(
        f"<shakemap_grid><grid_specification {extent}/>{''.join(fields)}"
        f"<grid_data>{' '.join(rows)}</grid_data></shakemap_grid>"
    )
    return path


def test_drift_from_a_shakemap_worked_by_hand(run, tmp_path):
    places = ["POINT (-122 37)"] * 4 + ["POINT (-100 37)", None]
    stock = layer(places, storeys=[1, 8, 20, None, 8, 8], t=[None, 1.0, 3.0, None, None, None])
    shakemap = grid_xml(tmp_path / "grid.xml", 90, 40, 10)
    out = run("screeningdrift", BUILDINGS=stock, SHAKEMAP=shakemap, PERIOD="t", OUTPUT=MEMORY)["OUTPUT"]
    # Sd is 248.405 mm × Sa × T²; then α3 / (α2 H).
    drift = 0.248405 * np.array(
        [0.9 * 0.04 / (0.75 * 3), 0.4 * 1.75 / (0.66 * 24), 0.1 * 9 * 2.08 / (0.6 * 60)]
    )
    assert column(out, "drift_rad") == pytest.approx([*drift, *[np.nan] * 3], rel=1e-5, nan_ok=True)
    flags = [text.replace("default_period;", "") for text in read(out)["flags"]]
    assert flags == [*["screening_drift"] * 3, "no_storeys", "no_spectrum", "no_spectrum"]


@pytest.mark.parametrize(
    ("without", "expected", "assumed"),
    [
        (["PSA30"], [0.9, 0.4, 0.2], False),
        # USGS's conversion is 37.27 in/s of PGV for each g.
        (["PSA03", "PSA10", "PSA30"], [2 * 0.3, 60 / 2.54 / 37.27, 30 / 2.54 / 37.27], True),
        (["PSA03", "PSA10", "PSA30", "PGV"], [2 * 0.3, 1.2 * 0.3, 0.6 * 0.3], True),
    ],
)
def test_a_map_that_lacks_measures_gives_a_rougher_spectrum_and_says_so(
    run, tmp_path, without, expected, assumed
):
    stock = layer(["POINT (-122 37)"] * 3, storeys=[2, 8, 20], t=[0.3, 1.0, 2.0])
    shakemap = grid_xml(tmp_path / "grid.xml", 90, 40, 10, without)
    result = run("screeningdrift", BUILDINGS=stock, SHAKEMAP=shakemap, PERIOD="t", OUTPUT=MEMORY)
    assert column(result["OUTPUT"], "sa_g") == pytest.approx(expected, rel=1e-3)
    assert ("assumed_spectrum" in read(result["OUTPUT"])["flags"][0]) == assumed
    assert ("rougher still" in result.log) == assumed


def test_a_damaged_map_is_not_taken_for_one_of_peaks_alone(run, tmp_path):
    (tmp_path / "grid.xml").write_text("<shakemap_grid>")
    with pytest.raises(QgsProcessingException, match="grid.xml"):
        run(
            "screeningdrift",
            BUILDINGS=layer(["POINT (-122 37)"], storeys=[2]),
            SHAKEMAP=tmp_path / "grid.xml",
        )


def test_the_spectrum_can_come_from_fields(run):
    stock = layer(storeys=[16], psa03_g=[0.9], psa10_g=[0.4])
    result = run("screeningdrift", BUILDINGS=stock, OUTPUT=MEMORY)
    assert [read(result["OUTPUT"])[name][0] for name in ("period_s", "sa_g")] == pytest.approx([1.6, 0.25])
    assert "falls as 1/T" in result.log
    with pytest.raises(QgsProcessingException, match="percent of g"):
        run("screeningdrift", BUILDINGS=layer(storeys=[4], psa03_g=[90.0], psa10_g=[40.0]))
    with pytest.raises(QgsProcessingException, match="Give SHAKEMAP"):
        run("screeningdrift", BUILDINGS=layer(storeys=[4]))


def test_a_new_shakemap_replaces_an_estimate_but_not_the_users_drift(run, tmp_path):
    def rate(stock, name, scale, **options):
        shakemap = grid_xml(tmp_path / name, 90 * scale, 40 * scale, 10 * scale)
        options = options or {"IGNITION_RATIO": 1}
        return run("firedoorrisk", BUILDINGS=stock, SHAKEMAP=shakemap, OUTPUT=MEMORY, **options)

    first = rate(layer(["POINT (-122 37)"], storeys=[8]), "first.xml", 1)["OUTPUT"]
    second = rate(first, "second.xml", 0.5)["OUTPUT"]
    assert column(second, "drift_max") == pytest.approx(column(first, "drift_max") / 2)
    assert read(second)["drift_src"] == ["screening"]
    own = layer(["POINT (-122 37)"], storeys=[8], drift=[0.003])
    assert "SHAKEMAP had no effect" in rate(own, "third.xml", 1).log
    out = read(rate(own, "third.xml", 1, IGNITION_A=np.log(8e-6 / 60), IGNITION_B=1)["OUTPUT"])
    assert (out["drift_max"], out["drift_src"], out["ign_ratio"]) == ([0.003], ["field"], pytest.approx([20]))


@pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")
def test_the_model_the_algorithm_and_the_api_agree(run, demo, tmp_path):
    shakemap, stock = demo / "shape.zip", demo / "building_risk.gpkg"
    outputs = {
        "firedoorrisk:Fire door risk": tmp_path / "model.gpkg",
        "firedoorrisk:Report": tmp_path / "r.html",
    }
    run(MODEL, SHAKEMAP=shakemap, TRACTS=demo / "tracts.gpkg", BUILDINGS=demo / "buildings.gpkg", **outputs)
    direct = run("firedoorrisk", BUILDINGS=stock, SHAKEMAP=shakemap, OUTPUT=MEMORY)["OUTPUT"]
    notebook = api.fire_door_risk(api.screening_drift(stock, shakemap))
    assert np.isfinite(column(direct, "rfr")).sum() > 1000
    for name in ("rfr", "exp_cas", "door_rank"):
        expected = pytest.approx(column(direct, name), nan_ok=True)
        assert column(tmp_path / "model.gpkg", name) == expected
        assert notebook.buildings[name].to_numpy() == expected
    for html in (notebook.report(), (tmp_path / "r.html").read_text("utf-8")):
        assert "is a screening estimate from the ShakeMap" in html
    assert "not a real earthquake" in html


def test_berkeley_under_loma_prieta(run, tmp_path):
    buildings, shakemap = real("buildings/berkeley.csv"), real("shakemap/lomaprieta1989_v35_grid/grid.xml")
    outputs = {"OUTPUT": tmp_path / "doors.gpkg", "OUTPUT_LIST": MEMORY}
    result = run("firedoorrisk", BUILDINGS=buildings, SHAKEMAP=shakemap, IGNITION_RATIO=1, **outputs)
    given, out = pandas.read_csv(buildings), pandas.DataFrame(read(result["OUTPUT"]))
    assert (out["rfr"].isna() == (given["NumberOfStories"] == 1)).all()
    # The one 13-story building, from the nearest line of the grid.
    row = given["NumberOfStories"].idxmax()
    grid = np.array(shakemap.read_text().split("grid_data>")[1].rstrip("</").split(), float).reshape(-1, 11)
    cell = grid[
        np.hypot(*(grid[:, :2] - given.loc[row, ["Longitude", "Latitude"]].to_numpy(float)).T).argmin()
    ]
    period = 0.2 * 13**0.75
    sa = np.exp(np.interp(np.log(period), np.log([0.3, 1, 3]), np.log(cell[5:8] / 100)))
    assert out["drift_max"][row] == pytest.approx(0.248405 * sa * period**2 * 2.0 / (0.6 * 39), rel=1e-5)
    assert len(read(result["OUTPUT_LIST"])["building"]) == 25
