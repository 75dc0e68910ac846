"""The rows of a large sample are fetched a block at a time, in page order. That changes nothing."""

import pytest

from scripts.throwaway import explain

SETUP = """
    CREATE TABLE item (id int, k int, note text) PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF item FOR VALUES FROM (0) TO (5000) WITH (fillfactor = 10);
    CREATE TABLE high (note text, k int, id int) WITH (fillfactor = 10);
    ALTER TABLE item ATTACH PARTITION high DEFAULT;
    INSERT INTO item SELECT id, id % 3000, CASE WHEN id % 7 > 0 THEN md5(id::text) END
    FROM generate_series(1, 10000) id;
    UPDATE item SET note = repeat(note, 1000) WHERE id % 1000 = 1;
    ALTER TABLE item ADD added int DEFAULT 4;
    CREATE TABLE wide AS SELECT k, repeat(md5(k::text), 60) AS pad FROM generate_series(1, 2500) k;
    CREATE TABLE tag AS SELECT id, id % 3100 AS k FROM generate_series(1, 9000) id;
"""
JOIN = """SELECT md5(ROW(t.id, i.tableoid, i.ctid, i.id, i.note, i.added, w.ctid, w.pad)::text)
          FROM tag t {} LEFT JOIN item i USING (k) LEFT JOIN wide w USING (k)"""


@pytest.fixture(scope="module")
def database(server, module_database):
    with server.connect(module_database) as db:
        db.execute(SETUP)
    return module_database


@pytest.mark.parametrize("work_mem", ["64kB", "64MB"])
def test_all_rows_are_right_also_when_read_again(db, work_mem):
    db.execute(f"""SET joinsample.strategy = group_sample; SET work_mem = '{work_mem}';
                   SET enable_material = off""")
    plain = sorted(row for row, in db.execute(JOIN.format("")))
    assert len(plain) > 25000
    twice = db.execute(f"""
        SELECT array_agg(s.md5) FROM generate_series(1, 2) run
        LEFT JOIN ({JOIN.format("TABLESAMPLE join_percent(100)")}) s ON run > 0 GROUP BY run""")
    assert [sorted(rows) for rows, in twice] == [plain] * 2


def test_a_page_is_pinned_once_for_many_rows(db):
    query = "SELECT * FROM tag t TABLESAMPLE join_draws(100000) JOIN item i USING (k)"
    db.execute("SET joinsample.strategy = group_sample")
    assert explain(db, query)["Actual Rows"] == 100000
    (plans,), = db.execute(f"EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {query}")
    assert plans[0]["Plan"]["Shared Hit Blocks"] < 150000  # One for each table and row is 200,000.


def test_copies_do_not_use_up_a_small_temp_file_limit(db):
    db.execute("""SET joinsample.strategy = group_sample; SET temp_file_limit = 0;
                  CREATE TEMP TABLE padded AS
                  SELECT id, repeat('x', 300) AS pad FROM generate_series(1, 20000) id""")
    assert db.execute("SELECT id FROM padded TABLESAMPLE join_draws(50000)").rowcount == 50000
