"""On postgres_fdw shards, join_within answers exactly, by PostgreSQL's plan."""

from error_bounds import Report, assert_exact
from scripts.throwaway import explain, plan_nodes

CALLS = ("count(*)", "sum(price * 2)", "avg(price) FILTER (WHERE shop > 2)", "stddev(price)",
         "ratio(price; shop)", "quantile(price; 0.3)", "distinct(price)")


def test_shards(db, shards):
    db.execute("""
        CREATE TABLE shop AS SELECT id, id % 3 AS region FROM generate_series(0, 9) id;
        CREATE TABLE local AS
        SELECT id, id % 10 AS shop, id % 77 * 0.5 AS price FROM generate_series(1, 3000) id""")
    shards.distribute("local", "sale", "shop")
    db.execute("ANALYZE sale")
    assert_exact(db, Report("sale {} JOIN shop ON shop.id = shop", CALLS, "region"), 5)
    assert_exact(db, Report("sale_0, joinsample.result {}", CALLS), 5)
    pushed_down = Report("sale_0, joinsample.result {}", CALLS[:3], "shop")
    assert_exact(db, pushed_down, 5)
    assert explain(db, "SELECT shop, estimate_count(*) FROM sale_0, joinsample.result "
                       "TABLESAMPLE join_within(5) GROUP BY 1 ORDER BY 1")["Exact By"] == "plan"

    # What the shards would add up for the plain query, they add up for this one.
    db.execute("SET enable_partitionwise_aggregate = on")
    query = ("SELECT shop, estimate_sum(price) FROM sale TABLESAMPLE join_within(5) "
             "GROUP BY shop ORDER BY shop")
    remote = [node["Relations"] for node in plan_nodes(explain(db, query)) if "Relations" in node]
    assert len(remote) == 2 and all("Aggregate" in relations for relations in remote)
