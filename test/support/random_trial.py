"""Compares the samples of random queries with the plain queries' results."""

import contextlib
import math
from collections import Counter
from random import Random

import psycopg

from error_bounds import assert_exact
from random_query import Query
from random_schema import Schema
from rewriting import samplers, turn_on
from scripts.throwaway import TOP

LARGEST_JOIN = 3000

# None of these may change a seeded sample.
SERIAL_SETTINGS = [
    "work_mem = '64kB'", "join_collapse_limit = 1", "from_collapse_limit = 1", "geqo_threshold = 2",
    "enable_hashjoin = off", "enable_seqscan = off", "enable_partitionwise_join = on",
    "enable_indexscan = off; SET enable_bitmapscan = off", "enable_nestloop = off",
    "seq_page_cost = 0.001; SET random_page_cost = 0.001; SET cpu_tuple_cost = 0"]
PLANNER_SETTINGS = SERIAL_SETTINGS + [
    "parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0"]

# These force or forbid a fast path, which small tables would seldom reach or miss.
SWITCHES = [f"joinsample.debug_{switch}" for switch in [
    *2 * ["skimming = force", "index_counting = force"], "skimming = off", "index_counting = off",
    "narrowing = off", "simple_filters = off", "buffer_guess = off", "decimal_arithmetic = off"]]

# Dear rows keep the plain queries serial, and so quick.
EAGER_WORKERS = {"parallel_setup_cost": 0, "min_parallel_table_scan_size": 0,
                 "parallel_tuple_cost": 1000}


def as_lines(statement):
    return f"SELECT string_agg(line, E'\\n') FROM ({statement}) lines(line)"


class Join:
    """The plain query's result, from the text and the stratum of each row."""

    def __init__(self, lines):
        pairs = [line.rpartition(" ")[::2] for line in lines]
        self.size = len(pairs)
        self.rows, self.stratum_of = Counter(row for row, _ in pairs), dict(pairs)
        self.strata = Counter(stratum for _, stratum in pairs)

    def check(self, sample, size_for=None, distinct=True):
        """`size_for` says how many rows a stratum of some size must yield."""
        counts = Counter(sample)
        assert counts.keys() <= self.rows.keys(), "rows that are not in the join"
        assert not distinct or all(n <= self.rows[row] for row, n in counts.items()), (
            "a row was returned twice")
        if size_for:
            found = Counter(map(self.stratum_of.get, sample))
            expected = {stratum: n for stratum, size in self.strata.items()
                        if (n := size_for(size))}
            assert dict(found) == expected, f"strata of {dict(found)} rows, not {expected}"


class Trial:
    """Runs queries on one schema, and remembers enough to repeat the last one."""

    def __init__(self, db, seed, new_schema=Schema, new_query=Query):
        self.db, self.random = db, Random(seed)
        self.schema = new_schema(self.random)
        self.new_query = new_query
        self.setup = self.last = ""
        self.compared = Counter()  # sampled statements, by kind
        self.warnings = []  # The server only warns of what a statement has left open.
        db.add_notice_handler(self.note_warning)
        self.create_schema()

    def note_warning(self, notice):
        if notice.severity_nonlocalized == "WARNING":
            self.warnings.append(notice.message_primary)

    def create_schema(self):
        for statement in self.schema.statements:
            self.db.execute(statement)

    def change_a_table(self):
        self.configure()
        for statement in self.schema.change():
            self.db.execute(statement)

    def configure(self, *settings):
        setup = "RESET ALL; SET jit = off; " + "".join(f"SET {s}; " for s in settings)
        if setup != self.setup:
            self.setup = setup
            self.value(setup)

    def fetch(self, statement):
        self.last = statement
        return self.db.execute(statement).fetchall()

    def value(self, statement):
        """As text, straight from libpq: a cursor would take longer than the server does."""
        self.last = statement
        result = self.db.pgconn.exec_(statement.encode())
        if result.status == psycopg.pq.ExecStatus.FATAL_ERROR:
            raise psycopg.errors.error_from_result(result)
        return (result.ntuples and result.get_value(0, 0) or b"").decode()

    def lines(self, statement):
        """The rows of a statement that has one column."""
        return self.value(as_lines(statement)).splitlines()

    def sample(self, query, method, seed=None):
        seed = self.random.randrange(1000) if seed is None else seed
        return self.lines(query.sampled(f"{method} REPEATABLE ({seed})"))

    def next_query(self, two_tables=False, largest=LARGEST_JOIN, milliseconds=20000):
        """A query whose join is small and takes PostgreSQL no longer, with that join."""
        self.configure()
        while True:
            query = self.new_query(self.random, self.schema, two_tables)
            # Some FULL joins are beyond PostgreSQL.
            with contextlib.suppress(psycopg.errors.FeatureNotSupported,
                                     psycopg.errors.QueryCanceled):
                # Weights can make a FULL join one-sided, and ranking strata sorts the whole join.
                most = 3 * largest if query.weights else largest
                size = int(self.value(
                    f"SET LOCAL statement_timeout = {milliseconds}; "
                    f"SELECT count(*) FROM (SELECT {query.from_where('', [])} LIMIT {most + 1}) s"))
                if size <= most and (size > 0 or query.chance(0.15)):
                    return query, Join(self.lines(
                        f"SELECT r || ' ' || n FROM ({query.plain()}) s(r, n)"))

    def check_methods(self, query, join, takes_all=True):
        """Without `takes_all`, every sample is small."""
        def check(method, size_for=None, distinct=True):
            if query.chance(0.7):
                method += f" REPEATABLE ({self.random.randrange(1000)})"
            sample = self.lines(query.sampled(method))
            self.compared[method.partition("(")[0]] += 1
            join.check(sample, size_for, distinct)

        n = self.random.choice([0, 1, 2, 5, 20] + takes_all * [join.size, join.size + 1])
        percent = self.random.choice([1, 30, 50, 99] if takes_all else [1, 2, 5])
        check(f"join_rows({n})", lambda size: min(n, size))
        check(f"join_draws({min(n, 50)})", lambda size: min(n, 50), distinct=False)
        check(f"join_percent({percent})", lambda size: math.ceil(size * percent / 100))
        if not query.strata:
            check(f"join_bernoulli({percent})")
        if takes_all:
            check("join_percent(100)", lambda size: size)
        if takes_all and not query.strata:
            check("join_bernoulli(100)", lambda size: size)

    def check_strategy(self, query, join, strategy, takes_all=True):
        """Returns whether the strategy served the query. It may refuse, in its own name."""
        self.configure(f"joinsample.strategy = {strategy}",
                       f"joinsample.frequency_threshold = {self.random.choice([0.01, 0.3])}")
        try:
            self.check_methods(query, join, takes_all)
        except psycopg.errors.FeatureNotSupported as error:
            assert strategy != "naive" and strategy in str(error), error
            return False
        return True

    def check_prepared(self, query, join, strategy, runs):
        """One generic plan serves any size and seed, as a driver's prepared statement does."""
        method = self.random.choice(["join_rows", "join_rows", "join_draws"])
        seed = self.random.choice(["", " REPEATABLE ($2)"])
        self.configure(f"joinsample.strategy = {strategy}", "plan_cache_mode = force_generic_plan")
        prepare = ("DEALLOCATE ALL; PREPARE sample(int, int) AS "
                   + as_lines(query.sampled(f"{method}($1){seed}")))
        self.value(prepare)
        self.setup += f"{prepare}; "

        for _ in range(runs):
            n = self.random.choice([1, 1, 2, 3, 5, 10, 30])
            sample = self.value(f"EXECUTE sample({n}, {self.random.randrange(1000)})").splitlines()
            self.compared["prepared"] += 1
            if method == "join_rows":
                join.check(sample, lambda size: min(n, size))
            else:
                join.check(sample, lambda size: n, distinct=False)

    def check_seed(self, query, join, settings, strategy="auto"):
        """The planner's settings do not change a seeded sample of tables."""
        method = self.random.choice(["join_rows(5)", "join_draws(5)", "join_percent(4)"])
        seed, samples = self.random.randrange(1000), []
        for more in [], settings:
            self.configure(f"joinsample.strategy = {strategy}", *more)
            samples.append(self.sample(query, method, seed))
            self.compared[method.partition("(")[0]] += 1
            join.check(samples[-1], distinct="draws" not in method)
        assert samples[0] == samples[1], "the settings changed a seeded sample"

    def check_patterns(self, query, join):
        """The ways to write random(). Those that are left alone are checked, but not counted."""
        row, strata = f"ROW({', '.join(query.columns)})::text", ", ".join(query.strata) or "1 + 1"
        terms = [f"({weight}) > 0" for weight in query.weights]
        rest = query.from_where("", terms)
        n, skipped = self.random.choice([1, 3, 3, 400]), self.random.choice([0, 0, 2])
        shuffle = self.random.choice(["random()", "random() DESC", "gen_random_uuid()"])
        self.configure()
        self.setup += "LOAD 'joinsample'; SET joinsample.order_by_random = on; "
        turn_on(self.db)

        def check(statement, size_for=None):
            sample = self.lines(statement)
            self.compared["random()"] += bool(samplers(self.db, self.last))
            join.check(sample, size_for)
            return sample

        assert len(check(f"SELECT {row} {rest} ORDER BY {shuffle} LIMIT {n} OFFSET {skipped}")
                   ) == min(n, max(0, join.size - skipped))
        check(f"SELECT DISTINCT ON ({strata}) {row} {rest} ORDER BY {strata}, {shuffle}",
              lambda size: 1)
        check(f"""
            SELECT r FROM (SELECT {row}, row_number() OVER (PARTITION BY {strata} ORDER BY random())
                           {rest}) s(r, n)
            WHERE n <= {n}""", lambda size: min(n, size))

        # The planner cannot see that the second coin always falls one way.
        coin, size_for = self.random.choice([("0.04", None), ("(SELECT 1)", lambda size: size)])
        check(f"SELECT {row} {query.from_where('', [*terms, f'random() < {coin}'])}", size_for)

    def check_report(self, query):
        """join_within(0) gives the plain aggregates."""
        report = query.report()
        if report.group_by and self.db.info.server_version >= 180000:
            # PostgreSQL itself mixes up the grouping sets of a self-join that it has removed.
            self.db.execute("SET enable_self_join_elimination = off")
        self.last = report.within(0)
        self.compared["join_within"] += 1
        assert_exact(self.db, report)

    @contextlib.contextmanager
    def reporting(self, name):
        self.warnings.clear()
        try:
            yield
            assert not self.warnings, self.warnings
        except (AssertionError, psycopg.Error) as error:
            script = TOP / "build/differential" / f"{name}.sql"
            script.parent.mkdir(parents=True, exist_ok=True)
            failing = f"{self.setup}\n{self.last};\n"
            script.write_text(f"CREATE EXTENSION joinsample;\n{self.schema.script()}\n{failing}")
            raise AssertionError(f"{str(error)[:600]}\n{failing}(see {script})") from None
