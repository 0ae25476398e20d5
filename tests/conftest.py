import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def only_local_downloads():
    from support.usgs import refuse_other_hosts

    with pytest.MonkeyPatch.context() as monkeypatch:
        refuse_other_hosts(monkeypatch)
        yield


@pytest.fixture(scope="session")
def processing():
    from quakefire.scripts import headless

    return headless.start()


@pytest.fixture(scope="session")
def run(processing):
    """run("ignitionrisk", TRACTS=...) gives the outputs, with the log as `.log`. Paths may be Path objects.

    Every run is under Windows's rules for open files, which are the stricter.
    """
    from support.qgis import run_algorithm
    from support.windows import windows_rules

    def run_one(algorithm, **parameters):
        with windows_rules():
            return run_algorithm(processing, algorithm, parameters)

    return run_one


@pytest.fixture(scope="session")
def demo(run, tmp_path_factory):
    """The demo town's folder, with the main job's outputs as tract_risk.gpkg and building_risk.gpkg."""
    folder = tmp_path_factory.mktemp("demo")
    run("demotown", OUTPUT=folder)
    run(
        "ignitionrisk",
        SHAKEMAP=folder / "shape.zip",
        TRACTS=folder / "tracts.gpkg",
        BUILDINGS=folder / "buildings.gpkg",
        OUTPUT_TRACTS=folder / "tract_risk.gpkg",
        OUTPUT_BUILDINGS=folder / "building_risk.gpkg",
    )
    return folder
