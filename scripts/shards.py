"""A coordinator's shards, and the bytes that cross to them: for the tests and the benchmarks."""

import contextlib
import os
import select
import socket
import socketserver
import tempfile
import threading
from collections.abc import Iterator, Sequence

from scripts.throwaway import Connection, Server


class Relay(socketserver.ThreadingUnixStreamServer):
    """Stands in for a server's socket, and counts the bytes that pass in both directions."""

    daemon_threads = True

    def __init__(self, server: Server, directory: str) -> None:
        name = f".s.PGSQL.{server.port}"
        super().__init__(f"{directory}/{name}", socketserver.BaseRequestHandler)
        self.target = f"{server.host}/{name}"
        self.sizes: list[int] = []

        # The coordinator may run as another user than this process.
        owner = os.stat(server.host)
        for path in directory, f"{directory}/{name}":
            os.chown(path, owner.st_uid, owner.st_gid)

    def finish_request(self, client: object, address: object) -> None:
        assert isinstance(client, socket.socket)
        with socket.socket(socket.AF_UNIX) as shard, contextlib.suppress(ConnectionError):
            shard.connect(self.target)
            while True:
                for source in select.select([client, shard], [], [])[0]:
                    if not (data := source.recv(1 << 18)):
                        return
                    self.sizes.append(len(data))
                    (shard if source is client else client).sendall(data)


class Meter:
    def __init__(self, relays: Sequence[Relay], coordinator: Connection) -> None:
        self._relays = relays
        self._coordinator = coordinator

    def bytes_moved(self, statement: str) -> int:
        """Runs the statement on the coordinator."""
        for relay in self._relays:
            relay.sizes.clear()
        self._coordinator.execute(statement)
        return sum(sum(relay.sizes) for relay in self._relays)


class Shards:
    """Makes a database of each server known to the coordinator, as shard0, shard1 and so on."""

    def __init__(self, coordinator: Connection, servers: Sequence[Server], database: str) -> None:
        self.coordinator = coordinator
        self.servers = servers
        self.connections = [server.connect(database) for server in servers]

        coordinator.execute("CREATE EXTENSION IF NOT EXISTS postgres_fdw")
        for i, server in enumerate(servers):
            coordinator.execute(f"""
                CREATE SERVER shard{i} FOREIGN DATA WRAPPER postgres_fdw OPTIONS
                    (host '{server.host}', port '{server.port}', dbname '{database}',
                     batch_size '1000');
                CREATE USER MAPPING FOR PUBLIC SERVER shard{i}
                    OPTIONS (user 'postgres', password_required 'false')""")

    def close(self) -> None:
        for connection in self.connections:
            connection.close()

    def on_each(self, statement: str) -> None:
        for connection in self.connections:
            connection.execute(statement)

    def distribute(self, source: str, name: str, by: str) -> None:
        """Copies a table of the coordinator to the shards, where each part is called `name`.

        On the coordinator, `name` is partitioned by the hash of `by` into name_0, name_1, ...
        """
        (columns,), = self.coordinator.execute("""
            SELECT string_agg(format('%%I %%s', attname, format_type(atttypid, atttypmod)), ', '
                              ORDER BY attnum)
            FROM pg_attribute WHERE attrelid = %s::regclass AND attnum > 0 AND NOT attisdropped
            """, [source]).fetchall()
        self.on_each(f"CREATE TABLE {name} ({columns})")
        self.coordinator.execute(f"CREATE TABLE {name} ({columns}) PARTITION BY HASH ({by})")
        for i in range(len(self.servers)):
            self.coordinator.execute(f"""
                CREATE FOREIGN TABLE {name}_{i} PARTITION OF {name}
                FOR VALUES WITH (MODULUS {len(self.servers)}, REMAINDER {i})
                SERVER shard{i} OPTIONS (table_name '{name}')""")
        self.coordinator.execute(f"INSERT INTO {name} SELECT * FROM {source}")
        self.on_each(f"VACUUM (FREEZE, ANALYZE) {name}")

    @contextlib.contextmanager
    def metered(self) -> Iterator[Meter]:
        """Leads the coordinator's connections through relays. They are slow: time nothing."""
        with contextlib.ExitStack() as stack:
            relays = []
            for i, server in enumerate(self.servers):
                directory = stack.enter_context(tempfile.TemporaryDirectory(prefix="joinsample."))
                relays.append(stack.enter_context(Relay(server, directory)))
                threading.Thread(target=relays[-1].serve_forever, args=[0.02]).start()
                stack.callback(relays[-1].shutdown)
                self._point(i, directory)
                stack.callback(self._point, i, server.host)
            yield Meter(relays, self.coordinator)

    def _point(self, shard: int, host: str) -> None:
        self.coordinator.execute(f"ALTER SERVER shard{shard} OPTIONS (SET host '{host}')")
