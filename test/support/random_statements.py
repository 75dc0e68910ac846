"""Runs the statements of bench/generator with and without joinsample, and compares them."""

import contextlib
import functools
import json
import time
from collections import Counter
from dataclasses import replace
from random import Random

import psycopg
from psycopg.pq import TransactionStatus as Status

from bench.generator.case import SHOWN
from bench.generator.contexts import generate
from bench.generator.source import CLAUSE, Source
from bench.generator.store import StoreSource
from error_bounds import PREFER_COUNTING
from random_query import Query
from random_schema import KEYS
from random_trial import EAGER_WORKERS, SERIAL_SETTINGS, SWITCHES
from random_verdict import CERTAIN_ERRORS, Outcome, check, check_distribution
from scripts.throwaway import TOP, plan_nodes

REWRITE, ERROR_BOUND = "joinsample.order_by_random = on", "joinsample.error_bound = 0"

# Each is a share of the statements, and settings of which they get one.
FORCED = [
    (0.25, SERIAL_SETTINGS),
    (0.08, ["; SET ".join(f"{name} = {value}" for name, value in EAGER_WORKERS.items())]),
    (0.1, ["temp_file_limit = 0"]),
    (0.7, ["joinsample.debug_rewriting = force"]),
    (0.6, ["joinsample.debug_shuffle = force"] * 3 + ["joinsample.debug_shuffle = off"]),
    (0.4, [f"joinsample.debug_shuffle_trials = {trials}" for trials in (0, 1, 3, 20, 200)]),
    (0.4, SWITCHES)]

# Statements that PostgreSQL takes longer for, or whose population is larger, are passed over.
PATIENCE = "250ms"
MOST_ROWS = 20000

# A distribution is compared over so many runs, if they take no longer than this many seconds.
RUNS, RUNS_PATIENCE = 300, 1

# What EXPLAIN says of the way in which a node of the extension has run.
WAYS = ("Custom Plan Provider", "Sampling Strategy", "Strategy Reason", "Full Join Reason",
        "Exact By")


class JoinSource(Source):
    """A join over a random schema, with its odd types and indexes."""

    def __init__(self, values, schema):
        super().__init__(values)
        self.query = query = Query(values.random, schema)
        self.aliases = [item.alias for item in query.items]
        self.terms = query.conditions()
        self.tables = query.from_clause(CLAUSE if query.carrier != "result" else "").removesuffix(
            ", joinsample.result")

    def output(self):
        return self.random.choice(self.query.columns or ["1"])

    def number(self):
        return self.column(self.random.choice(["id", "g"]))

    def key(self):
        key = self.column(self.random.choice(["g", "k0"]))
        return key, [key]

    def entity(self):
        """Equal values of the other keys may read differently, so they are not shown."""
        x = self.random.choice(self.aliases)
        names = self.random.choice([["id"], ["id", "g"], ["k0"], [self.random.choice(KEYS)],
                                    [self.random.choice(KEYS), "g"]])
        keys = [f"{x}.{name}" for name in names]
        return keys, [key if key.endswith(("id", "g", "k0")) else f"({key} IS NULL)::int"
                      for key in keys]


def load_store(server, database, scale):
    """Returns what makes its sources."""
    server.run("psql", "-Xq", "-vON_ERROR_STOP=1", f"-vscale={scale}",
               f"--file={TOP}/bench/data/store.sql", database=database)
    return functools.partial(StoreSource, scale=scale)


def load_schema(db, schema):
    for statement in schema.statements:
        db.execute(statement)
    return functools.partial(JoinSource, schema=schema)


class Comparison:
    def __init__(self, db, new_source, distributions=False):
        self.db, self.new_source, self.distributions = db, new_source, distributions
        self.counts, self.ways = Counter(), Counter()
        self.sent, self.warnings = [], []
        db.add_notice_handler(self.note_warning)
        db.execute("LOAD 'joinsample'; SET jit = off; SET timezone = 'UTC'")

    def note_warning(self, notice):
        if notice.severity_nonlocalized == "WARNING":
            self.warnings.append(notice.message_primary)

    def knows(self, setting):
        """An older build lacks some settings."""
        return self.db.execute("SELECT current_setting(%s, true) IS NOT NULL",
                               setting.split()[:1]).fetchone()[0]

    def send(self, *statements):
        self.sent += statements
        result = self.db.pgconn.exec_(";\n".join(statements).encode())
        if result.status == psycopg.pq.ExecStatus.FATAL_ERROR:
            raise psycopg.errors.error_from_result(result)
        return result

    def fetch(self, statement):
        result = self.send(statement)
        fields = range(result.nfields)
        return Outcome(None, [result.fname(n).decode() for n in fields],
                       [result.ftype(n) for n in fields],
                       [tuple(None if (value := result.get_value(row, n)) is None else
                              value.decode() for n in fields) for row in range(result.ntuples)])

    @contextlib.contextmanager
    def ready_for(self, case, statement, settings):
        """Yields what returns the rows. The rollback also undoes the settings."""
        first, last = case.script(statement)
        self.sent = []
        try:
            self.send("BEGIN", *(f"SET {setting}" for setting in settings), *first)
            yield last
        finally:
            # A time-out that comes late can cancel the rollback itself.
            while self.db.pgconn.transaction_status in (Status.INTRANS, Status.INERROR):
                self.db.pgconn.exec_(b"ROLLBACK")

    def run(self, case, statement, settings, prefix=""):
        try:
            with self.ready_for(case, statement, settings) as last:
                outcome = self.fetch(prefix + last)
                if case.aftermath:
                    outcome.aftermath = self.fetch(case.aftermath).rows
                return outcome
        except psycopg.Error as error:
            return Outcome(error)

    def run_often(self, case, statement, settings):
        """None if that would take long."""
        with self.ready_for(replace(case, context=case.context.replace("cursor", "alone")),
                            statement, settings) as last:
            started, outcomes = time.monotonic(), []
            while len(outcomes) < RUNS:
                outcomes.append(self.fetch(last))
                if time.monotonic() - started > RUNS_PATIENCE * (len(outcomes) + 5) / RUNS:
                    return None
            self.sent = list(dict.fromkeys(self.sent))
            return outcomes

    def population(self, case, width):
        """None if it is too large. It comes as one value, as reading many takes far longer."""
        names = [f"c{number}" for number in range(width)]
        values = ", ".join(f"CASE num_nulls({c}) WHEN 0 THEN format('%s', {c}) END" for c in names)
        outcome = self.run(case, f"SELECT json_agg(ARRAY[{values}]) FROM (SELECT * FROM "
                                 f"({case.population}) p LIMIT {MOST_ROWS}) p({', '.join(names)})",
                           [f"statement_timeout = '{PATIENCE}'"])
        rows = None if outcome.error else json.loads(outcome.rows[0][0] or "[]")
        return None if rows is None or len(rows) == MOST_ROWS else Counter(map(tuple, rows))

    def settings(self, random, case):
        chosen = [random.choice(among) for share, among in FORCED if random.random() < share]
        if case.is_report and random.random() < 0.6:
            chosen.append(PREFER_COUNTING.removeprefix("SET "))
        return list(filter(self.knows, chosen))

    def compare(self, seed, is_report, explained=0.3):
        """Raises AssertionError with a script that repeats a mismatch."""
        random = Random(f"{seed} {is_report}")
        case = generate(random, self.new_source, is_report)
        settings = self.settings(random, case)
        plain = self.run(case, case.plain, [*settings, f"statement_timeout = '{PATIENCE}'"])
        population = None
        if plain.error and plain.error.sqlstate not in CERTAIN_ERRORS:
            return self.pass_over(plain.error.diag.message_primary)
        if len(plain.rows) > MOST_ROWS:
            return self.pass_over("too many rows")
        if not plain.error and not case.is_report:
            population = self.population(case, len(set(plain.names) - {SHOWN}))
            if population is None:
                return self.pass_over("too many rows")

        feature = ERROR_BOUND if is_report else REWRITE
        runs = {}
        if self.knows(feature):
            runs[feature.split()[0]] = case.plain, [*settings, feature]
        if case.has_clause:
            # A clause may use temporary files where the plain query has none.
            runs["join_within" if is_report else "TABLESAMPLE"] = (
                case.written, [setting for setting in settings if "temp_file" not in setting])
        for way, (statement, chosen) in runs.items():
            self.warnings.clear()
            ours = self.run(case, statement, chosen)
            try:
                assert not self.warnings, self.warnings
                check(case, ours, plain, population)
                if self.distributions and population and case.has_one_distribution:
                    self.compare_distributions(case, statement, chosen)
            except (AssertionError, psycopg.Error) as error:
                script = ";\n".join([*self.sent, "ROLLBACK;"])
                raise AssertionError(f"{way}, {case.shape}, statement {seed}: "
                                     f"{str(error)[:700]}\n{script}") from None
            self.counts[way] += 1
            if not ours.error and case.context != "cursor" and random.random() < explained:
                self.note_ways(way, case, statement, chosen)

    def compare_distributions(self, case, statement, settings):
        if ((plain := self.run_often(case, case.plain, []))
                and (ours := self.run_often(case, statement, settings))):
            check_distribution(ours, plain)
            self.counts["distributions"] += 1

    def pass_over(self, reason):
        self.counts["passed over"] += 1
        self.ways[f"passed over: {reason[:60]}"] += 1

    def note_ways(self, way, case, statement, settings):
        outcome = self.run(case, statement, settings, "EXPLAIN (ANALYZE, VERBOSE, FORMAT JSON) ")
        script = ";\n".join([*self.sent, "ROLLBACK;"])
        assert not outcome.error, f"{way}, in EXPLAIN: {outcome.error}\n{script}"
        nodes = [node for node in plan_nodes(json.loads(outcome.rows[0][0])[0]["Plan"])
                 if "Custom Plan Provider" in node]
        self.ways[f"{way}: {case.shape}: {'applied' if nodes else 'left alone'}"] += 1
        self.counts[f"{way}, seen to apply"] += bool(nodes)
        for node in nodes:
            self.ways.update(f"{way}: {name} = {node[name]}" for name in WAYS if name in node)
            self.ways.update(f"{way}: {name}" for name in node
                             if "Inputs" in name != "Inputs" or name == "Workers Launched")
