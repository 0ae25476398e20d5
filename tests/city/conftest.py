from contextlib import ExitStack

import pytest

from support.sites import Sites, miniature


@pytest.fixture(scope="session")
def census(tmp_path_factory):
    return miniature(tmp_path_factory.mktemp("census"))


@pytest.fixture
def serving(processing, tmp_path, monkeypatch):
    """serving(Sites(...)) sends every download to that server, and keeps them in tmp_path / "cache"."""
    monkeypatch.setattr("quakefire.core.files.download.PAUSE_S", 0.0)
    with ExitStack() as stack:

        def serve(made):
            stack.callback(made.close)
            return stack.enter_context(made.as_default(tmp_path / "cache"))

        yield serve


@pytest.fixture
def sites(serving, census):
    return serving(Sites(census))


@pytest.fixture
def city(run, tmp_path):
    def call(place="Alder, CA", **parameters):
        return run("setupcity", PLACE=place, OUTPUT=tmp_path / "city.gpkg", **parameters)

    return call
