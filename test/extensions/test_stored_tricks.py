"""Stored samples of tables that another extension manages."""

import pytest

from stored_samples import advise, contents, create, refused, rows, stale, undone, value

MANAGED = ["thinned", "packed", "patched", "remote", "expanded_mixed", "divided"]
BY_ID = "SELECT count(*) FROM {} WHERE keyed_by(id)"
JOINED = "SELECT count(*) FROM {} t JOIN kinds USING (k)"


@pytest.fixture
def db(tricked):
    with undone(tricked):
        yield tricked


@pytest.mark.parametrize("table", [*MANAGED, "expanded"])
def test_a_sample_has_the_rows_that_the_server_sees(db, table):
    create(db, BY_ID.format(table), percent=100)
    db.execute("SELECT joinsample.refresh_sample('s')")
    assert rows(db, f"TABLE s_{table}_sample ORDER BY id") == rows(db, "TABLE plain ORDER BY id")
    assert stale(db) == {table: None if table in MANAGED else False}
    assert value(db, f"SELECT count(*) FROM {table} TABLESAMPLE join_stored('s')") == 600


@pytest.mark.parametrize("table", MANAGED)
def test_advice_is_that_for_a_plain_table(db, table):
    expected, found = (advise(db, BY_ID.format(name), percent=10)[0] for name in ("plain", table))
    assert found.sample_rows == 60 and found.sample_bytes > 1000
    assert found.relative_error == pytest.approx(expected.relative_error)


@pytest.mark.parametrize("table", ["packed", "expanded_mixed"])
def test_rows_that_share_a_ctid_are_told_apart(db, table):
    tied = JOINED + " WHERE t.id > kinds.k"
    expected, found = (advise(db, tied.format(name), percent=30)[0] for name in ("plain", table))
    assert found.relative_error == pytest.approx(expected.relative_error)

    # Each group has one key, and so only coins can thin it.
    db.execute("SET joinsample.min_group_rows = 10")
    create(db, f"SELECT count(*) FROM {table} WHERE keyed_by(k) GROUP BY k", percent=50)
    sizes = [size for size, in rows(db, f"SELECT count(*) FROM s_{table}_sample GROUP BY k")]
    assert len(sizes) == 10 and all(15 <= size <= 45 for size in sizes)
    before = contents(db)
    db.execute("SELECT joinsample.refresh_sample('s')")
    assert contents(db) == before


@pytest.mark.parametrize("table", ["packed", "remote", "thinned", "expanded_mixed"])
def test_keep_current_is_refused(db, table):
    with refused(db, "0A000", "refresh_sample"):
        create(db, BY_ID.format(table), keep_current=True)


@pytest.mark.parametrize("table", ["remote", "expanded"])
def test_reading_needs_the_rights_to_the_table(db, table):
    create(db, BY_ID.format(table), percent=100)
    query = f"SELECT id FROM {table} TABLESAMPLE join_stored('s')"
    assert f"s_{table}_sample" in str(rows(db, f"EXPLAIN {query}"))
    db.execute(f"""CREATE ROLE bob; GRANT USAGE ON SCHEMA store TO bob;
                   GRANT SELECT ON s_{table}_sample TO bob; SET ROLE bob""")
    with refused(db, "42501", f"table {table}"):
        db.execute(query)


def test_only_the_parent_is_not_the_sampled_table(db):
    create(db, BY_ID.format("expanded"), percent=100)
    with refused(db, "0A000", "covers none"):
        db.execute("SELECT FROM ONLY expanded TABLESAMPLE join_stored('s')")


def test_keep_current_works_beside_another_extension(db):
    db.execute("ALTER TABLE plain ADD PRIMARY KEY (id)")
    create(db, BY_ID.format("plain"), percent=100, keep_current=True)
    db.execute("DELETE FROM plain WHERE id > 7")
    assert (value(db, "SELECT count(*) FROM s_plain_sample"), stale(db)) == (7, {"plain": False})
