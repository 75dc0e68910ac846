"""Sampling the inputs: orders joined to their line items, against reading them."""

from bench import timing
from bench.harness import Bench
from bench.report import duration
from bench.workloads import SHOP, Workload

JOIN = "orders {} JOIN lineitem ON l_orderkey = o_orderkey"
KEYS = "orders.o_orderkey lineitem.l_orderkey"
ORDERS = Workload("orders", SHOP, JOIN, KEYS)
BY_YEAR = Workload("by year", SHOP, JOIN + " WHERE stratified_by((o_orderdate - DATE '1992-01-01') "
                   "/ 365)", KEYS)


def run(bench: Bench) -> None:
    one_percent = round(75000 * bench.options.scale)
    reserve = {"joinsample.min_group_rows": max(1, round(100 * bench.options.scale))}
    cases = [("", ORDERS, "join_universe(1)", 0.7),
             ("", ORDERS, "join_ubs(10, 10)", None),
             ("", ORDERS, "join_optimal(1)", None),
             (", by year", BY_YEAR, "join_optimal(1)", None),
             ("", ORDERS, f"join_maxrand({one_percent})", None)]

    # As for R, the rows are produced but not sent.
    r, *times = bench.medians(bench.read_cost(ORDERS), *(
        timing.sampling(bench.connect(SHOP, reserve), workload, method, transfer=False)
        for _, workload, method, _ in cases))

    bench.report.table("1% of each table", "Time", "R", "Time / R", "Target", "Verdict")
    for (remark, _, method, target), time in zip(cases, times):
        bench.report.row(method + remark, duration(time), duration(r),
                         *bench.report.judge(method, time / r, at_most=target))
