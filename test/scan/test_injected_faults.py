"""Whichever allocation, interrupt check or file fails, the transaction goes on and holds nothing.

Each statement is parsed, planned and run again and again, and fails at a later point each time.
FAULT_POINTS says at how many points of each kind, evenly spread, or is "all".
"""

import os
from dataclasses import dataclass, field

import pytest
from psycopg import errors

import saboteur
from error_bounds import PREFER_COUNTING
from holdings import Holdings
from scripts.throwaway import plan_nodes

POINTS = os.environ.get("FAULT_POINTS", "25")

# The kinds of failure, and the errors that they may end in.
KINDS = {"allocation": {"53200"}, "interrupt": {"57014"}, "file or mapping": {"53100", "53200"}}

# Few rows on many pages: the strategies go by pages, and the number of points by rows.
TABLES = """
    CREATE EXTENSION pg_buffercache;
    CREATE TABLE author (id int PRIMARY KEY, team int, name text, pad text) WITH (fillfactor = 10);
    INSERT INTO author SELECT id, id % 20, 'name ' || id % 150, repeat('a', 500)
    FROM generate_series(1, 300) id;
    CREATE TABLE book (id int PRIMARY KEY, author int, price int, pad text) WITH (fillfactor = 10);
    INSERT INTO book SELECT id, CASE WHEN id % 20 = 0 THEN 1 ELSE 2 + id % 299 END, 50 + id % 7,
                            repeat('b', 200) FROM generate_series(1, 3300) id;
    CREATE INDEX ON book (author);
    CREATE TABLE tag AS SELECT id, id % 10 AS k, 'tag ' || id % 30 AS name
    FROM generate_series(1, 200) id;
    CREATE TABLE hit AS SELECT id, id % 2500 AS k FROM generate_series(1, 5000) id;
    CREATE TABLE sale AS SELECT id, 1 + id % 300 AS author, 50 + id % 7 AS price
    FROM generate_series(1, 150000) id;
    CREATE TABLE shelf (id int PRIMARY KEY) PARTITION BY RANGE (id);
    CREATE TABLE shelf_low PARTITION OF shelf FOR VALUES FROM (0) TO (100);
    CREATE TABLE shelf_rest PARTITION OF shelf DEFAULT;
    INSERT INTO shelf SELECT generate_series(1, 300);
    CREATE TABLE note (id int PRIMARY KEY, author int);
    INSERT INTO note SELECT id, id FROM generate_series(1, 100) id;
    VACUUM ANALYZE;
    UPDATE book SET price = price + 1 WHERE id % 300 = 0;
    SELECT joinsample.create_sample('notes', percent => 30, keep_current => true, queries => ARRAY[
        'SELECT count(*) FROM note n JOIN author a ON a.id = n.author'])
"""

# Each failure has a subtransaction of its own, and all of them share one transaction.
SWEEP = """
    CREATE FUNCTION sweep(before text, statement text, after text, kind text, points bigint[])
    RETURNS TABLE (point bigint, outcome text, passed bigint) LANGUAGE plpgsql AS $$
    BEGIN
        FOREACH point IN ARRAY points LOOP
            EXECUTE before;
            outcome := run_failing(statement, kind, point);
            passed := points_passed();
            EXECUTE after;
            RETURN NEXT;
        END LOOP;
    END $$
"""


@dataclass
class Work:
    statement: str
    plan: dict = field(default_factory=dict)  # What EXPLAIN ANALYZE must say.
    settings: str = ""
    before: str = ""  # Runs outside the subtransaction, as does `after`.
    after: str = ""
    spills: bool = False
    kept: int = 0  # The bytes that the server itself keeps of a failed write or parallel query.


def sample(method, rest, columns="a.id + b.id", seed="REPEATABLE (1)"):
    return f"SELECT {columns} FROM {rest.format(f'TABLESAMPLE {method} {seed}')}"


def strategy(name):
    return {"Sampling Strategy": name}


TAGS = "tag a {} JOIN tag b USING (k)"
HITS = "hit a {} JOIN hit b USING (k)"
BOOKS = "author a {} JOIN book b ON b.author = a.id"
NOTES = "note b {} JOIN author a ON a.id = b.author"
SALES = "sale b {} JOIN author a ON a.id = b.author"
COUNTED = strategy("group_sample")
LITTLE_MEMORY = "SET work_mem = '64kB'"
WORKERS = """SET max_parallel_workers_per_gather = 1; SET parallel_setup_cost = 0;
             SET min_parallel_table_scan_size = 10"""
REWRITING = {"settings": "SET joinsample.order_by_random = on", "before": "SELECT setseed(0)"}


def shuffling(trials):
    return REWRITING | {"settings": f"""{REWRITING["settings"]};
        SET joinsample.debug_rewriting = force; SET joinsample.debug_shuffle_trials = {trials}"""}


WORK = {
    "join_rows": Work(sample("join_rows(20)", TAGS), COUNTED),
    "join_draws": Work(sample("join_draws(20)", "tag a {} JOIN tag b USING (name) "
                              "WHERE weighted_by(b.id) AND stratified_by(a.k % 2)"), COUNTED),
    "join_percent": Work(sample("join_percent(1)", "tag a {} LEFT JOIN tag b ON a.name < b.name"),
                         COUNTED),
    "join_bernoulli": Work(sample("join_bernoulli(1)", TAGS + " WHERE (a.id + b.id) % 3 = 0 AND "
                                  "NOT EXISTS (SELECT FROM shelf WHERE id = 2 * a.id + 150)"),
                           COUNTED),
    "estimates": Work(sample("join_rows(50)", TAGS + " GROUP BY k % 2", """ROW(
        estimate_avg(b.id), estimate_quantile(b.id, 0.5), estimate_distinct(b.name))"""), COUNTED),
    "narrowing": Work(sample("join_rows(5)", BOOKS + " JOIN book c ON c.author = a.id "
                             "WHERE a.id < 3"), {"Narrowed Inputs": ["a", "b", "c"]}),
    "a plan that ends": Work(sample("join_rows(5)", BOOKS + " WHERE b.id < 10"),
                             strategy("naive")),
    "a plan that is abandoned": Work(
        sample("join_rows(5)", BOOKS + " WHERE b.id < 200 AND b.id % 1 = 0"),
        {"Join Plan Abandoned": True}),
    "look-ups": Work(sample("join_rows(3)", SALES + " JOIN shelf s ON s.id = b.author"),
                     strategy("olken")),
    "skimming": Work(sample("join_rows(3)", "book b {} JOIN tag a ON a.id = b.author + 0"),
                     {"Strategy Reason": "a few rows of the largest table"}),
    "a pass over an index": Work(
        sample("join_rows(200)", "book b {} JOIN hit a ON a.id = b.author", seed=""),
        {"Inputs Counted in Indexes": ["b"]}, "SET joinsample.allow_full_join = off",
        before="SELECT setseed(0)"),
    "a cycle": Work(sample("join_rows(5)", "tag a {} JOIN tag b ON b.k = a.id % 10 JOIN tag c "
                           "ON c.name = b.name AND c.id % 50 = a.id % 50"), COUNTED),
    "a lateral function": Work(
        sample("join_rows(5)", "tag a {}, generate_series(1, a.k % 2) b (id)"), strategy("naive")),
    "rescans": Work(f"SELECT ({sample('join_rows(1)', BOOKS + ' WHERE a.id = o')}) "
                    "FROM generate_series(1, 3) o", {"Actual Loops": 3}),
    "spilling": Work(sample("join_rows(5)", HITS), COUNTED, LITTLE_MEMORY, spills=True),
    "workers": Work(sample("join_rows(5)", "author a {} JOIN tag b ON b.k = a.team"),
                    {"Workers Launched": 1}, WORKERS, kept=128),
    "a cached plan": Work("EXECUTE cached(3)", {"Sampling Method": "join_rows"},
                          "SET plan_cache_mode = force_generic_plan; PREPARE cached(int) AS "
                          + sample("join_rows(5)", BOOKS + " WHERE a.id < $1")),
    "a stream": Work(
        "FETCH 300 stream", {}, LITTLE_MEMORY, after="CLOSE stream", spills=True,
        before=f"DECLARE stream CURSOR FOR {sample('join_draws(2000000000)', HITS)}"),
    "a stream that has begun": Work(
        "FETCH 300 stream", after="CLOSE stream",
        before=f"DECLARE stream CURSOR FOR {sample('join_draws(2000000000)', BOOKS)}; "
               "SELECT; MOVE stream"),  # Without SELECT, the server fails an assertion of its own.
    "ORDER BY random()": Work(f"SELECT a.id + b.id FROM {TAGS.format('')} ORDER BY random() "
                              "LIMIT 5", COUNTED, **REWRITING),
    "DISTINCT ON": Work(f"SELECT DISTINCT ON (a.k) b.id FROM {TAGS.format('')} "
                        "ORDER BY a.k, random()", COUNTED, **REWRITING),
    "a shuffle of groups": Work(
        f"SELECT a.id + count(*) FROM {BOOKS.format('')} GROUP BY a.id ORDER BY random() LIMIT 3",
        {"Shuffled Table": "a"}, **shuffling(1000)),
    "a shuffle that hands over": Work(
        f"SELECT b.id FROM {NOTES.format('')} ORDER BY random() LIMIT 30", strategy("naive"),
        **shuffling(20)),
    "a shuffle by weight": Work("SELECT id FROM note ORDER BY -ln(random()) / author LIMIT 2",
                                {"Shuffled Table": "note"}, **shuffling(5000)),
    "join_within": Work(sample("join_within(20)", SALES, "estimate_avg(price + team)"),
                        {"Sampled Table": "b"}),
    "join_within, by counting": Work(
        sample("join_within(0)", HITS, "estimate_sum(a.id + b.id)"),
        {"Exact By": "counting"}, f"{LITTLE_MEMORY}; {PREFER_COUNTING}", spills=True),
    "join_within, by the plan": Work(
        sample("join_within(1)", BOOKS + " WHERE a.id = 2", "estimate_sum(price)"),
        {"Exact By": "plan"}),
    "join_universe": Work(sample("join_universe(30)", TAGS, "estimate_sum(b.id)"),
                          strategy("universe")),
    "join_optimal": Work(sample("join_optimal(30)", TAGS, "estimate_sum(b.id)"),
                         {"Sampling Method": "join_optimal"}),
    "a stored sample": Work(sample("join_stored('notes')", NOTES, "estimate_count(*)", seed="")),
    "its upkeep": Work("UPDATE note SET id = -id WHERE abs(id) < 9 RETURNING abs(id)",
                       kept=1024),
    "its refresh": Work("SELECT joinsample.refresh_sample('notes')::text", kept=1024),
}


@pytest.fixture(scope="module")
def database(server, module_database):
    with server.connect(module_database) as db:
        for statement in TABLES.split(";"):
            db.execute(statement)
        saboteur.install(server, db)
        db.execute(SWEEP)
    return module_database


def prepare(server, db):
    db.execute("LOAD 'joinsample'; SET jit = off; SET max_parallel_workers_per_gather = 0")
    db.execute("SET statement_timeout = '20min'; SELECT mappings_held()")
    return Holdings(server, db)


@pytest.fixture
def holdings(server, db):
    return prepare(server, db)


def sweep(db, work, kind, points):
    return db.execute("SELECT * FROM sweep(%s, %s, %s, %s, %s::bigint[])",
                      [work.before, work.statement, work.after, kind, list(points)]).fetchall()


def spread(points, most):
    """The first point and the last are always among them."""
    if most == "all" or points <= int(most):
        return range(1, points + 1)
    return [1 + (points - 1) * i // (int(most) - 1) for i in range(int(most))]


def fail_everywhere(db, holdings, work, most=POINTS):
    """Returns the number of failures of each kind."""
    failures = {}
    with db.transaction():
        for _ in range(7):  # The server's caches fill, and the plans of its functions settle.
            (_, answer, _), = sweep(db, work, "nothing", [0])
            holdings.measure()
        assert answer and not answer.startswith("error"), answer

        for kind, sqlstates in KINDS.items():
            (_, _, points), = sweep(db, work, kind, [0])
            chosen = spread(points, most)
            with holdings.unchanged(growth=8192 + work.kept * len(chosen)):
                outcomes = sweep(db, work, kind, chosen)
            assert db.execute("SELECT mappings_held()").fetchone() == (0,)
            for point, outcome, passed in outcomes:
                if passed < point:
                    assert outcome == answer, (kind, point)
                else:
                    assert outcome.removeprefix("error ") in sqlstates, (kind, point)
            failures[kind] = sum(passed >= point for point, _, passed in outcomes)
            assert sweep(db, work, kind, [0])[0][1] == answer, "the answer has changed"
    holdings.measure()
    return failures


@pytest.mark.parametrize("name", WORK)
def test_a_failure_at_any_point(db, holdings, name):
    work = WORK[name]
    db.execute(work.settings)
    if work.plan:
        plans, = db.execute(f"EXPLAIN (ANALYZE, FORMAT JSON) {work.statement}").fetchone()
        assert any(all(str(value) in str(node.get(name)) for name, value in work.plan.items())
                   for node in plan_nodes(plans[0]["Plan"])), str(plans)

    failures = fail_everywhere(db, holdings, work)
    print(f"{name}: {failures}")
    assert failures["allocation"] > 0
    assert failures["file or mapping"] >= 3 or not work.spills


def test_a_failure_while_pages_are_read_ahead(start_server):
    """The table never fits in shared buffers, so servers that have read streams use them."""
    server = start_server(shared_buffers="2MB", max_connections=10)
    counted = sample("join_percent(1)", "cold a {} JOIN tag b USING (k)")
    drawn = sample("join_draws(2000000000)", "cold a {} JOIN tag b USING (k)")
    with server.connect() as db:
        db.execute("""CREATE EXTENSION joinsample; CREATE EXTENSION pg_buffercache;
            CREATE TABLE tag AS SELECT id, id % 10 AS k FROM generate_series(1, 20) id;
            CREATE TABLE cold WITH (fillfactor = 10) AS
            SELECT id, id % 10 AS k, repeat('c', 700) AS pad FROM generate_series(1, 400) id""")
        saboteur.install(server, db)
        db.execute(SWEEP)
        holdings = prepare(server, db)
        for work in [Work(counted),
                     Work("FETCH 300 c", before=f"DECLARE c CURSOR FOR {drawn}", after="CLOSE c"),
                     Work(counted, settings=WORKERS, kept=128)]:
            db.execute(work.settings)
            (plans,), = db.execute(f"EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {counted}")
            assert plans[0]["Plan"]["Shared Read Blocks"] > 100
            assert fail_everywhere(db, holdings, work)["interrupt"] > 0

            with pytest.raises(errors.DivisionByZero):
                db.execute(f"{counted} WHERE 1 / (a.id - 390) < 9")
            holdings.measure()


@pytest.mark.parametrize("mistake, complaint", [
    ("memory", "memory has grown"), ("file", "a temporary file is left"), ("pin", "a pin is left"),
    ("state", "the answer has changed|allocation")])
def test_a_mistake_at_one_point_is_found(db, holdings, mistake, complaint):
    assert fail_everywhere(db, holdings, Work("SELECT be_careless('none')"))["allocation"] > 0
    with pytest.raises(AssertionError, match=complaint):
        fail_everywhere(db, holdings, Work(f"SELECT be_careless('{mistake}')"), "all")
