-- Loads the tables that DuckDB has exported into :directory, which are derived from TPC-H's.
\cd :directory
\i schema.sql
\copy region FROM 'region.csv' (FORMAT csv, HEADER)
\copy nation FROM 'nation.csv' (FORMAT csv, HEADER)
\copy part FROM 'part.csv' (FORMAT csv, HEADER)
\copy supplier FROM 'supplier.csv' (FORMAT csv, HEADER)
\copy customer FROM 'customer.csv' (FORMAT csv, HEADER)
\copy partsupp FROM 'partsupp.csv' (FORMAT csv, HEADER)
\copy orders FROM 'orders.csv' (FORMAT csv, HEADER)
\copy lineitem FROM 'lineitem.csv' (FORMAT csv, HEADER)

SET maintenance_work_mem = '256MB';
ALTER TABLE region ADD PRIMARY KEY (r_regionkey);
ALTER TABLE nation ADD PRIMARY KEY (n_nationkey);
ALTER TABLE part ADD PRIMARY KEY (p_partkey);
ALTER TABLE supplier ADD PRIMARY KEY (s_suppkey);
ALTER TABLE customer ADD PRIMARY KEY (c_custkey);
ALTER TABLE partsupp ADD PRIMARY KEY (ps_partkey, ps_suppkey);
ALTER TABLE orders ADD PRIMARY KEY (o_orderkey);
ALTER TABLE lineitem ADD PRIMARY KEY (l_orderkey, l_linenumber);
CREATE INDEX ON nation (n_regionkey);
CREATE INDEX ON supplier (s_nationkey);
CREATE INDEX ON customer (c_nationkey);
CREATE INDEX ON partsupp (ps_suppkey);
CREATE INDEX ON orders (o_custkey);
CREATE INDEX ON lineitem (l_partkey, l_suppkey);
CREATE INDEX ON lineitem (l_suppkey);
VACUUM ANALYZE;
