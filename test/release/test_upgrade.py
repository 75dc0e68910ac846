"""What users have made with a released version keeps working: before the upgrade, and after it."""

import hashlib
import re

import pytest

from rewriting import JOIN, TABLES, samplers, turn_on
from scripts.throwaway import TOP

DIGESTS = {
    "install/joinsample--1.0.sql":
        "b53aa6c20f4e5ec7fedb143145c6e6813c125f22c143d415e657033230ba2662",
    "install/joinsample--1.0--1.1.sql":
        "d004bdb00aa4ad4e839c6de7a8bb1278a39870ae006f271c7e23eb843147ac9f",
    "test/release/1.0/dump.sql":
        "e21b961dcd16d9b10a2a2817b455b27de057b110ebe88941ecac436b99d2a094",
    "test/release/1.1/dump.sql":
        "a35edf1a6ef471eefde349407dd2ae4f19d06e49b715937c46c31c8c66457350"}

# How many answers each version's dump has recorded.
ANSWERS = {"1.0": 26, "1.1": 32}

each_release = pytest.mark.parametrize("version", ANSWERS)

MEMBERS = """
    SELECT pg_describe_object(classid, objid, 0), extconfig::regclass[]::text, extcondition
    FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
    WHERE extname = 'joinsample' AND deptype = 'e' ORDER BY 1"""


def install(db, version, schema="public"):
    db.execute(f"""DROP EXTENSION joinsample CASCADE; CREATE SCHEMA IF NOT EXISTS {schema};
                   CREATE EXTENSION joinsample VERSION '{version}' SCHEMA {schema}""")


def restore(server, database, version):
    server.run("psql", "-Xq", "-vON_ERROR_STOP=1", f"--file={TOP}/test/release/{version}/dump.sql",
               database=database)


def changed_answers(connection, version):
    assert connection.execute("SELECT count(*) FROM recorded").fetchone() == (ANSWERS[version],)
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


@pytest.mark.parametrize("released", DIGESTS)
def test_released_files_are_unchanged(released):
    assert hashlib.sha256((TOP / released).read_bytes()).hexdigest() == DIGESTS[released]


def test_the_library_has_every_symbol_of_the_frozen_scripts(db):
    scripts = "".join((TOP / name).read_text() for name in DIGESTS if name.startswith("install/"))
    symbols = re.findall(r"'MODULE_PATHNAME', '(\w+)'", scripts)
    assert len(symbols) == scripts.count("MODULE_PATHNAME") > 0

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


@each_release
@pytest.mark.parametrize("schema", ["public", "tools", "joinsample"])
def test_an_upgraded_catalog_equals_a_fresh_one(server, db, schema, version):
    (newest,), = db.execute("SELECT extversion FROM pg_extension WHERE extname = 'joinsample'")
    install(db, newest, schema)
    fresh = catalog(server, db)

    install(db, version, schema)
    db.execute("SET search_path = pg_catalog; ALTER EXTENSION joinsample UPDATE; RESET search_path")
    assert catalog(server, db) == fresh

    db.execute("REVOKE SELECT ON joinsample.samples FROM PUBLIC")
    assert catalog(server, db) != fresh


@each_release
def test_a_dump_of_a_release(server, database, db, version):
    db.execute("DROP EXTENSION joinsample")
    restore(server, database, version)
    assert changed_answers(db, version) == []

    db.execute("UPDATE sale SET price = price + 1")
    assert changed_answers(db, version) != []


@each_release
def test_an_old_catalog_and_its_upgrade(server, database, db, connect, version):
    install(db, version)
    restore(server, database, version)
    assert changed_answers(db, version) == []
    assert changed_answers(turn_on(connect()), version) == []

    connect().execute("ALTER EXTENSION joinsample UPDATE")
    assert changed_answers(db, version) == []
    assert changed_answers(turn_on(connect()), version) == []


@each_release
def test_random_is_rewritten_under_an_old_catalog(db, version):
    install(db, version)
    turn_on(db).execute(TABLES)
    query = f"SELECT a.id, b.id, a.k = b.k FROM {JOIN} ORDER BY random() LIMIT 9"

    assert samplers(db, query)
    assert [is_pair for _, _, is_pair in set(db.execute(query))] == [True] * 9
