"""Samples of tables that lie on two other servers."""


def test_meter_counts_both_directions(db, shards):
    db.execute("CREATE TABLE whole AS SELECT generate_series(1, 100) id, repeat('x', 1000) pad")
    shards.distribute("whole", "spread", by="id")
    with shards.metered() as meter:
        assert 100_000 < meter.bytes_moved("SELECT * FROM spread") < 110_000
        assert 100_000 < meter.bytes_moved("INSERT INTO spread SELECT * FROM whole") < 130_000
        assert meter.bytes_moved("SELECT * FROM whole") == 0
    assert db.execute("SELECT count(*) FROM spread").fetchone() == (200,)
