"""Behind a pooler in transaction mode, whose connections to the server outlive any SET."""

import os
import shutil
import subprocess
import textwrap
import time
from pathlib import Path

import psycopg
import pytest

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
PORT = 6432  # Only a name for the socket, which lies in the server's private directory.

PICK = "SELECT id, pg_backend_pid() FROM post ORDER BY random() LIMIT 5"

pytestmark = pytest.mark.skipif(not PGBOUNCER, reason="PgBouncer is not installed")


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def pooled(server, blog):
    """Opens clients, which all share one connection to the server."""
    settings = Path(server.host, "pgbouncer.ini")
    settings.write_text(textwrap.dedent(f"""
        [databases]
        blog = host={server.host} port={server.port} dbname={blog} user=postgres
        [pgbouncer]
        unix_socket_dir = {server.host}
        listen_port = {PORT}
        auth_type = any
        pool_mode = transaction
        default_pool_size = 1"""))
    owner = ["--user=nobody"] * (os.geteuid() == 0)
    with subprocess.Popen([PGBOUNCER, "--quiet", *owner, settings]) as pooler:
        try:
            wait_for(Path(server.host, f".s.PGSQL.{PORT}").exists)
            yield lambda: psycopg.connect(host=server.host, port=PORT, dbname="blog",
                                          user="postgres", autocommit=True)
        finally:
            pooler.terminate()


@pytest.fixture
def enable(server):
    with server.connect() as admin:
        def enable(value, client):
            admin.execute(f"ALTER SYSTEM SET joinsample.enabled = {value}")
            admin.execute("SELECT pg_reload_conf()")
            wait_for(lambda: client.execute("SHOW joinsample.enabled").fetchone() == (value,))

        admin.execute("LOAD 'joinsample'")
        try:
            yield enable
        finally:
            admin.execute("ALTER SYSTEM RESET joinsample.enabled")
            admin.execute("SELECT pg_reload_conf()")


def test_a_reload_stops_the_rewrite_without_reconnecting(pooled, enable, rewritten):
    with pooled() as first, pooled() as second:
        first.execute("SET joinsample.order_by_random = on")
        first.execute(f"PREPARE pick AS {PICK}")

        def backends():
            rows = first.execute(PICK).fetchall() + second.execute("EXECUTE pick").fetchall()
            assert len(rows) == 10
            return {backend for _, backend in rows}

        with rewritten(2):
            backend, = backends()
        enable("off", second)
        with rewritten(0):
            assert backends() == {backend}
        enable("on", second)
        with rewritten(2):
            assert backends() == {backend}
