"""Virtual generated columns, which a table's pages do not hold."""

import pytest

from stored_samples import (NEW_SALES, PARTITIONS, STORED, assert_equals_rebuild, contents, create,
                            estimate, refused, rows, shop_fixtures)

BY_STORE = "SELECT label, count(*) FROM {} JOIN visit ON store = visit.shop GROUP BY label"

shops, db = shop_fixtures()


def add_columns(db, kind="VIRTUAL"):
    if db.info.server_version < 180000:
        pytest.skip("virtual columns came with PostgreSQL 18")
    db.execute(f"""ALTER TABLE sale ADD store int GENERATED ALWAYS AS (shop + 1) {kind},
                                    ADD label text GENERATED ALWAYS AS (upper(kind)) {kind},
                                    ADD cheap float8 GENERATED ALWAYS AS (1 / price) {kind}""")


@pytest.mark.parametrize("layout", ["SELECT", PARTITIONS], ids=["plain", "partitioned"])
def test_they_are_sampled_as_stored_ones_are(db, layout):
    samples = []
    for kind in "VIRTUAL", "STORED":
        with db.transaction(force_rollback=True):
            db.execute(layout)
            add_columns(db, kind)
            create(db, BY_STORE.format("sale"), percent=20, keep_current=True)
            db.execute(f"{NEW_SALES}; UPDATE sale SET shop = shop + 1 WHERE id % 3 = 0")
            assert_equals_rebuild(db)

            query = BY_STORE.format(f"sale {STORED}")
            assert "s_visit_sample" in str(rows(db, f"EXPLAIN {query}"))
            samples.append((contents(db), sorted(rows(db, query))))
    assert samples[0] == samples[1]


@pytest.mark.parametrize("change, words", [
    ("ALTER TABLE sale ALTER store SET EXPRESSION AS (shop + 2)", "was changed"),
    ("UPDATE sale SET price = 0", "could not be computed")])
def test_what_cannot_be_followed_needs_a_refresh(db, change, words):
    add_columns(db)
    create(db, BY_STORE.format("sale"), percent=20, keep_current=True)
    db.execute(change)
    with refused(db, "55000", words):
        estimate(db, join="sale {}")
