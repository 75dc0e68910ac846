"""Tables and helpers for the tests of joinsample.order_by_random."""

from scripts.throwaway import plan_nodes

# The join of a and b has about 40,000 rows, which is enough for sampling to pay. The values of k,
# and so of g, have unequal shares of it.
TABLES = """
    CREATE TABLE a AS SELECT id, id % 7 % 4 AS k, nullif(id % 7 % 4, 3) % 2 AS g
    FROM generate_series(1, 300) id;
    CREATE TABLE b AS SELECT id, id % 5 % 4 AS k FROM generate_series(1, 500) id;
    ANALYZE a, b"""
JOIN = "a JOIN b ON a.k = b.k"


def turn_on(db):
    db.execute("LOAD 'joinsample'; SET joinsample.order_by_random = on")
    return db


def samplers(db, query, analyze=False, parameters=None):
    """The EXPLAIN properties of each node that a rewriting has put into the query's plan."""
    plan, = db.execute(f"EXPLAIN (FORMAT JSON, VERBOSE, ANALYZE {analyze}) {query}",
                       parameters).fetchone()
    return [node for node in plan_nodes(plan[0]["Plan"]) if "Rewritten From" in node]


def assert_sampled(db, query):
    """Runs the query, and checks that its one sample is drawn without computing the join."""
    node, = samplers(db, query, analyze=True)
    assert node["Actual Loops"] > 0 and node["Sampling Strategy"] in ("group_sample", "olken")
    return node
