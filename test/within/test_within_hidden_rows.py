"""The size of a sample tells nothing about rows that a view hides."""


def test_statistics_behind_a_view_are_not_used(db):
    db.execute("""
        CREATE TABLE sale AS
        SELECT id, id % 2 = 1 AS mine, (id % 100 + 1)::float8 AS price
        FROM generate_series(1, 300000) id;
        CREATE VIEW own AS SELECT price FROM sale WHERE mine;
        BEGIN; CREATE ROLE viewer; GRANT SELECT ON own TO viewer""")

    def answer():
        db.execute("ANALYZE sale; SET ROLE viewer")
        row = db.execute("""SELECT (estimate_sum(price)).stderr
                            FROM own, joinsample.result TABLESAMPLE join_within(20)""").fetchone()
        db.execute("RESET ROLE")
        return row[0]

    assert answer() > 0
    db.execute("UPDATE sale SET price = 1e9 WHERE id % 100 = 50")
    assert answer() > 0
