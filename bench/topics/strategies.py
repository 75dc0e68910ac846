"""The automatic choice beside every forced strategy."""

import math

from bench import timing
from bench.harness import Bench, Settings
from bench.report import duration
from bench.workloads import APP, APP_QUERIES, Workload
from scripts.throwaway import STRATEGIES

# A strategy that needs this many times as long as the automatic choice is stopped.
HOPELESS = 10


def run(bench: Bench) -> None:
    cases: list[tuple[Workload, Settings]] = [(workload, {}) for workload in bench.workloads()]
    cases += [  # Indexes and little memory are the best case of "stream".
        (Workload(f"{name}, work_mem 4MB", APP, APP_QUERIES[name].join, ""), {"work_mem": "4MB"})
        for name in ("timelines", "by_tag")]
    bench.report.note(f"A strategy times out at {HOPELESS} times the time of auto.")
    bench.report.table("Join", "auto", *STRATEGIES, "auto / best", "Target", "Verdict")
    for workload, memory in cases:
        auto = timing.sampling(bench.connect_for(workload, memory), workload)
        timeout = math.ceil(1000 * HOPELESS * max(auto(), auto()))
        forced = [bench.connect_for(workload, memory,
                                    {"joinsample.strategy": strategy, "statement_timeout": timeout})
                  for strategy in STRATEGIES]
        timers = [timing.refusable(timing.sampling(connection, workload)) for connection in forced]
        times = bench.medians(*map(timing.primed, [auto, *timers]))
        best = min(filter(math.isfinite, times[1:]), default=math.inf)
        bench.report.row(workload.name, *map(duration, times),
                         *bench.report.judge(workload.name, times[0] / best, at_most=1.25))
        bench.disconnect()
