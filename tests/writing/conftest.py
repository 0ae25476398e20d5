import pytest

from support import village


@pytest.fixture(scope="session")
def tracts(run, tmp_path_factory):
    """A tract result, as a file."""
    path = tmp_path_factory.mktemp("tracts") / "tracts.gpkg"
    run("ignitionrisk", TRACTS=village.tracts(pga_g=village.PGA), OUTPUT_TRACTS=path)
    return path


@pytest.fixture
def project(processing):
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()
