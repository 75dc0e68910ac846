"""A sample and an estimate through SQLAlchemy. libpq's variables, such as PGHOST, name the server.

tablesample() wraps one table, and the sample is of the whole join that the table is part of.
"""

from typing import Any

from sqlalchemy import MetaData, Table, create_engine, func, literal, select, tablesample

engine = create_engine("postgresql+psycopg2://")
metadata = MetaData()
customer = Table("customer", metadata, autoload_with=engine)
purchase = Table("purchase", metadata, autoload_with=engine)


def sample(size: int, seed: int, country: str) -> Any:
    c = tablesample(customer, func.join_rows(size), name="c", seed=literal(seed))
    return (select(purchase.c.id, c.c.name, purchase.c.price)
            .join_from(c, purchase, purchase.c.customer_id == c.c.id)
            .where(c.c.country == country))


with engine.connect() as connection:
    for row in connection.execute(sample(size=5, seed=42, country="JP")):
        print(*row, sep=",")

    # In PostgreSQL, low(x) is another way to write the field (x).low.
    total = func.estimate_sum(purchase.c.price)
    query = sample(size=1000, seed=42, country="JP").with_only_columns(
        func.value(total), func.low(total), func.high(total))
    value, low, high = connection.execute(query).one()
    print(f"total {value:.0f}, between {low:.0f} and {high:.0f}")
