"""Checks that a session gives back its memory, pins and temporary files. Needs pg_buffercache."""

import contextlib
import os
import time
from pathlib import Path

MB = 2**20

# The sanitizer holds on to freed memory, and reserves terabytes of address space.
SANITIZED = "ASAN_OPTIONS" in os.environ


class Holdings:
    """What a session holds between statements."""

    def __init__(self, server, db):
        self.db, self.process = db, Path(f"/proc/{db.info.backend_pid}")
        self.temporary = Path(server.host, "data/base/pgsql_tmp")
        self.warnings = []
        db.add_notice_handler(lambda notice: self.warnings.append(notice.message_primary))

    def data_bytes(self):
        return int((self.process / "status").read_text().split("VmData:")[1].split()[0]) * 1024

    def lasting_pins(self):
        """The server's own writers pin a buffer now and then, but not for long."""
        for _ in range(100):
            pins, = self.db.execute(
                "SELECT count(*) FROM pg_buffercache WHERE pinning_backends > 0").fetchone()
            if pins == 0:
                break
            time.sleep(0.02)
        return pins

    def measure(self):
        """Requires that no pin or file is held. Returns the bytes in contexts, and in all."""
        contexts, samplers = self.db.execute("""
            SELECT sum(used_bytes), count(*) FILTER (WHERE name ~ 'JoinSample')
            FROM pg_backend_memory_contexts""").fetchone()
        assert (samplers, self.warnings) == (0, []), (samplers, self.warnings)
        assert self.lasting_pins() == 0, "a pin is left"
        assert not list(self.temporary.glob("*")), "a temporary file is left"
        assert "pgsql_tmp" not in (self.process / "maps").read_text(), "a file is still mapped"
        return contexts, self.data_bytes()

    @contextlib.contextmanager
    def unchanged(self, growth=MB // 8):
        """The server's caches may grow by `growth` bytes."""
        self.measure()
        before = self.measure()
        yield
        after = self.measure()
        assert after[0] - before[0] < growth, f"memory has grown from {before} to {after}"
        assert after[1] - before[1] < 8 * MB or SANITIZED, (before, after)
