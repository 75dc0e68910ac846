"""The parts of joinsample.key_hash that depend on the database; sql/key_hash.sql has the rest."""

import contextlib


def test_text_hashes_alike_in_every_encoding(server, db):
    query = "SELECT joinsample.key_hash(1, 'Zürich'::text)"
    db.execute("CREATE DATABASE latin ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0")
    with contextlib.closing(server.connect("latin")) as latin:
        latin.execute("CREATE EXTENSION joinsample")
        assert latin.execute("SELECT octet_length('Zürich')").fetchone() == (6,)
        assert latin.execute(query).fetchone() == db.execute(query).fetchone()
    db.execute("DROP DATABASE latin WITH (FORCE)")


def test_each_column_is_hashed_under_its_own_collation(db):
    db.execute("""
        CREATE COLLATION nocase (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        CREATE TABLE word (loose text COLLATE nocase, strict text COLLATE "C");
        INSERT INTO word VALUES ('a', 'b'), ('A', 'b'), ('a', 'B')""")
    first, same, other = db.execute("SELECT joinsample.key_hash(1, loose, strict) FROM word")
    assert first == same != other
