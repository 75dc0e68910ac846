"""Random statements as applications and dashboards write them, over bench/data/store.sql.

The tests compare their rows and errors with plain PostgreSQL's, and the benchmarks their cost.
"""
