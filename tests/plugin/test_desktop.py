"""Desktop QGIS under Xvfb at 1366 × 768, with the ZIP in an empty profile and a local server.

The scenes and their assertions are in tests/support/desktop. Choose some with -k; only those are played.
"""

import re
from datetime import datetime, timedelta, timezone

import pytest

from support import shakemaps
from support.installed import TOURS, Profile, screenshots
from support.sites import Sites, miniature

SCENES = [
    name
    for path in sorted(TOURS.glob("*_scenes.py"))
    for name in re.findall(r"^def scene_(\w+)", path.read_text("utf-8"), re.M)
]
LONG_AGO = datetime(2020, 1, 1, tzinfo=timezone.utc)


class Usgs(Sites):
    """It revises the map of revised1 once the file `signal` exists, and answers for once1 only once."""

    def publish(self, folder, signal):
        self.folder, self.signal, self.maps = folder, signal, 0
        recently = datetime.now(timezone.utc).replace(second=0, microsecond=0) - timedelta(minutes=45)
        for name, time in (("test1", LONG_AGO), ("live1", recently), ("live2", recently)):
            self.shakemap(name, time)
        self.answers[self.shakemap("once1", LONG_AGO)].append((404, b""))
        self.versions = []
        for version, scale in ((7, 1), (8, 1.5)):
            self.revised = self.shakemap("revised1", LONG_AGO, version, scale)
            self.versions += self.answers.pop(self.revised)
        events = [
            ("far1", 7.1, "Far away", 1_600_000_000_000, 140, 36, True),
            ("test1", 6.5, "Test fault", 1000 * LONG_AGO.timestamp(), -122.28, 37.8, True),
            ("live1", 6.5, "Test fault", 1000 * recently.timestamp(), -122.4, 37.8, True),
        ]
        self.feed(*events)

    def shakemap(self, name, time, version=7, scale=1):
        grid = shakemaps.grid_xml(self.folder / "grid.xml", PGA=100 * scale * shakemaps.PGA_G).read_text()
        grid = grid.replace('version="7"', f'version="{version}"').replace("-02T", f"-0{version}T")
        grid = grid.replace("test1", name).replace("2020-01-01T00:00:00", f"{time:%Y-%m-%dT%H:%M:%S}")
        self.maps += 1
        return self.event(
            name, self.product(time=self.maps, properties={"version": str(version)}, grid_xml=grid.encode())
        )

    def answer(self, path):
        return self.versions[self.signal.exists()] if path == self.revised else super().answer(path)


@pytest.fixture(scope="module")
def play(processing, tmp_path_factory):
    """play(*names) starts QGIS, and returns what each of those functions of the tour saw."""
    profile, out = Profile(tmp_path_factory.mktemp("home")), screenshots(tmp_path_factory, "tour")
    for left_over in ("revised", "Own town.gpkg", "city.qgz"):
        (out / left_over).unlink(missing_ok=True)
    sites = Usgs(miniature(tmp_path_factory.mktemp("census")))
    sites.publish(profile.home, out / "revised")
    yield lambda *names: profile.desktop("tour.py", names, out, sites.settings(profile.home / "cache"))
    sites.close()


@pytest.fixture(scope="module")
def played(play, request):
    chosen = [
        item.callspec.params["scene"] for item in request.session.items if item.originalname == "test_scene"
    ]
    return play(*(f"scene_{name}" for name in SCENES if name in chosen))


def check(seen):
    if seen["errors"]:
        pytest.fail("\n".join(seen["errors"]), pytrace=False)


@pytest.mark.parametrize("scene", SCENES)
def test_scene(played, play, scene):
    check(played[f"scene_{scene}"])
    if scene == "two_briefings":
        check(play("reopen")["reopen"])
