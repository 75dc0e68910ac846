"""The extension installs into any schema, describes all that it creates, and leaves no trace."""

import json
import re

import pytest
from psycopg import sql

from scripts.throwaway import TOP

# Array types and tables' row types belong to the object that they were made for.
UNDESCRIBED = """
    SELECT pg_describe_object(classid, objid, 0)
    FROM pg_depend d JOIN pg_extension e ON e.oid = refobjid
    WHERE refclassid = 'pg_extension'::regclass AND extname = 'joinsample' AND deptype = 'e'
      AND NOT EXISTS (SELECT FROM pg_depend
                      WHERE (classid, objid) = (d.classid, d.objid) AND deptype = 'i')
      AND NOT EXISTS (SELECT FROM pg_description
                      WHERE (classoid, objoid, objsubid) = (d.classid, d.objid, 0))"""

OBJECTS = "SELECT DISTINCT pg_describe_object(classid, objid, 0) FROM pg_depend"


def test_every_object_has_a_comment(db):
    assert db.execute(UNDESCRIBED).fetchall() == []

    db.execute("COMMENT ON FUNCTION sample_factor() IS NULL")
    assert db.execute(UNDESCRIBED).fetchall() == [("function sample_factor()",)]


@pytest.mark.parametrize("schema", ["tools", "joinsample", "pg_catalog", "My schema; --"])
def test_installs_into_any_schema(connect, db, schema):
    def run(connection, statement):
        return connection.execute(sql.SQL(statement).format(s=sql.Identifier(schema)))

    db.execute("DROP EXTENSION joinsample")
    db.execute("CREATE TABLE t AS SELECT i, i % 10 AS k FROM generate_series(1, 100) i")
    if schema != "pg_catalog":
        run(db, "CREATE SCHEMA {s}")
    before = set(db.execute(OBJECTS))
    run(db, "CREATE EXTENSION joinsample SCHEMA {s}")
    assert db.execute(UNDESCRIBED).fetchall() == []

    user = connect(options="-c search_path= -c joinsample.allow_full_join=off")
    assert run(user, """
        SELECT count(*), ({s}.estimate_count(*)).value, sum({s}.sample_factor())
        FROM public.t a TABLESAMPLE {s}.join_draws(4) JOIN public.t b USING (k)
        WHERE {s}.weighted_by(2) AND {s}.stratified_by(k)""").fetchone() == (
            40, pytest.approx(1000), pytest.approx(1000))
    assert run(user, """
        SELECT FROM generate_series(1, 9), joinsample.result TABLESAMPLE {s}.join_rows(3)
        """).rowcount == 3

    db.execute("DROP EXTENSION joinsample")
    assert set(db.execute(OBJECTS)) == before


def test_versions_agree(db):
    meta = json.loads((TOP / "META.json").read_text())
    debian = re.match(r"joinsample \((.*)-\d+\)", (TOP / "debian/changelog").read_text())[1]
    (installed,), = db.execute("SELECT extversion FROM pg_extension WHERE extname = 'joinsample'")

    assert meta["version"] == meta["provides"]["joinsample"]["version"] == debian
    assert meta["version"].rpartition(".")[0] == installed
