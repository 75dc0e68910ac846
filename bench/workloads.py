"""The data sets and the joins that the topics share."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Dataset:
    """A database made by psql from a script in bench/data, which is also given :scale."""

    script: str
    variables: tuple[str, ...] = ()
    scale: float = 1


ZIPF = Dataset("zipf.sql", ("keys=10000", "indexed=false"))
SHOP = Dataset("shop.sql")
FLIGHTS = Dataset("flights.sql")


@dataclass(frozen=True)
class Workload:
    name: str
    dataset: Dataset
    # The FROM and WHERE clauses, with "{}" in the place of TABLESAMPLE.
    join: str
    # The table.key of each input. R is the time that reading them all takes.
    inputs: str
    # The most that sampling may cost, in R.
    target: float | None = None
    # Whether each run reads other pages, so that no first run warms the connection up.
    scattered: bool = False

    def sampled(self, method: str = "join_rows(1000)", seed: int = 1) -> str:
        return "SELECT * FROM " + self.join.format(f"TABLESAMPLE {method} REPEATABLE ({seed})")

    def plain(self) -> str:
        return "SELECT * FROM " + self.join.format("")

    def reads(self) -> list[str]:
        return ["SELECT count({1}) FROM {0}".format(*key.split(".")) for key in self.inputs.split()]


def zipf(outer: int, inner: int, target: float | None = None, dataset: Dataset = ZIPF) -> Workload:
    return Workload(f"zipf{outer}{inner}", dataset,
                    f"r1_z{outer} a {{}} JOIN r2_z{inner} b ON a.k = b.k",
                    f"r1_z{outer}.k r2_z{inner}.k", target)


ORDERS = "JOIN orders o ON o_custkey = c_custkey JOIN lineitem l ON l_orderkey = o_orderkey"
ORDER_KEYS = "customer.c_custkey orders.o_custkey lineitem.l_orderkey"
THREE_LEGS = "route a {} JOIN route b ON b.src = a.dst JOIN route c ON c.src = b.dst"

WORKLOADS = {workload.name: workload for workload in [
    zipf(0, 0, target=1),
    zipf(1, 1, target=0.5),
    zipf(2, 3, target=0.5),
    Workload("keys", SHOP, f"customer c {{}} {ORDERS}", ORDER_KEYS, 0.06, scattered=True),
    Workload("filtered", SHOP,
             f"customer c {{}} {ORDERS} WHERE c_mktsegment = 'BUILDING' "
             "AND o_orderdate < DATE '1995-03-15' AND l_shipdate > DATE '1995-03-15'",
             ORDER_KEYS, 0.7),
    Workload("one_customer", SHOP, f"customer c {{}} {ORDERS} WHERE c_custkey = 1000", ORDER_KEYS,
             scattered=True),
    Workload("chain", SHOP,
             "nation n {} JOIN supplier s ON s_nationkey = n_nationkey "
             f"JOIN customer c ON c_nationkey = s_nationkey {ORDERS}",
             f"nation.n_nationkey supplier.s_nationkey {ORDER_KEYS}", 0.7),
    Workload("four_legs", FLIGHTS, f"{THREE_LEGS} JOIN route d ON d.src = c.dst",
             "route.dst " * 4, 1.5),
    Workload("triangles", FLIGHTS, f"{THREE_LEGS} AND c.dst = a.src", "route.dst " * 3, 15),
]}
