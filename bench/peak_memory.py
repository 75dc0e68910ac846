"""The private memory of a backend and its workers, read from /proc while they work."""

import re
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from scripts.throwaway import Connection

Result = TypeVar("Result")


def hash_mb(connection: Connection) -> float:
    """What one node of a plan may use."""
    return float(connection.execute("""
        SELECT pg_size_bytes(current_setting('work_mem')) / 2.0 ^ 20
               * current_setting('hash_mem_multiplier')::float8""").fetchall()[0][0])


def private_mb(pid: int) -> float:
    try:
        found = re.search(r"RssAnon:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    except (FileNotFoundError, ProcessLookupError):
        return 0  # A worker that has just left.
    return int(found[1]) / 1024 if found else 0


def with_peak_mb(work: Callable[[], Result], connection: Connection,
                 observer: Connection) -> tuple[Result, float]:
    """The result of work on `connection`, and the most that any one of its processes held."""
    leader = connection.info.backend_pid
    peak = private_mb(leader)
    if peak == 0:
        raise RuntimeError(f"cannot read the memory of process {leader}")
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work)
        while not running.done():
            workers = observer.execute("SELECT pid FROM pg_stat_activity WHERE leader_pid = %s",
                                       [leader]).fetchall()
            peak = max(peak, private_mb(leader), *(private_mb(pid) for pid, in workers))
            time.sleep(0.0005)
    return running.result(), peak
