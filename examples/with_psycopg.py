"""A sample and an estimate through psycopg 3. libpq's variables, such as PGHOST, name the server.

The size and the seed are bound parameters like any other.
"""

import psycopg

SAMPLE = """
    SELECT p.id, c.name, p.price
    FROM customer c TABLESAMPLE join_rows(%(size)s) REPEATABLE (%(seed)s)
    JOIN purchase p ON p.customer_id = c.id
    WHERE c.country = %(country)s"""

# ".*" spreads the estimate over the columns value, stderr, low, high and n.
ESTIMATE = """
    SELECT (estimate_sum(p.price)).*
    FROM customer c TABLESAMPLE join_rows(%(size)s) REPEATABLE (%(seed)s)
    JOIN purchase p ON p.customer_id = c.id
    WHERE c.country = %(country)s"""

with psycopg.connect() as connection:
    for row in connection.execute(SAMPLE, {"size": 5, "seed": 42, "country": "JP"}):
        print(*row, sep=",")

    for value, stderr, low, high, n in connection.execute(
            ESTIMATE, {"size": 1000, "seed": 42, "country": "JP"}):
        print(f"total {value:.0f}, between {low:.0f} and {high:.0f}")
