"""A blog's database, set up as the manual says, whose plans go to the server's log."""

import contextlib

import pytest

TABLES = """
    CREATE TABLE author AS SELECT id, 'author' || id AS name FROM generate_series(1, 20000) id;
    CREATE TABLE post AS SELECT id, 1 + id % 15000 AS author_id, id % 7 AS topic
    FROM generate_series(1, 60000) id;
    ALTER TABLE author ADD PRIMARY KEY (id);
    ALTER TABLE post ADD PRIMARY KEY (id), ADD FOREIGN KEY (author_id) REFERENCES author;
    CREATE INDEX ON post (author_id);
    ANALYZE author, post"""

SETTINGS = ["session_preload_libraries = joinsample, auto_explain",
            "joinsample.order_by_random = on", "auto_explain.log_min_duration = 0"]


@pytest.fixture(scope="module")
def blog(server, module_database):
    """Each of the first 15,000 authors has four posts, and the rest have none."""
    with server.connect(module_database) as db:
        db.execute(TABLES)
        for setting in SETTINGS:
            db.execute(f"ALTER DATABASE {module_database} SET {setting}")
    return module_database


@pytest.fixture
def rewritten(server):
    """`with rewritten(n)` requires that so many plans which run in the block are rewritten."""
    @contextlib.contextmanager
    def expect(plans):
        start = len(server.log())
        yield
        logged = server.log()[start:]
        assert "Query Text" in logged and logged.count("Rewritten From") == plans, logged
    return expect
