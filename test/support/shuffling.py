"""Tables and helpers for the tests of the shuffle."""

from rewriting import samplers

# Few rows, so that each can be counted, on pages that are unevenly full and hold dead versions.
# Albums have from no tracks to most of them.
TABLES = """
    CREATE TABLE album (id int PRIMARY KEY, year int NOT NULL, pad text) WITH (fillfactor = 30);
    CREATE TABLE track (id int PRIMARY KEY, album_id int, genre int NOT NULL, plays int, pad text)
        WITH (fillfactor = 50);
    INSERT INTO album SELECT i, 2000 + i % 3, repeat('x', 100 * i) FROM generate_series(1, 12) i;
    INSERT INTO track
    SELECT i, nullif(floor(sqrt(i * 3))::int, 2), i % 3, 1 + i % 4 * 3, repeat('x', i % 7 * 150)
    FROM generate_series(1, 30) i;
    CREATE INDEX ON track (genre);
    CREATE INDEX ON track (album_id);
    UPDATE track SET pad = 'changed' WHERE id % 4 = 0;
    DELETE FROM track WHERE id % 10 = 5;
    CREATE TABLE part (id int PRIMARY KEY, genre int) PARTITION BY RANGE (id);
    CREATE TABLE part_1 PARTITION OF part FOR VALUES FROM (0) TO (5);
    CREATE TABLE part_2 (genre int, id int NOT NULL);
    ALTER TABLE part ATTACH PARTITION part_2 FOR VALUES FROM (5) TO (99);
    INSERT INTO part SELECT id, genre FROM track;
    CREATE VIEW shuffled AS SELECT id, genre FROM track ORDER BY random();
    ANALYZE album, track, part"""

# Each stage of a shuffle ends after so many trials: midway through most samples, or never.
MIDWAY, NEVER = 120, 50_000


def force(db, trials=NEVER):
    db.execute(f"""LOAD 'joinsample'; SET joinsample.order_by_random = on;
                   SET joinsample.debug_rewriting = force;
                   SET joinsample.debug_shuffle_trials = {trials}""")
    return db


def shuffles(db, query, analyze=False):
    return [node for node in samplers(db, query, analyze)
            if "Shuffled Table" in node]


def plainly(db, observe):
    with db.transaction(force_rollback=True):
        db.execute("SET LOCAL joinsample.order_by_random = off")
        return observe()
