"""Fixtures for every test. Each pytest process has a throwaway server of its own."""

import contextlib
import functools
import itertools
import re
from collections import Counter

import pytest

from holdings import SANITIZED
from scripts import throwaway
from scripts.shards import Shards

# Autovacuum would change seeded samples, and remove the dead rows that some tests need.
SETTINGS = {"autovacuum": "off", "statement_timeout": "10min" if SANITIZED else "2min"}

CRASH = re.compile(r"TRAP: .*|.* was terminated by signal .*\n.*")

database_numbers = itertools.count()

pytest.register_assert_rewrite("distribution")


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    """Skips a test that needs ICU on a server without it, and says why a server has crashed."""
    report = (yield).get_result()
    if call.excinfo and "ICU is not supported in this build" in str(call.excinfo.value):
        report.outcome = "skipped"
        report.longrepr = (str(item.path), item.location[1], "Skipped: this server has no ICU")
    elif report.failed and call.when == "call":
        for server in item.funcargs.values():
            if isinstance(server, throwaway.Server) and (crashes := CRASH.findall(server.log())):
                report.sections.append(("crashes in the server's log", "\n".join(crashes[-4:])))


def pytest_terminal_summary(terminalreporter):
    """Names the files that took longest, in the form that scripts/timed has."""
    seconds = Counter()
    for report in itertools.chain(*terminalreporter.stats.values()):
        if isinstance(report, pytest.TestReport):
            seconds[report.fspath] += report.duration
    for file, total in seconds.most_common(15):
        if total >= 10:
            terminalreporter.write_line(f"took {total:.0f} s: {file}")


@pytest.fixture(scope="session")
def server():
    with throwaway.Server(SETTINGS) as server:
        yield server


@pytest.fixture
def start_server():
    """start_server(name=value, ...) starts a further server, which lasts as long as the test."""
    with contextlib.ExitStack() as stack:
        yield lambda **settings: stack.enter_context(throwaway.Server(SETTINGS | settings))


@functools.cache
def template_of(server):
    """Copying a database that has the extension is several times faster than installing that."""
    with server.connect() as admin:
        admin.execute("CREATE DATABASE with_extension")
    with server.connect("with_extension") as connection:
        connection.execute("CREATE EXTENSION joinsample")
    return "with_extension"


def create_database(server, name):
    with server.connect() as admin:
        admin.execute(f"CREATE DATABASE {name} TEMPLATE {template_of(server)} STRATEGY file_copy")


@contextlib.contextmanager
def new_database(server):
    name = f"test_{next(database_numbers)}"
    create_database(server, name)
    yield name
    server.wait_until_ready()
    with server.connect() as admin:
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def database(server):
    """The name of a new database that has the extension."""
    with new_database(server) as name:
        yield name


@pytest.fixture(scope="module")
def module_database(server):
    """As `database`, but shared by a file's tests: for data that they only read."""
    with new_database(server) as name:
        yield name


@pytest.fixture
def connect(server, database):
    """connect(user=...) opens a new connection to `database`, without the library loaded."""
    with contextlib.ExitStack() as stack:
        yield lambda **options: stack.enter_context(
            contextlib.closing(server.connect(database, **options)))
    server.wait_until_ready()  # A crash should fail one test, not those that follow it.


@pytest.fixture
def db(connect):
    """A connection to `database`, in autocommit mode."""
    return connect()


@pytest.fixture
def explain(db):
    """explain(query, analyze=True) returns the properties of the sampling node, run on `db`."""
    return lambda query, analyze=True: throwaway.explain(db, query, analyze)


@pytest.fixture(scope="session")
def shard_servers():
    with throwaway.Server(SETTINGS) as first, throwaway.Server(SETTINGS) as second:
        yield first, second


@contextlib.contextmanager
def new_shards(coordinator, servers):
    name = coordinator.info.dbname
    for server in servers:
        create_database(server, name)
    with contextlib.closing(Shards(coordinator, servers, name)) as shards:
        yield shards
    for server in servers:
        with server.connect() as admin:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def shards(db, shard_servers):
    """Two further servers with the extension, of which `db` is the coordinator."""
    with new_shards(db, shard_servers) as shards:
        yield shards


@pytest.fixture(scope="module")
def module_shards(server, module_database, shard_servers):
    """As `shards`, but for `module_database`."""
    with server.connect(module_database) as db, new_shards(db, shard_servers) as shards:
        yield shards
