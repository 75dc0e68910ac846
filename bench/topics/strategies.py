"""The automatic choice beside every forced strategy."""

import math

from bench import timing
from bench.harness import Bench
from bench.report import duration
from scripts.throwaway import STRATEGIES

# A strategy that needs this many times as long as the automatic choice is stopped.
HOPELESS = 10


def run(bench: Bench) -> None:
    workloads = bench.workloads()
    bench.report.note(f"A strategy times out at {HOPELESS} times the time of auto.")
    bench.report.table("Join", "auto", *STRATEGIES, "auto / best", "Target", "Verdict")
    for workload in workloads:
        auto = timing.sampling(bench.connect_for(workload), workload)
        timeout = math.ceil(1000 * HOPELESS * max(auto(), auto()))
        forced = [bench.connect_for(workload,
                                    {"joinsample.strategy": strategy, "statement_timeout": timeout})
                  for strategy in STRATEGIES]
        timers = [timing.refusable(timing.sampling(connection, workload)) for connection in forced]
        times = bench.medians(*map(timing.primed, [auto, *timers]))
        best = min(filter(math.isfinite, times[1:]), default=math.inf)
        bench.report.row(workload.name, *map(duration, times),
                         *bench.report.judge(workload.name, times[0] / best, at_most=1.25))
        bench.disconnect()
