"""Write-back to a real PostGIS table, which is read back by psql."""

import re
import subprocess
import sys

import pytest
from pytest import approx
from qgis.core import QgsProcessingException, QgsTransaction, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer

from support import village
from support.postgis import postgis
from support.qgis import Log, read
from support.writing import ADDED, right_answer

N = 1100  # more than one block


@pytest.fixture(scope="module")
def server(processing):
    with postgis() as started:
        yield started


@pytest.fixture
def table(server, request):
    name, (x, y) = re.sub(r"\W", "_", request.node.name[5:60]).lower(), village.place(0, 0.1)
    server.sql(
        f"CREATE TABLE {name} (id integer PRIMARY KEY, material text, tags jsonb, geom geometry(Point, 4326));"
        f"INSERT INTO {name} SELECT 7 * n, 'wood', '{{\"a\": [1]}}', ST_Point({x} + n * 1e-6, {y}, 4326) "
        f"FROM generate_series(1, {N}) n"
    )
    return name


def opened(server, table, **options):
    found = QgsVectorLayer(server.source(table, **options), table, "postgres")
    assert found.isValid()
    return found


def columns(server, table):
    query = "SELECT column_name, data_type FROM information_schema.columns WHERE table_name = "
    return dict(server.sql(f"{query}'{table}' ORDER BY ordinal_position"))


def test_the_fields_go_into_the_table_twice(run, tracts, server, table):
    layer = opened(server, table)
    assert [run("writeback", BUILDINGS=layer, TRACTS=tracts)["CHANGED"] for _ in range(2)] == [N, 0]
    types = columns(server, table)
    assert list(types)[4:] == ADDED
    assert (types["p_ig_bldg"], types["tract_id"]) == ("double precision", "text")
    ((chance, tract, tags, rows),) = server.sql(
        f"SELECT p_ig_bldg, tract_id, tags, count(*) FROM {table} GROUP BY 1, 2, 3"
    )
    assert (float(chance), tract, tags, int(rows)) == (
        approx(right_answer()),
        village.IDS[0],
        '{"a": [1]}',
        N,
    )
    assert read(layer)["p_ig_bldg"] == approx([right_answer()] * N)


def test_a_filter_leaves_the_other_rows(run, tracts, server, table):
    assert (
        run("writeback", BUILDINGS=opened(server, table, where="id > 700"), TRACTS=tracts)["CHANGED"]
        == N - 100
    )
    assert server.sql(f"SELECT min(id), count(*) FROM {table} WHERE p_ig_bldg > 0") == [["707", str(N - 100)]]


def test_cancelling_leaves_no_field(run, tracts, server, table):
    layer = opened(server, table)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("writeback", BUILDINGS=layer, TRACTS=tracts, feedback=Log(60))
    assert list(columns(server, table)) == ["id", "material", "tags", "geom"]
    assert layer.fields().names() == ["id", "material", "tags"]


def test_a_refused_last_row_leaves_no_field(run, tracts, server, table):
    server.sql(
        "CREATE FUNCTION refuse() RETURNS trigger AS $$ BEGIN RAISE 'listed building'; END $$ LANGUAGE plpgsql;"
        f"CREATE TRIGGER guard BEFORE UPDATE ON {table} FOR EACH ROW WHEN (OLD.id = {7 * N}) EXECUTE FUNCTION refuse()"
    )
    with pytest.raises(QgsProcessingException, match=r"(?s)left as it is.*listed building"):
        run("writeback", BUILDINGS=opened(server, table), TRACTS=tracts)
    assert list(columns(server, table)) == ["id", "material", "tags", "geom"]


def test_a_user_who_may_only_read(run, tracts, server, table):
    server.sql(f"CREATE USER reader; GRANT SELECT ON {table} TO reader")
    with pytest.raises(QgsProcessingException, match="read-only"):
        run("writeback", BUILDINGS=opened(server, table, user="reader"), TRACTS=tracts)


def test_a_killed_run_leaves_no_field(tracts, server, table):
    script = """
import os, sys
from qgis.core import QgsProcessingFeedback
from quakefire.scripts import headless
processing, feedback = headless.start(), QgsProcessingFeedback()
feedback.progressChanged.connect(lambda percent: percent > 60 and os.kill(os.getpid(), 9))
processing.run("quakefire:writeback", {"BUILDINGS": sys.argv[1], "TRACTS": sys.argv[2]}, feedback=feedback)
"""
    done = subprocess.run([sys.executable, "-c", script, f"postgres://{server.source(table)}", tracts])
    assert done.returncode == -9
    assert list(columns(server, table)) == ["id", "material", "tags", "geom"]


def test_row_security_that_forbids_some_rows(run, tracts, server, table):
    server.sql(
        f"CREATE USER clerk; GRANT CREATE ON SCHEMA public TO clerk; ALTER TABLE {table} OWNER TO clerk;"
        f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;"
        f"CREATE POLICY see ON {table} FOR SELECT USING (true);"
        f"CREATE POLICY change ON {table} FOR UPDATE USING (id <= 700)"
    )
    with pytest.raises(QgsProcessingException, match="did not store the result in 1,000 of the 1,100 rows"):
        run("writeback", BUILDINGS=opened(server, table, user="clerk"), TRACTS=tracts)
    assert list(columns(server, table)) == ["id", "material", "tags", "geom"]
    allowed = opened(server, table, user="clerk", where="id <= 700")
    assert run("writeback", BUILDINGS=allowed, TRACTS=tracts)["CHANGED"] == 100


@pytest.mark.parametrize("holding", ["LOCK TABLE {}", "UPDATE {} SET material = 'brick' WHERE id = 7"])
def test_cancelling_while_another_session_holds_a_lock(run, tracts, server, table, holding):
    layer, log = opened(server, table), Log()
    other = opened(server, table)
    session = QgsTransaction.create([other])
    assert session.begin()[0] and session.executeSql(holding.format(table))[0]
    # Like the Cancel button, this fires only if the waiting run handles events.
    QTimer.singleShot(0, log.cancel)
    try:
        with pytest.raises(QgsProcessingException, match="Cancel"):
            run("writeback", BUILDINGS=layer, TRACTS=tracts, feedback=log)
    finally:
        session.rollback()
    assert list(columns(server, table)) == ["id", "material", "tags", "geom"]
    assert run("writeback", BUILDINGS=layer, TRACTS=tracts)["CHANGED"] == N


def test_an_output_table_replaces_no_input_table(run, tracts, server, table):
    inputs = {"BUILDINGS": opened(server, table), "TRACTS": tracts}
    with pytest.raises(QgsProcessingException, match="would replace an input"):
        run("buildingignition", **inputs, OUTPUT=f"postgres://{server.source(table)}")
    assert list(columns(server, table)) == ["id", "material", "tags", "geom"]
    run("buildingignition", **inputs, OUTPUT=f"postgres://{server.source('risk')}")
    assert server.sql("SELECT count(p_ig_bldg) FROM risk") == [[str(N)]]
