"""Each reason why order_by_random leaves a SELECT alone is reached, and the manual lists them."""

import re

import pytest

from rewriting import JOIN, TABLES, turn_on
from scripts.throwaway import TOP

SHUFFLE = "ORDER BY random() LIMIT 5"
PICK = f"SELECT a.id FROM {JOIN} {SHUFFLE}"


def chain(joins, table="one"):
    return "".join(f" JOIN {table} o{i} ON o{i}.id = a.id" for i in range(joins))


def numbered(partition):
    return f"""(SELECT row_number() OVER (PARTITION BY {partition} ORDER BY random()) n
                FROM {JOIN}) s"""


# What stands before the last semicolon prepares the query.
PLANNED = {
    "UnknownShape": "SELECT random() FROM a",
    "HasClause": f"SELECT 1 FROM a TABLESAMPLE join_rows(9) {SHUFFLE}",
    "NeverRuns": f"WITH unread AS ({PICK}) SELECT 1",
    "OwnPlanIsCheap": f"SELECT 1 FROM one {SHUFFLE}",
    "PlanningIsDear": f"SELECT 1 FROM a {chain(7, 'a')} {SHUFFLE}",
    "SavesTooLittle": "SELECT id FROM large ORDER BY w, random() LIMIT 5",
    "MostIsWanted": f"SELECT 1 FROM {JOIN} WHERE random() < 0.5",
    "NoLimit": f"SELECT 1 FROM {JOIN} ORDER BY random()",
    "WithTies": f"SELECT 1 FROM {JOIN} ORDER BY random() FETCH FIRST 5 ROWS WITH TIES",
    "SizeIsComputed": f"SELECT 1 FROM {JOIN} ORDER BY random() LIMIT 1 + random()",
    "MayStopEarly": f"SELECT DISTINCT ON (g) 1 FROM {JOIN} ORDER BY g, random() LIMIT 1",
    "Volatile": f"SELECT clock_timestamp() FROM {JOIN} {SHUFFLE}",
    "ReturnsSets": f"SELECT generate_series(1, g) FROM {JOIN} {SHUFFLE}",
    "HasWindow": f"SELECT sum(g) OVER () FROM {JOIN} {SHUFFLE}",
    "NoTable": f"SELECT 1 FROM generate_series(1, 100000) {SHUFFLE}",
    "NotPlainTable": f"SELECT 1 FROM large TABLESAMPLE bernoulli(50) {SHUFFLE}",
    "NoDriver": f"SELECT random() r FROM {JOIN} ORDER BY r LIMIT 5",
    "WeightIsNotOfDriver": """
        SELECT 1 FROM large l JOIN large m ON m.id = l.w ORDER BY random() * m.w LIMIT 5""",
    "ValueIsShown": f"SELECT DISTINCT ON (g) random() FROM {JOIN} ORDER BY g, random()",
    "LocksRows": f"SELECT 1 FROM {JOIN} WHERE random() < 0.001 FOR UPDATE",
    "GroupsLackKey": f"SELECT g, count(*) FROM {JOIN} GROUP BY g {SHUFFLE}",
    "ExistsUnderOr": f"""
        SELECT 1 FROM {JOIN} WHERE g = 1 OR EXISTS (SELECT FROM large WHERE id = a.id) {SHUFFLE}""",
    "SubqueryIsDear": f"""
        SELECT 1 FROM a JOIN (SELECT w % 9 k, max(id) FROM large GROUP BY 1) s USING (k)
        {SHUFFLE}""",
    "CoinIsNotForJoin": "SELECT 1 FROM (SELECT * FROM a WHERE random() < 0.01) a JOIN b USING (k)",
    "StrataMayFail": f"SELECT 1 FROM {numbered('9 / a.id')} WHERE n <= 2",
    "StrataSpanTables": """
        SELECT DISTINCT ON (a.g, b.k) 1 FROM a JOIN b ON a.id + b.id = 77
        ORDER BY a.g, b.k, random()""",
    "RowNumberIsUnbounded": f"SELECT 1 FROM {numbered('g')} WHERE n > 2",
    "LateralItem": f"SELECT 1 FROM {JOIN}, generate_series(1, a.g) {SHUFFLE}",
    "TooManyTerms": "SELECT 1 FROM a" + "".join(
        f" FULL JOIN b b{i} USING (k)" for i in range(5)) + f" {SHUFFLE}",
    "TooManyTables": f"""SET LOCAL join_collapse_limit = 1;
                         SET LOCAL joinsample.debug_rewriting = force;
                         SELECT 1 FROM {JOIN} {chain(260)} {SHUFFLE}""",
}

# These are decided as the statement runs, or where joinsample.why cannot be asked.
EXECUTED = {
    "HandedOver": f"SELECT 1 FROM large WHERE id + 0 < 0 {SHUFFLE}",
    "WeightsAreUnfit": "SELECT 1 FROM large ORDER BY random() * (w - 9) LIMIT 5",
    "Serializable": f"""SET TRANSACTION ISOLATION LEVEL SERIALIZABLE;
                        SELECT 1 FROM large WHERE id < 9000 {SHUFFLE}""",
    "NotInstalled": f"""SAVEPOINT installed; DROP EXTENSION joinsample; {PICK};
                        ROLLBACK TO installed""",
}

# test/extensions/test_rewrite_tricks.py has such an extension.
ELSEWHERE = {"OtherExtension"}


def reasons_in_source():
    """The text and the hint of each, by its name. Also the names of the automatic features'."""
    source = (TOP / "src/report/reason_list.h").read_text()
    row = r'REASON\(\s*(\w+),\s*"([^"]*)",\s*(?:nullptr|"([^"]*)")\)'
    automatic = source.partition("/* Why an automatic feature")[2]
    return ({name: (text, hint or None) for name, text, hint in re.findall(row, source)},
            {name for name, _, _ in re.findall(row, automatic)})


REASONS, AUTOMATIC = reasons_in_source()


@pytest.fixture(scope="module")
def module_db(server, module_database):
    with server.connect(module_database) as db:
        db.execute(f"""{TABLES};
            CREATE TABLE one AS SELECT 1 AS id;
            CREATE TABLE large AS SELECT id, 1 + id % 1000 AS w FROM generate_series(1, 200000) id;
            ALTER TABLE large ADD PRIMARY KEY (id);
            ANALYZE""")
        yield turn_on(db)


@pytest.fixture
def db(module_db):
    module_db.execute("SELECT joinsample.reset_statements()")
    with module_db.transaction(force_rollback=True):
        yield module_db


@pytest.mark.parametrize("name", PLANNED)
def test_why_gives(db, name):
    setup, _, query = PLANNED[name].rpartition(";")
    db.execute(setup)
    assert db.execute("""SELECT applied, reason, hint FROM joinsample.why(%s)
                         WHERE feature = 'order_by_random'""",
                      [query]).fetchall() == [(False, *REASONS[name])]


@pytest.mark.parametrize("name", EXECUTED)
def test_the_view_shows(db, name):
    db.execute(EXECUTED[name])
    assert db.execute("SELECT outcome, reason FROM joinsample.statements").fetchall() == [
        ("left alone", REASONS[name][0])]


def test_every_reason_is_reached_and_is_in_the_manual():
    reached = {*PLANNED, *EXECUTED, *ELSEWHERE}
    rows = re.findall(r"^\| `(.*?)` \| ?(.*?) ?\|$", (TOP / "docs/reasons.md").read_text(), re.M)
    assert AUTOMATIC <= reached
    assert {(text, hint or None) for text, hint in rows} == {REASONS[name] for name in reached}
