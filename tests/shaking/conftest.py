import pytest
from qgis.core import QgsSettings

from support.usgs import Service


@pytest.fixture
def service(processing, monkeypatch):
    monkeypatch.setattr("quakefire.core.files.download.PAUSE_S", 0.0)
    made = Service()
    QgsSettings().setValue("quakefire/usgs_base_url", made.url)
    yield made
    made.close()
