"""Keys that are compared without calling a function match just as their type's equality says."""

import pytest

NUMERICS = """
    SELECT round(sign * digits * power, scale) FROM
        unnest('{1, -1}'::numeric[]) sign,
        unnest('{0, 1, 10, 9999, 10001, 1.0001, 1234567890123456, 1234567890123457,
                 12345678901234567890, 12345678901234567891}'::numeric[]) digits,
        unnest('{1, 1e4, 1e-4, 1e124, 1e128, 1e-128, 1e-132, 1e252, 1e256, 1e-256,
                 1e-260}'::numeric[]) power,
        unnest('{0, 4, 63, 64, 300}'::int[]) scale
    UNION ALL SELECT unnest('{NaN, Infinity, -Infinity, NULL}'::numeric[])
    UNION ALL SELECT (repeat('1234', 3000) || last)::numeric
    FROM unnest('{1, 1.0, 2}'::text[]) last"""

# Every length around those of a word, with a difference in each place, and some that are toasted.
STRINGS = """
    SELECT overlay(repeat('a', size) PLACING other FROM place)
    FROM generate_series(0, 26) size, generate_series(1, size + 1) place,
         unnest('{b, " "}'::text[]) other
    UNION ALL SELECT unnest(ARRAY['', NULL, repeat('a', 9000), repeat('a', 9000) || ' '])"""

UUIDS = """
    SELECT overlay(repeat('0', 32) PLACING digit FROM place)::uuid
    FROM generate_series(1, 32) place, unnest('{0, 1, f, NULL}'::text[]) digit"""


@pytest.mark.parametrize("type, values", [
    ("numeric", NUMERICS), ("text", STRINGS), ("bpchar", STRINGS), ("bytea", STRINGS),
    ("uuid", UUIDS)], ids=["numeric", "text", "bpchar", "bytea", "uuid"])
def test_partners_and_strata(db, explain, type, values):
    db.execute(f"""
        CREATE TABLE a AS SELECT row_number() OVER () AS id, k::{type} FROM ({values}) v(k);
        CREATE TABLE b (LIKE a);
        ALTER TABLE b ALTER k SET STORAGE {"plain" if type == "uuid" else "external"};
        INSERT INTO b SELECT row_number() OVER (), k::{type} FROM ({values}) v(k);
        DELETE FROM b WHERE id % 7 = 0;
        CREATE VIEW some_a AS
        SELECT * FROM a WHERE k <> (SELECT k FROM a WHERE id = 1) OR k IS NULL;
        SET joinsample.strategy = group_sample""")

    for condition in "a.k = b.k", "a.k = b.k AND a.id % 3 = b.id % 3", "a.k = b.k AND a.id <= b.id":
        query = f"""SELECT count(*), sum(hashint8(a.id * 10000 + b.id))
                    FROM some_a a JOIN b {{}} ON {condition}"""
        expected = db.execute(query.format("")).fetchone()
        assert expected[0] > 0
        assert db.execute(query.format("TABLESAMPLE join_percent(100)")).fetchone() == expected

    groups, = db.execute("SELECT count(*) FROM (SELECT DISTINCT k FROM a) s").fetchone()
    assert explain("SELECT FROM a TABLESAMPLE join_rows(1) WHERE stratified_by(k)")[
        "Actual Rows"] == groups
