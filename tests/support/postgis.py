"""A PostGIS server of the test's own, on a socket in a folder of its own."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest


class Server:
    def __init__(self, programs, folder):
        self.programs, self.folder = programs, folder

    def call(self, program, *arguments):
        # PostgreSQL refuses to run as root.
        user = {"user": "postgres"} if os.getuid() == 0 else {}
        environment = {"PGHOST": self.folder, "PGPORT": "5432", "PGUSER": "tester", "PGDATABASE": "postgres"}
        command = [self.programs / program, *arguments]
        done = subprocess.run(
            command, cwd=self.folder, env=environment, capture_output=True, text=True, **user
        )
        assert not done.returncode, done.stderr
        return done.stdout

    def sql(self, statement):
        """The rows of the last statement, as text."""
        lines = self.call("psql", "-XqAt", "-v", "ON_ERROR_STOP=1", "-c", statement).splitlines()
        return [line.split("|") for line in lines]

    def source(self, table, user="tester", where=""):
        place = f"dbname='postgres' host='{self.folder}' port=5432 user='{user}' sslmode=disable"
        return f'{place} key=\'id\' srid=4326 type=Point table="public"."{table}" (geom) sql={where}'


@contextmanager
def postgis():
    installed = sorted(Path("/usr/share/postgresql").glob("*/extension/postgis.control"))
    if not installed:
        pytest.skip("needs PostGIS; run scripts/setup.sh")
    with tempfile.TemporaryDirectory(prefix="quakefire-postgis-") as folder:
        if os.getuid() == 0:
            shutil.chown(folder, "postgres")
        server = Server(Path("/usr/lib/postgresql", installed[-1].parents[1].name, "bin"), folder)
        server.call("initdb", "-D", "data", "-U", "tester", "-A", "trust", "-E", "UTF8", "--no-sync")
        options = f"-k {folder} -c listen_addresses='' -c fsync=off"
        server.call("pg_ctl", "-D", "data", "-l", "log", "-o", options, "-w", "start")
        try:
            server.sql("CREATE EXTENSION postgis")
            yield server
        finally:
            server.call("pg_ctl", "-D", "data", "-m", "immediate", "stop")
