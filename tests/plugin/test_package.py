"""The ZIP against the QGIS plugin repository's rules."""

import configparser
import re
import subprocess
import sys
import zipfile

import pytest

import quakefire
from quakefire.scripts import package

from support.data import ROOT

REQUIRED = "name description about version qgisMinimumVersion author email repository tracker homepage"
WITHOUT_LIBRARIES = """
import sys
sys.modules.update(dict.fromkeys(["scipy", "shapely", "pandas", "geopandas", "pyproj", "matplotlib"]))
from quakefire.scripts import headless
processing = headless.start()
import quakefire.ui.menu
try:
    processing.run("quakefire:ignitionrisk", {"TRACTS": sys.argv[1], "SHAKEMAP": sys.argv[2]})
except Exception as error:
    print(error, flush=True)
"""


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return package.build(tmp_path_factory.mktemp("zip"))


def test_the_zip_is_one_small_folder_without_tests(archive):
    names = zipfile.ZipFile(archive).namelist()
    assert {name.partition("/")[0] for name in names} == {"quakefire"}
    assert {"quakefire/LICENSE", "quakefire/__init__.py"} <= set(names)
    assert not [name for name in names if re.search(r"/\.|/tests/|__pycache__|\.(so|dll|exe|sh)$", name)]
    assert archive.stat().st_size < 25e6


def test_the_zips_own_pages_link_to_nothing_that_it_lacks(archive, tmp_path):
    zipfile.ZipFile(archive).extractall(tmp_path)
    for page in tmp_path.rglob("*.md"):
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
    help = (tmp_path / "quakefire/resources/reference.html").read_text("utf-8")
    assert set(re.findall('href="(?!https?:)([^"]*)"', help)) <= {
        f"#{one}" for one in re.findall(' id="([^"]*)"', help)
    }


def test_every_algorithms_help_opens_from_the_installed_zip(archive, tmp_path):
    zipfile.ZipFile(archive).extractall(tmp_path / "my plugins")
    script = (
        "from qgis.core import QgsApplication; app = QgsApplication([], False); app.initQgis(); "
        "from quakefire.processing_provider.provider import QuakeFireProvider; provider = QuakeFireProvider(); "
        "app.processingRegistry().addProvider(provider); "
        "print(*(one.helpUrl() or 'none' for one in provider.algorithms()), flush=True)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path / "my plugins", capture_output=True, text=True
    )
    page = tmp_path / "my plugins/quakefire/resources/reference.html"
    assert len(done.stdout.split()) > 40, done.stderr
    for address, _, section in (url.partition("#") for url in done.stdout.split()):
        assert address == page.as_uri()
        assert f'id="{section}"' in page.read_text("utf-8")


def test_the_metadata(archive):
    zipped, metadata = zipfile.ZipFile(archive), configparser.ConfigParser()
    metadata.read_string(zipped.read("quakefire/metadata.txt").decode())
    general = dict(metadata["general"])  # fails on a lone %
    assert all(general.get(key.lower()) for key in REQUIRED.split())
    assert f"quakefire/{general['icon']}" in zipped.namelist()
    assert general["version"] == quakefire.__version__
    assert f'version = "{quakefire.__version__}"' in (ROOT / "pyproject.toml").read_text()


def test_bandit_finds_nothing(archive, tmp_path):
    zipfile.ZipFile(archive).extractall(tmp_path)
    done = subprocess.run(
        [sys.executable, "-m", "bandit", "-q", "-r", tmp_path], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


def test_it_loads_without_scipy_and_shapely_and_says_how_to_get_them(demo):
    command = [sys.executable, "-c", WITHOUT_LIBRARIES, demo / "tracts.gpkg", demo / "shape.zip"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert re.match("This tool needs the Python package (shapely|scipy). On Windows", done.stdout), (
        done.stderr
    )
