"""The stated limits refuse at once, on a server that could not afford to find out by trying."""

import subprocess

import pytest
from psycopg import errors

from holdings import MB, SANITIZED, Holdings
from scripts.throwaway import TOP, Server, explain

SETTINGS = {"temp_file_limit": "64MB", "jit": "off", "statement_timeout": "120s",
            "autovacuum": "off"}
TABLES = """
    CREATE EXTENSION joinsample;
    CREATE EXTENSION pg_buffercache;
    CREATE TABLE t AS SELECT id, id % 20000 AS k FROM generate_series(1, 60000) id;
    CREATE TABLE two AS SELECT generate_series(1, 2) AS id;
"""


class CappedServer(Server):
    """Each of its processes may have 96 MB of private memory."""

    @staticmethod
    def _script(*arguments):
        cap = [] if SANITIZED else ["prlimit", f"--data={96 * MB}"]
        return subprocess.check_output([*cap, TOP / "scripts/server", *arguments], text=True)


@pytest.fixture(scope="module")
def capped():
    with CappedServer(SETTINGS) as server:
        with server.connect() as connection:
            connection.execute(TABLES)
        yield server


@pytest.fixture
def db(capped):
    with capped.connect() as connection:
        yield connection


def cross(method, tables, where="true"):
    others = ", ".join(f"t t{i}" for i in range(1, tables))
    return f"SELECT FROM t TABLESAMPLE {method}, {others} WHERE {where}"


TOO_LARGE = {
    "rows": cross("join_rows(2000000001)", 2),
    "draws": cross("join_draws(9223372036854775807)", 2),
    "percent": cross("join_percent(60)", 2),
    "coins": cross("join_bernoulli(60)", 2),
    "weighted coins": cross("join_bernoulli(1)", 3, "weighted_by(t.k)"),
    "strata": cross("join_rows(1000000)", 2, "stratified_by(t.k)"),
    "coins with rejection": cross("join_bernoulli(1)", 3, "t.id + t1.id > 9"),
    "join": cross("join_rows(1)", 9),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_too_many_rows(db, name):
    with pytest.raises(errors.ProgramLimitExceeded):
        db.execute(TOO_LARGE[name])


def test_too_many_columns(db):
    db.execute(f"CREATE TABLE wide ({', '.join(f'c{i} int' for i in range(1600))})")
    query = "SELECT {0} FROM wide w0 TABLESAMPLE join_rows(1), {1}".format(
        ", ".join(f"w{i}" for i in range(21)), ", ".join(f"wide w{i}" for i in range(1, 21)))
    with pytest.raises(errors.ProgramLimitExceeded, match="columns"):
        db.execute(query)


@pytest.mark.parametrize("table, count, strategy", [
    ("two", 256, "group_sample"), ("two", 257, "naive"),
    ("(TABLE two OFFSET 0)", 100, "group_sample")])
def test_hundreds_of_tables(db, table, count, strategy):
    joins = " ".join(f"JOIN {table} t{i} ON t{i}.id + 0 = t{i - 1}.id" for i in range(1, count))
    db.execute("SET join_collapse_limit = 1")
    plan = explain(db, f"SELECT FROM two t0 TABLESAMPLE join_rows(9) {joins}")
    assert (plan["Sampling Strategy"], plan["Actual Rows"]) == (strategy, 2)


@pytest.mark.skipif(SANITIZED, reason="the sanitizer's address space cannot be capped")
def test_running_out_of_memory(capped, db):
    db.execute("SET work_mem = '8GB'")
    db.execute(cross("join_rows(1000)", 2))
    with Holdings(capped, db).unchanged(), pytest.raises(errors.OutOfMemory):
        db.execute(cross("join_rows(100000000)", 2))
    assert db.execute(cross("join_rows(1000)", 2)).rowcount == 1000
