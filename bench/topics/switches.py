"""What each fast path gains, on a query of the kind that it is for."""

from bench import timing
from bench.beside_plain import REWRITE
from bench.harness import Bench
from bench.report import duration, number
from bench.workloads import SHOP, WORKLOADS

COUNT = "join_percent(0.00005)"
QUERIES = {
    "shuffle": "SELECT o_orderkey, count(*) FROM orders JOIN lineitem ON l_orderkey = o_orderkey "
               "GROUP BY o_orderkey ORDER BY random() LIMIT 10",
    "skimming": WORKLOADS["chain"].sampled(),
    "index_counting": WORKLOADS["chain"].sampled(COUNT, seed=None),
    "narrowing": WORKLOADS["one_customer"].sampled("join_rows(10)"),
    "simple_filters": WORKLOADS["filtered"].sampled(COUNT),
    "buffer_guess": WORKLOADS["chain"].sampled(COUNT),
    "decimal_arithmetic": "SELECT estimate_sum(l_extendedprice * (1 - l_discount)) "
                          "FROM lineitem TABLESAMPLE join_within(0)",
}


def run(bench: Bench) -> None:
    bench.report.table("Switch", "By default", "Off", "Gain")
    for switch, query in QUERIES.items():
        connections = [bench.connect(SHOP, REWRITE),
                       bench.connect(SHOP, REWRITE, {f"joinsample.debug_{switch}": "off"})]
        for connection in connections:
            connection.execute("LOAD 'joinsample'")
        taken, forbidden = bench.medians(*(timing.query(it, query) for it in connections))
        bench.report.row(switch, duration(taken), duration(forbidden), number(forbidden / taken))
        bench.disconnect()
