"""What users have made with version 1.0 keeps working: before the upgrade, and after it."""

import hashlib
import re

import pytest

from scripts.throwaway import TOP

FROZEN = TOP / "install/joinsample--1.0.sql"
DUMP = TOP / "test/release/1.0/dump.sql"

MEMBERS = """
    SELECT pg_describe_object(classid, objid, 0), extconfig::regclass[]::text, extcondition
    FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
    WHERE extname = 'joinsample' AND deptype = 'e' ORDER BY 1"""


def install(db, version, schema="public"):
    db.execute(f"""DROP EXTENSION joinsample CASCADE; CREATE SCHEMA IF NOT EXISTS {schema};
                   CREATE EXTENSION joinsample VERSION '{version}' SCHEMA {schema}""")


def restore(server, database):
    server.run("psql", "-Xq", "-vON_ERROR_STOP=1", f"--file={DUMP}", database=database)


def changed_answers(connection):
    assert connection.execute("SELECT count(*) FROM recorded").fetchone() == (26,)
    return connection.execute("TABLE changed_answers").fetchall()


def catalog(server, db):
    """The extension's members, and their definitions as pg_dump would write them for a user's."""
    members = db.execute(MEMBERS).fetchall()
    db.execute("""UPDATE pg_depend SET deptype = 'x' FROM pg_extension e
                  WHERE deptype = 'e' AND refobjid = e.oid AND extname = 'joinsample'""")
    dump = server.run("pg_dump", "--schema-only", database=db.info.dbname)
    db.execute("UPDATE pg_depend SET deptype = 'e' WHERE deptype = 'x'")
    assert "CREATE FUNCTION joinsample.key_hash" in dump
    return members, re.sub(r"(?m)^\\(un)?restrict .*", "", dump).splitlines()


@pytest.mark.parametrize("released, digest", [
    (FROZEN, "b53aa6c20f4e5ec7fedb143145c6e6813c125f22c143d415e657033230ba2662"),
    (DUMP, "e21b961dcd16d9b10a2a2817b455b27de057b110ebe88941ecac436b99d2a094")],
    ids=["script", "dump"])
def test_released_files_are_unchanged(released, digest):
    assert hashlib.sha256(released.read_bytes()).hexdigest() == digest


def test_the_library_has_every_symbol_of_the_frozen_script(db):
    symbols = re.findall(r"'MODULE_PATHNAME', '(\w+)'", FROZEN.read_text())
    assert len(symbols) == FROZEN.read_text().count("MODULE_PATHNAME") > 0

    db.execute("""CREATE FUNCTION is_missing(symbol text) RETURNS boolean LANGUAGE plpgsql AS $$
        BEGIN
            EXECUTE format('CREATE OR REPLACE FUNCTION probe() RETURNS void LANGUAGE c AS %L, %L',
                           '$libdir/joinsample', symbol);
            RETURN false;
        EXCEPTION WHEN undefined_function THEN
            RETURN true;
        END $$""")
    assert db.execute("SELECT s FROM unnest(%s::text[]) s WHERE is_missing(s)",
                      [[*symbols, "joinsample_absent"]]).fetchall() == [("joinsample_absent",)]


@pytest.mark.parametrize("schema", ["public", "tools", "joinsample"])
def test_an_upgraded_catalog_equals_a_fresh_one(server, db, schema):
    (newest,), = db.execute("SELECT extversion FROM pg_extension WHERE extname = 'joinsample'")
    install(db, newest, schema)
    fresh = catalog(server, db)

    install(db, "1.0", schema)
    db.execute("SET search_path = pg_catalog; ALTER EXTENSION joinsample UPDATE; RESET search_path")
    assert catalog(server, db) == fresh

    db.execute("REVOKE SELECT ON joinsample.samples FROM PUBLIC")
    assert catalog(server, db) != fresh


def test_a_dump_of_the_first_release(server, database, db):
    db.execute("DROP EXTENSION joinsample")
    restore(server, database)
    assert changed_answers(db) == []

    db.execute("UPDATE sale SET price = price + 1")
    assert changed_answers(db) != []


def test_the_old_catalog_and_its_upgrade(server, database, db, connect):
    install(db, "1.0")
    restore(server, database)
    assert changed_answers(db) == []

    connect().execute("ALTER EXTENSION joinsample UPDATE")
    assert changed_answers(db) == []
    assert changed_answers(connect()) == []
