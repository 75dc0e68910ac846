"""Fixtures for other extensions: trickster.c, and the real ones where they are installed."""

from pathlib import Path

import pytest

from scripts.throwaway import pg_config

ROWS = "SELECT id, id % 10 AS k FROM generate_series({}, {}) id"


def stored_elsewhere(table, first, last):
    """The function that has the rows of a packed, patched or remote table."""
    return f"""CREATE FUNCTION store.{table}() RETURNS SETOF {table} STABLE LANGUAGE plpgsql
               AS 'BEGIN RETURN QUERY {ROWS.format(first, last)}; END';"""


# Each table but kinds has the rows 1 to 600, as the server sees it with the trickster loaded.
TRICKED_TABLES = f"""
    CREATE SCHEMA store;
    CREATE TABLE kinds AS SELECT generate_series(0, 9) AS k;
    CREATE TABLE plain AS {ROWS.format(1, 600)};
    CREATE TABLE hinted AS TABLE plain;
    CREATE TABLE rejoined AS TABLE plain;
    CREATE TABLE thinned AS TABLE plain UNION ALL SELECT NULL, k FROM plain;
    CREATE TABLE packed (LIKE plain); {stored_elsewhere("packed", 1, 600)}
    CREATE TABLE patched (LIKE plain); {stored_elsewhere("patched", 1, 600)}
    CREATE TABLE remote (LIKE plain); {stored_elsewhere("remote", 1, 600)}

    CREATE TABLE expanded (LIKE plain);
    CREATE TABLE chunk_1 (CHECK (id <= 300)) INHERITS (expanded);
    CREATE TABLE chunk_2 (CHECK (id > 300)) INHERITS (expanded);
    INSERT INTO chunk_1 {ROWS.format(1, 300)};
    INSERT INTO chunk_2 {ROWS.format(301, 600)};

    CREATE TABLE expanded_mixed (LIKE plain);
    CREATE TABLE chunk_3 () INHERITS (expanded_mixed);
    CREATE TABLE packed_chunk () INHERITS (expanded_mixed);
    INSERT INTO chunk_3 {ROWS.format(1, 200)}; {stored_elsewhere("packed_chunk", 201, 600)}

    CREATE TABLE divided (LIKE plain) PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF divided FOR VALUES FROM (1) TO (201);
    CREATE TABLE packed_high PARTITION OF divided FOR VALUES FROM (201) TO (601);
    INSERT INTO low {ROWS.format(1, 200)}; {stored_elsewhere("packed_high", 201, 600)}
    ANALYZE
"""


@pytest.fixture(scope="session")
def trickster(server):
    """The path to LOAD."""
    return server.compile_module("trickster", Path(__file__).with_name("trickster.c").read_text())


@pytest.fixture(scope="module")
def tricked_database(server, module_database):
    with server.connect(module_database) as connection:
        connection.execute(TRICKED_TABLES)
    return module_database


@pytest.fixture(params=["trickster first", "joinsample first"])
def tricked(request, server, tricked_database, trickster):
    """A connection to TRICKED_TABLES, which a file's tests share, in either order of loading."""
    libraries = [trickster, "joinsample"]
    with server.connect(tricked_database) as connection:
        for library in libraries if request.param == "trickster first" else reversed(libraries):
            connection.execute(f"LOAD '{library}'")
        yield connection


@pytest.fixture(scope="session")
def require_library():
    """require_library(name) skips the test unless the server has that library."""
    def require(name):
        if not any(Path(pg_config("pkglibdir")).glob(f"{name}.*")):
            pytest.skip(f"{name} is not installed")
    return require
