"""Sampling the inputs: orders joined to their line items, against reading them."""

from bench import timing
from bench.harness import ONE_WORKER, Bench, Settings
from bench.report import duration
from bench.workloads import SHOP, Workload

JOIN = "orders {} JOIN lineitem ON l_orderkey = o_orderkey"
KEYS = "orders.o_orderkey lineitem.l_orderkey"
ORDERS = Workload("orders", SHOP, JOIN, KEYS)
BY_YEAR = Workload("by year", SHOP, JOIN + " WHERE stratified_by((o_orderdate - DATE '1992-01-01') "
                   "/ 365)", KEYS)


def run(bench: Bench) -> None:
    one_percent = round(75000 * bench.options.scale)
    cases: list[tuple[str, Workload, str, Settings, float | None]] = [
        ("", ORDERS, "join_universe(1)", {}, 0.7),
        (", one worker", ORDERS, "join_universe(1)", ONE_WORKER, None),
        ("", ORDERS, "join_ubs(10, 10)", {}, None),
        ("", ORDERS, "join_optimal(1)", {}, None),
        (", by year", BY_YEAR, "join_optimal(1)", {}, None),
        ("", ORDERS, f"join_maxrand({one_percent})", {}, None)]

    # As for R, the rows are produced but not sent, except in the last case.
    timers = [timing.sampling(bench.connect(SHOP, settings), workload, method, transfer=False)
              for _, workload, method, settings, _ in cases]
    cases.append((", rows sent", ORDERS, "join_universe(1)", {}, None))
    timers.append(timing.sampling(bench.connect(SHOP), ORDERS, "join_universe(1)"))
    r, *times = bench.medians(bench.read_cost(ORDERS), *timers)

    bench.report.table("1% of each table", "Time", "R", "Time / R", "Target", "Verdict")
    for (remark, _, method, _, target), time in zip(cases, times):
        bench.report.row(method + remark, duration(time), duration(r),
                         *bench.report.judge(method, time / r, at_most=target))
