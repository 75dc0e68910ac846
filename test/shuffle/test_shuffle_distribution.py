"""A shuffle has plain PostgreSQL's distribution of rows, order and values, wherever it hands over.

Each query yields a row's number and the random value, or zero if that is hidden.
"""

import functools
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from distribution import ALPHA, Biased
from shuffling import MIDWAY, NEVER, TABLES, force, plainly, shuffles

RUNS = 3000
JOIN = "track t JOIN album a ON a.id = t.album_id"
GROUPS = "album a LEFT JOIN track t ON t.album_id = a.id"

SHAPES = {
    "shown": "SELECT id, random() r FROM track ORDER BY r LIMIT 3",
    "descending": "SELECT id, random() r FROM track ORDER BY r DESC OFFSET 1 LIMIT 3",
    "joined": f"SELECT t.id, random() r FROM {JOIN} WHERE year > 2000 ORDER BY r LIMIT 3",
    "partitioned": "SELECT id, random() r FROM part ORDER BY r LIMIT 3",
    "distinct": f"SELECT DISTINCT t.id, random() FROM {JOIN} ORDER BY 2 LIMIT 3",
    "groups": f"""SELECT a.id * 100 + count(t.id), random() r FROM {GROUPS} GROUP BY a.id
                  HAVING count(t.id) <> 2 ORDER BY r LIMIT 3""",
    "distinct rows": f"""SELECT id, 0 FROM (SELECT DISTINCT a.id FROM {JOIN}) s
                         ORDER BY random() LIMIT 3""",
    "view": "SELECT id, 0 FROM shuffled LIMIT 3",
    "on demand": """SELECT * FROM (SELECT id, random() r FROM track ORDER BY r) s
                    WHERE id + r > 9 LIMIT 3""",
    "locked": "SELECT id, random() r FROM track ORDER BY r LIMIT 3 FOR KEY SHARE",
    "named": "SELECT * FROM (SELECT id, random() r FROM track) s WHERE id > 3 ORDER BY r LIMIT 3",
    "union": """SELECT id, 0 FROM (SELECT id FROM track WHERE genre > 0
                                   UNION ALL SELECT -id FROM album) s ORDER BY random() LIMIT 3""",
    "exists under or": """
        SELECT id, 0 FROM album a WHERE year = 2000 OR EXISTS (
            SELECT FROM track WHERE album_id = a.id AND genre = 1) ORDER BY random() LIMIT 3""",
    "lateral": """
        SELECT a.id * 100 + n, 0 FROM album a LEFT JOIN LATERAL (
            SELECT count(*) n FROM track WHERE album_id = a.id) s ON true
        ORDER BY random() LIMIT 3""",
    "total": "SELECT id * 100 + count(*) OVER (), 0 FROM track ORDER BY random() LIMIT 3",
    "logarithm": "SELECT id, -ln(random()) / plays r FROM track ORDER BY r LIMIT 3",
    "complement": "SELECT id, ln(1 - random()) / plays r FROM track ORDER BY r DESC LIMIT 3",
    "power": "SELECT id, random() ^ (1.0 / plays) r FROM track ORDER BY r DESC LIMIT 3",
    "product": "SELECT id, random() * plays r FROM track ORDER BY r DESC LIMIT 3",
    "low product": "SELECT id, plays * random() r FROM track ORDER BY r LIMIT 3",
    "quotient": "SELECT id, random() / plays r FROM track ORDER BY r LIMIT 3",
    "rank": "SELECT id, random() r FROM track ORDER BY genre DESC, r LIMIT 3",
}


@pytest.fixture(scope="module")
def db(server, module_database):
    with server.connect(module_database) as db:
        db.execute(TABLES)
        db.execute("""
            CREATE FUNCTION runs(query text, times int) RETURNS SETOF float8[]
            LANGUAGE plpgsql AS $$
            BEGIN
                EXECUTE 'PREPARE one AS SELECT array_agg(ARRAY[n, r]::float8[]) FROM (' || query
                        || ') s(n, r)';
                FOR i IN 1..times LOOP
                    RETURN QUERY EXECUTE 'EXECUTE one';
                END LOOP;
                DEALLOCATE one;
            END $$""")
        yield force(db)


def draw(db, query, seed):
    """By run, position, and number or value."""
    db.execute("SELECT setseed(%s)", [seed])
    runs, = db.execute("SELECT json_agg(r) FROM runs(%s, %s) r", [query, RUNS]).fetchone()
    return np.array(runs)


@pytest.fixture(scope="module")
def truth(db):
    return functools.cache(lambda query: plainly(db, lambda: draw(db, query, 0.1)))


def require_same_counts(what, first, second):
    counts = Counter(first), Counter(second)
    table = np.array([[side[value] for side in counts] for value in counts[0] | counts[1]])
    is_rare = table.sum(axis=1) < 20
    table = np.vstack([table[~is_rare], table[is_rare].sum(axis=0) + 5])
    if stats.chi2_contingency(table)[1] < ALPHA:
        raise Biased(what)


def require_same(ours, theirs):
    for place in range(3):
        require_same_counts(f"row {place}", ours[:, place, 0], theirs[:, place, 0])
        if stats.ks_2samp(ours[:, place, 1], theirs[:, place, 1], method="asymp")[1] < ALPHA:
            raise Biased(f"value {place}")
    require_same_counts("pairs", *(list(zip(it[:, 0, 0] % 5, it[:, 2, 0] % 5))
                                   for it in (ours, theirs)))

    # A hand-over that forgot its keys would show in the gap between two of them.
    if stats.ks_2samp(*(it[:, 2, 1] - it[:, 1, 1] for it in (ours, theirs)),
                      method="asymp")[1] < ALPHA:
        raise Biased("gaps")


def ways_of(db, query):
    return {node["Sampling Strategy"] for _ in range(60)
            for node in shuffles(db, query, analyze=True)}


@pytest.mark.parametrize("name", SHAPES)
def test_to_the_end(db, truth, name):
    force(db, NEVER)
    assert [node["Sampling Strategy"] for node in shuffles(db, SHAPES[name], analyze=True)] in (
        ["olken"], ["olken"] * 2)
    require_same(draw(db, SHAPES[name], 0.2), truth(SHAPES[name]))


@pytest.mark.parametrize("name", ["shown", "descending", "partitioned", "groups", "on demand",
                                  "locked", "logarithm", "product", "rank"])
def test_handing_over_midway(db, truth, name):
    force(db, {"partitioned": MIDWAY // 2, "shown": MIDWAY}.get(name, 3 * MIDWAY))
    db.execute("SELECT setseed(0.4)")
    assert ways_of(db, SHAPES[name]) == {"olken", "naive"}
    require_same(draw(db, SHAPES[name], 0.3), truth(SHAPES[name]))


@pytest.mark.parametrize("trials, ways", [(NEVER, {"olken"}), (4, {"olken", "naive"})])
def test_drawing_from_an_index(db, truth, trials, ways):
    query = """SELECT id, random() r FROM track WHERE genre = 1 AND id % 4 <> 1
               ORDER BY r LIMIT 3"""
    force(db, trials)
    with db.transaction(force_rollback=True):
        db.execute("SET LOCAL enable_seqscan = off")
        plan = str(db.execute(f"EXPLAIN ANALYZE {query.replace('%', '%%')}", []).fetchall())
        assert "Index Matches" in plan and "Index Matches: 0" not in plan
        assert ways_of(db, query) == ways
        ours = draw(db, query, 0.5)
    require_same(ours, truth(query))


def test_a_named_value_below_a_bound(db):
    query = """SELECT coalesce(id, 0), coalesce(r, 0) FROM (
                   SELECT array_agg(id ORDER BY id) ids, array_agg(r ORDER BY id) rs
                   FROM (SELECT id, random() r FROM track) s WHERE r < 0.2) s,
               unnest(ids[:3] || '{0,0,0}'::int[], rs[:3]) u(id, r) LIMIT 3"""
    assert "join_bernoulli" in str(db.execute(f"EXPLAIN {query}").fetchall())
    require_same(draw(db, query, 0.6), plainly(db, lambda: draw(db, query, 0.7)))


@pytest.mark.parametrize("name, wrong, symptom", [
    ("distinct rows", f"""SELECT id, 0 FROM (SELECT a.id, min(random()) r FROM {JOIN} GROUP BY 1) s
                          ORDER BY r LIMIT 3""", "row"),
    ("product", """SELECT id, random() * plays FROM track
                   ORDER BY -ln(random()) / plays LIMIT 3""", "row"),
    ("shown", """SELECT id, random() r FROM (SELECT id FROM track ORDER BY random() LIMIT 3) s
                 ORDER BY r""", "value"),
], ids=["groups by size", "in proportion to the weight", "fresh keys"])
def test_a_wrong_sampler_is_rejected(db, truth, name, wrong, symptom):
    with pytest.raises(Biased, match=symptom):
        require_same(plainly(db, lambda: draw(db, wrong, 0.8)), truth(SHAPES[name]))
