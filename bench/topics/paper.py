"""The experiments of "On Random Sampling over Joins", section 8, and its Theorems 7 to 9.

The tables have a hundredth of the paper's rows, so that the naive strategy finishes.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from bench import timing
from bench.harness import Bench, Settings
from bench.report import duration, number
from bench.workloads import Dataset, Workload, zipf
from scripts.throwaway import HYBRID_STRATEGIES, STRATEGIES, explain

INDEXED = Dataset("zipf.sql", ("keys=1000", "indexed=true"), scale=0.01)
UNINDEXED = replace(INDEXED, variables=("keys=1000", "indexed=false"))

THRESHOLDS = [0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2]


@dataclass(frozen=True)
class Case:
    outer: int
    inner: int
    share: float = 0.01
    threshold: float = 0.05
    dataset: Dataset = INDEXED

    @property
    def workload(self) -> Workload:
        return zipf(self.outer, self.inner, dataset=self.dataset)

    def settings(self, strategy: str) -> Settings:
        return {"joinsample.strategy": strategy, "joinsample.frequency_threshold": self.threshold}


def frequencies(bench: Bench, case: Case) -> list[tuple[int, int, bool]]:
    """For each key of the join: its rows on either side, and whether it counts as heavy."""
    rows = bench.connect(case.dataset).execute(f"""
        SELECT m1, m2, k IN (
            SELECT value FROM pg_stats, unnest(most_common_vals::text::int[], most_common_freqs)
                                        AS list (value, share)
            WHERE tablename = 'r2_z{case.inner}' AND attname = 'k' AND share >= {case.threshold})
        FROM (SELECT k, count(*) AS m1 FROM r1_z{case.outer} GROUP BY k) a
        JOIN (SELECT k, count(*) AS m2 FROM r2_z{case.inner} GROUP BY k) b USING (k)""")
    return [(m1, m2, heavy) for m1, m2, heavy in rows]


def join_size(bench: Bench, case: Case) -> int:
    return sum(m1 * m2 for m1, m2, _ in frequencies(bench, case))


def time_strategies(bench: Bench, case: Case, draws: int, strategies: Sequence[str]) -> list[float]:
    timeout = {"statement_timeout": f"{bench.options.timeout / 2}s"}
    timers = [timing.sampling(bench.connect(case.dataset, case.settings(strategy), timeout),
                              case.workload, f"join_draws({draws})", transfer=False)
              for strategy in strategies]
    times = timing.medians(*map(timing.refusable, timers), repeats=bench.options.repeats,
                           patience=0.2)
    bench.disconnect()
    return times


def experiment(bench: Bench, name: str, x_label: str, panels: Mapping[str, Mapping[float, Case]],
               strategies: Sequence[str] = STRATEGIES, log_x: bool = False) -> None:
    """Times the strategies in each panel's cases, which are keyed by their place on the x axis."""
    plot: dict[str, dict[str, list[tuple[float, float]]]] = {}
    for title, cases in panels.items():
        bench.report.note(f"### By {x_label}: {title}")
        bench.report.table(x_label, "Join rows", "Draws", *strategies)
        plot[title] = {strategy: [] for strategy in strategies}
        for x, case in cases.items():
            size = join_size(bench, case)
            draws = max(1, round(size * case.share))
            times = time_strategies(bench, case, draws, strategies)
            bench.report.row(f"{x:.3g}", f"{size:,}", f"{draws:,}", *map(duration, times))
            for strategy, time in zip(strategies, times):
                plot[title][strategy].append((x, 1000 * time))
    bench.report.plot(name, plot, x_label, "time in ms", log_x)


def by_sample_size(bench: Bench, case: Case) -> dict[float, Case]:
    size = join_size(bench, case)
    shares = sorted({float(f"{share:.2g}")
                     for share in (100 / size, 1 / math.sqrt(size), 0.01, 0.05, 0.1)})
    return {100 * share: replace(case, share=share) for share in shares}


def predicted_rows(keys: list[tuple[int, int, bool]], draws: int) -> dict[str, float]:
    """The expected number of join rows that the paper's versions of the strategies compute."""
    def by_groups(some: list[tuple[int, int, bool]]) -> float:
        size = sum(m1 * m2 for m1, m2, _ in some)
        return draws * sum(m1 * m2 * m2 for m1, m2, _ in some) / size if size else 0

    light = sum(m1 * m2 for m1, m2, heavy in keys if not heavy)
    return {"group_sample": by_groups(keys),
            "frequency_partition": light + by_groups([key for key in keys if key[2]]),
            "index": light + draws}


def theorems(bench: Bench) -> None:
    draws = 100
    bench.report.note(f"### Join rows computed for {draws} draws")
    bench.report.table("Skew", "Join rows", "group_sample", "Theorem 7", "frequency_partition",
                       "Theorem 8", "index", "Theorem 9")
    for case in Case(0, 0), Case(1, 1), Case(1, 2), Case(2, 2), Case(2, 3):
        cells = []
        for strategy, predicted in predicted_rows(frequencies(bench, case), draws).items():
            plan = explain(bench.connect(case.dataset, case.settings(strategy)),
                           case.workload.sampled(f"join_draws({draws})"))
            cells += [f"{int(plan['Join Rows Computed']):,}", number(predicted)]
        bench.report.row(f"({case.outer}, {case.inner})", f"{join_size(bench, case):,}", *cells)
        bench.disconnect()


def run(bench: Bench) -> None:
    bench.report.note("Skew is the Zipf exponent of the (outer, inner) key. Unless stated, 1% of "
                      "the join is drawn with replacement, the inner key has an index, and the "
                      "threshold is 5%. Rows are not sent to the client.")
    experiment(bench, "size", "sample size in %", log_x=True, panels={
        f"skew {skew}": by_sample_size(bench, Case(*skew)) for skew in [(0, 0), (2, 3)]})
    experiment(bench, "skew", "inner skew", {
        f"outer skew {outer}": {inner: Case(outer, inner) for inner in range(4)}
        for outer in (0, 2)})
    experiment(bench, "no_index", "inner skew", {
        "outer skew 2, no index": {inner: Case(2, inner, dataset=UNINDEXED) for inner in range(4)}})
    experiment(bench, "threshold", "threshold in %", {
        f"skew {skew}": {100 * cut: Case(*skew, threshold=cut) for cut in THRESHOLDS}
        for skew in [(1, 1), (1, 2), (2, 3)]}, HYBRID_STRATEGIES, log_x=True)
    theorems(bench)
