"""An application's queries, beside ORDER BY random()."""

from bench import timing
from bench.beside_sorting import METHODS, Race, clause, join_size, race
from bench.harness import Bench
from bench.report import duration, number
from bench.workloads import APP, APP_QUERIES, AppQuery, Dataset

EXTRAS = Dataset("app_extras.sql")

PAYMENTS = "payment p {} JOIN account a ON a.id = p.account_id"
OTHER_KINDS = [
    AppQuery("GiST", 100, "zone {} JOIN pt ON p <@ b"),
    AppQuery("GiST, 1,000 rows", 1000, "zone {} JOIN pt ON p <@ b"),
    AppQuery("GIN", 100, "zone z {} JOIN note n ON n.about && z.near"),
    AppQuery("= ANY", 100, "zone z {} JOIN pt ON pt.id = ANY (z.near)"),
    AppQuery("OR of equalities", 100, "zone z {} JOIN pt ON pt.id = z.id OR pt.id = z.other"),
    AppQuery("band", 10, "payment a {} JOIN payment b ON b.account_id BETWEEN a.account_id "
                         "AND a.account_id + 5 WHERE a.account_id < 100"),
    AppQuery("one partition", 10, f"{PAYMENTS} WHERE a.id BETWEEN 70000 AND 70020"),
    AppQuery("into partitions", 10, PAYMENTS, lead=100),
    AppQuery("LATERAL count", 10, f"{PAYMENTS}, LATERAL (SELECT count(*) FROM payment q "
                                  "WHERE q.account_id = a.id) c", lead=100)]

GENERIC_PLANS = [
    (AppQuery("generic, a key", 10, f"{PAYMENTS} WHERE a.id = $1"), "70000"),
    (AppQuery("generic, a range", 10, f"{PAYMENTS} WHERE p.account_id BETWEEN $1 AND $1 + 20"),
     "5"),
    (AppQuery("generic, no row", 10, f"{PAYMENTS} WHERE p.account_id < $1"), "-1")]

# Each {0} is a table, and each {1} true of every row, which the planner does or does not expect.
MISJUDGED = {
    "a key join": "{0} a {{}} JOIN account b ON b.id = a.account_id WHERE a.id * 0 {1}",
    "a billion rows": "{0} a {{}} JOIN {0} b USING (amount) WHERE a.id * 0 {1} AND b.id * 0 {1} "
                      "AND a.id % 1 {1} AND a.account_id >= 0"}

# Sorting is not waited for beyond this many times the lead that is asked.
MARGIN = 1.5


def add_row(bench: Bench, query: AppQuery, result: Race, *cells: str) -> None:
    over = "over " if result.was_stopped else ""
    fresh, seeded = result.shares_of_bound()
    lead = bench.report.judge(query.name, result.sorting / result.fresh, at_least=query.lead)
    bound = bench.report.judge(f"{query.name}, bound", max(fresh, seeded), at_most=1)
    bench.report.row(query.name, *cells, duration(result.fresh), duration(result.seeded),
                     over + duration(result.sorting), over + lead[0], *lead[1:], *bound[::2])


def start_table(bench: Bench, *headers: str) -> None:
    bench.report.table("Query", *headers, "joinsample", "With a seed", "ORDER BY random()",
                       "Times faster", "Target", "Verdict", "Share of bound", "Verdict")


def plot(bench: Bench, results: list[tuple[float, Race]]) -> None:
    bench.report.pairs(
        "times", [(max(size, 1), 1000 * result.fresh, 1000 * result.sorting, result.was_stopped)
                  for size, result in results],
        ("joinsample", "ORDER BY random()"), "rows in the join", "milliseconds")


def application(bench: Bench) -> dict[str, float]:
    """Returns each method's largest share of the bound."""
    connection = bench.connect(APP)
    sizes = {query: join_size(connection, query, 3000) for query in APP_QUERIES.values()}
    results = []
    worst = dict.fromkeys(METHODS, 0.0)
    start_table(bench, "Rows in the join")
    for query, size in sorted(sizes.items(), key=lambda item: item[1]):
        lead = bench.options.timeout / bench.medians(timing.query(connection, query.sampled()))[0]
        result = race(connection, query, "", bench.options.repeats, lead)
        add_row(bench, query, result, f"{float(f'{size:.2g}'):,.0f}")
        results.append((size, result))
        worst["join_rows"] = max(worst["join_rows"], *result.shares_of_bound())
        for method in METHODS[1:]:
            other = race(connection, query, clause(connection, query, method),
                         bench.options.repeats if result.sorting < 0.1 else 0, lead=1)
            worst[method] = max(worst[method], *other.shares_of_bound())
    plot(bench, results)
    return worst


def other_kinds(bench: Bench) -> float:
    """Returns the largest share of the bound."""
    connection = bench.connect(EXTRAS)
    shares: list[float] = []

    def compare(query: AppQuery, parameter: str | None = None) -> None:
        lead = MARGIN * (query.lead or 10)
        result = race(connection, query, "", bench.options.repeats, lead, parameter)
        add_row(bench, query, result)
        shares.extend(result.shares_of_bound())

    start_table(bench)
    for query in OTHER_KINDS:
        compare(query)
    connection.execute("SET plan_cache_mode = force_generic_plan")
    for query, parameter in GENERIC_PLANS:
        compare(query, parameter)
    return max(shares)


def wrong_statistics(bench: Bench) -> None:
    connection = bench.connect(EXTRAS)
    bench.report.table("Join", "Usual time", "Underrated", "Never analysed", "Worst / usual",
                       "Share of bound", "Target", "Verdict")
    for name, join in MISJUDGED.items():
        usual, *wrong = bench.medians(*(
            timing.query(connection, AppQuery(name, 10, join.format(table, test)).sampled())
            for table, test in [("seen", "<> 1"), ("seen", "= 0"), ("unseen", "= 0")]))
        bench.report.row(name, duration(usual), *map(duration, wrong), number(max(wrong) / usual),
                         *bench.report.judge(name, max(wrong) / (2 * usual + 0.05), at_most=1))


def run(bench: Bench) -> None:
    worst = application(bench) | {"other kinds": other_kinds(bench)}
    bench.report.table("Queries", "Largest share of bound", "Target", "Verdict")
    for name, share in worst.items():
        bench.report.row(name, *bench.report.judge(name, share, at_most=1))
    wrong_statistics(bench)
