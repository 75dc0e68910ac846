"""Anonymous records pass through a sample, and EXPLAIN can still name their fields."""

import pytest

RECORDS = {
    "(SELECT ROW(a, b) AS r FROM t OFFSET 0) i": "f2",
    "(SELECT x AS r FROM (SELECT a, b FROM t OFFSET 0) x OFFSET 0) i": "b",
    "(SELECT pg_get_keywords() AS r LIMIT 3) i": "catcode",
    "t LEFT JOIN (SELECT ROW(a, b) AS r, a FROM t) i USING (a)": "f2",
    "shared i": "f2",
}
SHAPES = [
    "SELECT ((r).{field})::text FROM (SELECT r FROM {source}) s ORDER BY 1",
    "SELECT 1 FROM (SELECT r FROM {source}) s WHERE (r).{field} IS NOT NULL",
    "SELECT ((r).{field})::text FROM {source} ORDER BY 1",
    "SELECT ((r).{field})::text FROM {source} WHERE (r).{field}::text > one.n::text ORDER BY 1",
    "SELECT r::text, min((r).{field}::text) FROM {source} GROUP BY ROLLUP (r) ORDER BY 1",
    "SELECT (SELECT (r).{field}::text) FROM {source} ORDER BY 1",
]


@pytest.mark.parametrize("method", ["join_rows(99)", "join_universe(100)"])
@pytest.mark.parametrize("source, field", RECORDS.items())
def test_a_field_of_a_record(db, source, field, method):
    db.execute("CREATE TABLE t AS SELECT a, -a AS b FROM generate_series(1, 3) a;"
               "CREATE TABLE one AS SELECT 1 AS n")
    for shape in SHAPES:
        query = "WITH shared AS MATERIALIZED (SELECT ROW(a, b) AS r FROM t) " + shape
        plain, sampled = (
            query.format(field=field, source=f"{source}, one {clause} JOIN one other USING (n)")
            for clause in ["", f"TABLESAMPLE {method}"])
        assert db.execute(sampled).fetchall() == db.execute(plain).fetchall(), sampled
        plan = str(db.execute(f"EXPLAIN VERBOSE {sampled}").fetchall())
        assert f".{field}" in plan or "LEFT JOIN" in source, plan
