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
APP = Dataset("app.sql")
STORE = Dataset("store.sql")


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

    def sampled(self, method: str = "join_rows(1000)", seed: int | None = 1) -> str:
        repeatable = "" if seed is None else f" REPEATABLE ({seed})"
        return "SELECT * FROM " + self.join.format(f"TABLESAMPLE {method}{repeatable}")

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


@dataclass(frozen=True)
class AppQuery:
    """What an application asks of APP: a few random rows of a join, which may be tiny."""

    name: str
    rows: int
    join: str  # as in Workload
    # How many times as fast as ORDER BY random() it should be, beyond never being slower.
    lead: float | None = None

    def sampled(self, method: str = "", seed: int | None = None) -> str:
        clause = f"TABLESAMPLE {method or f'join_rows({self.rows})'}"
        return "SELECT * FROM " + self.join.format(
            clause if seed is None else f"{clause} REPEATABLE ({seed})")

    def plain(self) -> str:
        return "SELECT * FROM " + self.join.format("")

    def shuffled(self) -> str:
        return f"{self.plain()} ORDER BY random() LIMIT {self.rows}"


APP_QUERIES = {query.name: query for query in [
    AppQuery("any_post", 1,
             "post p {} WHERE p.status = 'published'", lead=100),
    AppQuery("with_author", 10,
             "post p {} JOIN member m ON m.id = p.author_id WHERE m.active", lead=100),
    AppQuery("one_author", 5,
             "post p {} JOIN member m ON m.id = p.author_id WHERE m.handle = "
             "'member5000'"),
    AppQuery("one_team", 10,
             "member m {} JOIN post p ON p.author_id = m.id JOIN reply r ON r.post_id "
             "= p.id WHERE m.team_id = 300"),
    AppQuery("feed", 10,
             "member m {} JOIN follow f ON f.follower_id = m.id JOIN post p ON "
             "p.author_id = f.followed_id WHERE m.handle = 'member777'", lead=3),
    AppQuery("two_hops", 10,
             "member m {} JOIN follow a ON a.follower_id = m.id JOIN follow b ON "
             "b.follower_id = a.followed_id JOIN member x ON x.id = b.followed_id "
             "WHERE m.handle = 'member777'"),
    AppQuery("tagged", 10,
             "post_tag t {} JOIN post p ON p.id = t.post_id JOIN member m ON m.id = "
             "p.author_id WHERE t.tag = 'tag900'"),
    AppQuery("one_day", 20,
             "post p {} JOIN reply r ON r.post_id = p.id WHERE p.created_at >= "
             "'2025-03-01' AND p.created_at < '2025-03-02'", lead=10),
    AppQuery("one_thread", 3,
             "post p {} LEFT JOIN reply r ON r.post_id = p.id LEFT JOIN member m ON "
             "m.id = r.author_id WHERE p.id = 4242"),
    AppQuery("unanswered", 10,
             "post p {} WHERE NOT EXISTS (SELECT FROM reply r WHERE r.post_id = p.id)", lead=100),
    AppQuery("paid", 100,
             "reply r {} JOIN member m ON m.id = r.author_id WHERE m.profile ->> "
             "'plan' = 'paid'", lead=30),
    AppQuery("self_replies", 10,
             "reply r {} JOIN post p ON p.id = r.post_id WHERE r.score > 50 AND "
             "r.author_id <> p.author_id", lead=100),
    AppQuery("by_tag", 1000,
             "post_tag t {} JOIN reply r ON r.post_id = t.post_id"),
    AppQuery("timelines", 1000,
             "follow f {} JOIN post p ON p.author_id = f.followed_id"),
    AppQuery("similar", 1000,
             "post_tag a {} JOIN post_tag b ON a.tag = b.tag AND a.post_id < b.post_id"),
    AppQuery("walks", 1000,
             "follow a {} JOIN follow b ON b.follower_id = a.followed_id JOIN follow c "
             "ON c.follower_id = b.followed_id"),
]}
