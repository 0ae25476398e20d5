import json
import os
import re
import shutil
import subprocess
from collections import Counter
from html import unescape
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity
from shapely.geometry import box

from quakefire.core.base.table import objects
from quakefire.core.features.ignition.legend import TRACT_IGNITION
from quakefire.core.inputs.places import Areas, Gazetteer
from quakefire.core.inputs.streets import LOCAL, Streets
from quakefire.core.report.framing import View, frame_risk, highest_apart, mean_in_squares
from quakefire.core.report.labels import DISC_PX, FONT_PX, LabelPlacer, text_width
from quakefire.core.report.maps import classed_map
from quakefire.core.report.page import Page
from quakefire.core.report.picture import STREET_INK, Marker, Picture
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import LINE, POLYGON, Shapes

from support import streets, village
from support.streets import WORDS

CORNER = np.array([-122.5, 37.7])
SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * 0.01
# A finger on each disc, a drag, a press on "+", and two searches.
USE_THE_MAP = """<style>html { width: 390px }</style><script>addEventListener("load", () => {
  const one = (css) => document.querySelector(".map " + css), svg = one("svg"), seen = [];
  dispatchEvent(new Event("resize"));
  svg.scrollIntoView();
  svg.setPointerCapture = () => {};
  const touch = (kind, x, y) => svg.dispatchEvent(new PointerEvent(kind, { clientX: x, clientY: y }));
  const type = (words) => { one("input").value = words; one("input").dispatchEvent(new Event("input")); };
  for (const disc of Array.from(svg.querySelectorAll("circle"), (circle) => circle.getBoundingClientRect())) {
    for (const kind of ["pointerdown", "pointerup"]) touch(kind, disc.x + 9, disc.y + 9);
    seen.push(one(".told b").textContent);
  }
  const before = svg.viewBox.baseVal.width, west = svg.viewBox.baseVal.x;
  touch("pointerdown", 100, 100); touch("pointermove", 60, 100); touch("pointerup", 60, 100);
  seen.push(svg.viewBox.baseVal.x > west);
  one(".zoom button").click();
  seen.push(Math.round(before / svg.viewBox.baseVal.width));
  type("polk & chestnut"); one(".found button").click();
  seen.push(one(".told").textContent);
  type("nowhere");
  seen.push(one(".found").textContent, svg.getBoundingClientRect().right <= 390);
  document.title = JSON.stringify(seen);
});</script>"""


def in_browser(html, script, folder):
    """What the script puts in the page's title, as JSON."""
    chromium = shutil.which("chromium") or pytest.skip("needs Chromium")
    path = folder / "used.html"
    path.write_text(html.replace("</body>", f"{script}</body>"), "utf-8")
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--no-first-run",
    ]
    options = ["--headless", "--disable-gpu", *quiet, f"--user-data-dir={folder / 'profile'}"]
    options += ["--no-sandbox"] if os.geteuid() == 0 else []
    page = subprocess.run(
        [chromium, *options, "--dump-dom", path.as_uri()], capture_output=True, text=True, timeout=180
    )
    return json.loads(unescape(re.search("<title>(.*?)</title>", page.stdout)[1]))


def city(*others):
    """Ten by ten square tracts, and any other rings."""
    rings = [CORNER + SQUARE + [0.01 * east, 0.01 * north] for east in range(10) for north in range(10)]
    return Shapes.simple([*rings, *others], POLYGON)


def degrees_wide(frame):
    return frame[1, 0] - frame[0, 0]


def test_a_far_island_is_framed_only_if_it_matters():
    shapes = city(CORNER + 5 * SQUARE - [0.6, 0])
    points, even, none = shapes.centres(), np.ones(101), np.empty(0, int)
    assert degrees_wide(frame_risk(shapes, points, even, none)) == pytest.approx(0.1, rel=0.02)
    assert degrees_wide(frame_risk(shapes, points, even, np.array([100]))) > 0.65
    assert degrees_wide(frame_risk(shapes, points, np.append(np.ones(100), 50), none)) > 0.65


def test_a_tracts_wide_waters_are_not_framed():
    shapes = city(CORNER + SQUARE * [-50, 1])
    points = np.vstack([shapes.centres()[:100], CORNER + np.array([-0.002, 0.005])])
    assert degrees_wide(frame_risk(shapes, points, np.ones(101), np.array([100]))) < 0.12


@settings(max_examples=10)
@given(st.integers(0, 10_000))
def test_no_marker_or_name_hides_another(seed):
    rng, shapes = np.random.default_rng(seed), city()
    markers = [Marker(str(n), CORNER + rng.uniform(0, 0.1, 2) * 0.03 + 0.05) for n in range(10)]
    lines = Shapes.simple(CORNER + rng.uniform(0, 0.1, (30, 2, 2)), LINE)
    roads = Streets(lines, objects(f"Street {n:02}" for n in range(30)), np.arange(30), np.full(30, LOCAL))
    picture = Picture(shapes, np.zeros(100), TRACT_IGNITION, shapes.xy, markers, Gazetteer(None, roads))
    placed = LabelPlacer(picture, View.of(shapes.xy, 560, 500)).at()
    assert (len(placed.discs), len(placed.labels) > 10) == (10, True)
    for one, other in combinations(placed.discs, 2):
        assert np.hypot(one.x - other.x, one.y - other.y) > 2 * DISC_PX
    boxes = []
    for label in placed.labels:
        half = np.array([text_width(label.text, label.kind), FONT_PX[label.kind]]) / 2
        boxes.append(affinity.translate(affinity.rotate(box(*-half, *half), label.degrees), label.x, label.y))
    assert all(box(0, 0, 560, 500).contains(one) for one in boxes)
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))


def test_a_street_with_and_in_its_name_is_labeled_at_its_marker():
    # Longer streets are named first, unless a marker names a short one.
    middle, across = CORNER + 0.05, np.linspace(0, 0.1, 60)
    long = [[CORNER + np.array([0, north]), CORNER + np.array([0.1, north])] for north in across]
    lines = Shapes.simple([*long, middle + np.array([[0, -0.03], [0, 0.03]])], LINE)
    names, street = np.unique(objects([*(f"Way {n}" for n in range(60)), "Lewis and Clark Dr"]), False, True)
    around = Gazetteer(None, Streets(lines, names, street, np.full(61, LOCAL)))
    place = around.locate(Shapes.points(middle + np.array([[0, 0.0008]]))).place(0)
    assert place.streets == ("Lewis and Clark Dr", "Way 30")

    def labeled(marker):
        picture = Picture(city(), np.zeros(100), TRACT_IGNITION, city().xy, [marker], around)
        return [label.text for label in LabelPlacer(picture, View.of(city().xy, 560, 500)).at().labels[:4]]

    assert "Lewis and Clark Dr" in labeled(Marker("1", middle, place=place))
    assert "Lewis and Clark Dr" not in labeled(Marker("1", middle))


def test_a_stored_place_that_starts_with_near_is_no_street():
    areas = Areas(city().take(np.array([0])), objects(["Near North Side"]), objects([""]), np.ones(1))
    located = Gazetteer(areas).locate(Shapes.points(CORNER[None] + 0.005))
    assert list(located.filled(objects(["Near North Side"])).words) == ["Near North Side"]


def test_a_finger_finds_a_place_at_a_phones_width(run, tmp_path):
    path = tmp_path / "report.html"
    around = {"PLACES": streets.places(), "ROADS": streets.roads()}
    run("ignitionrisk", TRACTS=village.tracts(pga_g=village.PGA), **around, OUTPUT_REPORT=path)
    report = path.read_text("utf-8")
    assert not re.search(r"\b(src|href)=|url\((?!#)|fetch\(", report)
    first, second, dragged, enlarged, found, missing, fits = in_browser(report, USE_THE_MAP, tmp_path)
    assert [first, second] == WORDS[::-1]
    assert (dragged, enlarged, missing, fits) == (True, 2, "Not on this map.", True)
    assert found.startswith("Chestnut St and Polk St")
    assert village.IDS[1] in found


SEARCHES = {
    "1st St": "1st St",
    "first street": "1st St",
    "21st": "21st Ave",
    "3rd St": "03rd St",
    "Harrison Street": "Harrison St",
    "harrison stre": "Harrison St",
    "1200 Harrison St": "Harrison St",
    "O'Farrell": "Ofarrell St",
    "Market and Van Ness": "Market St and Van Ness Ave",
    "van ness avenue & market": "Market St and Van Ness Ave",
    "Market St at 1st St": "1st St and Market St",
    "Market and Harrison": "Not on this map.",  # they never meet
    "21st St": "Not on this map.",
}


def test_the_search_takes_streets_as_people_write_them_and_a_map_without_tips_answers_a_tap(tmp_path):
    across, down = (
        ["Market St", "Harrison St", "Ofarrell St"],
        ["21st Ave", "1st St", "Van Ness Ave", "03rd St"],
    )
    lines = [[[0, 0.02 * n], [0.1, 0.02 * n]] for n in (1, 2, 3)]
    lines += [[[0.02 * n, 0], [0.02 * n, 0.1]] for n in (1, 2, 3, 4)]
    names, street = np.unique(objects(across + down), return_inverse=True)
    roads = Streets(Shapes.simple(CORNER + np.array(lines), LINE), names, street, np.full(7, LOCAL))
    page = Page("Streets")
    page.figure(classed_map(city(), np.full(100, 0.02), TRACT_IGNITION, around=Gazetteer(None, roads)), "")
    script = """<script>addEventListener("load", () => {
      const one = (css) => document.querySelector(".map " + css), svg = one("svg"), box = svg.getBoundingClientRect();
      svg.setPointerCapture = () => {};
      const at = { clientX: box.x + box.width / 2, clientY: box.y + 150 };
      for (const kind of ["pointerdown", "pointerup"]) svg.dispatchEvent(new PointerEvent(kind, at));
      const tapped = one(".told").textContent;
      document.title = JSON.stringify([tapped, ...WANTED.map((words) => {
        one("input").value = words;
        one("input").dispatchEvent(new Event("input"));
        const name = one(".found button").textContent;
        one(".found button").click();
        return name;
      })]);
    });</script>""".replace("WANTED", json.dumps(list(SEARCHES)))
    tapped, *found = in_browser(page.html(), script, tmp_path)
    assert tapped.endswith("1% to 3%")
    assert {typed: set(name.split(" and ")) for typed, name in zip(SEARCHES, found)} == {
        typed: set(name.split(" and ")) for typed, name in SEARCHES.items()
    }


def contrast(one, other):
    """By WCAG 2."""
    channels = np.array([[int(color[at : at + 2], 16) / 255 for at in (1, 3, 5)] for color in (one, other)])
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    luminance = linear @ [0.2126, 0.7152, 0.0722] + 0.05
    return luminance.max() / luminance.min()


@pytest.mark.parametrize("seed", range(5))
def test_a_strong_earthquake_keeps_classes_that_tell_tracts_apart_and_streets_readable(seed):
    chances = np.random.default_rng(seed).uniform(0.35, 0.95, 100)
    legend = Picture(city(), chances, TRACT_IGNITION, city().xy).legend
    colors = Counter(legend.colour_of(chances))
    assert len(colors) == 5
    assert max(colors.values()) <= 33
    assert min(contrast(color, STREET_INK) for color in colors) >= 3
    assert legend.labels[0] == f"Under {legend.breaks[0]:.0%}"


def test_a_moderate_earthquake_and_equal_tracts_keep_the_fixed_classes():
    for chances in (np.linspace(0.001, 0.12, 100), np.full(100, 0.8), np.full(100, np.nan)):
        assert TRACT_IGNITION.fitted(chances) == TRACT_IGNITION


def test_the_worst_places_are_not_all_in_one_spot():
    spots = CORNER + np.array([[0.05, 0.05]] * 8 + [[0, 0], [0.1, 0.1]]) + np.arange(10)[:, None] * 1e-4
    assert highest_apart(spots, np.arange(10.0, 0, -1), 5).tolist() == [0, 8, 9]


def test_squares_hold_every_building_and_keep_the_total():
    rng = np.random.default_rng(1)
    lonlat, chances = CORNER + rng.uniform(0, 0.1, (50_000, 2)), rng.random(50_000) ** 8
    squares, means, buildings, side = mean_in_squares(lonlat, chances, 3000)
    # The ground is 8.8 by 11.1 km, which takes 9,800 squares of 100 m and 2,500 of 200 m.
    assert (side, buildings.sum()) == (200, 50_000)
    assert means @ buildings == pytest.approx(chances.sum())
    assert geodesy.area_m2(squares) == pytest.approx(40_000, rel=0.01)
