--
-- PostgreSQL database dump
--


-- Dumped from database version 15.20 (Debian 15.20-0+deb12u1)
-- Dumped by pg_dump version 15.20 (Debian 15.20-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

--
-- Name: joinsample; Type: EXTENSION; Schema: -; Owner: -
--

CREATE EXTENSION IF NOT EXISTS joinsample WITH SCHEMA public;


--
-- Name: EXTENSION joinsample; Type: COMMENT; Schema: -; Owner: -
--

COMMENT ON EXTENSION joinsample IS 'exact random samples of joins, without computing them';


--
-- Name: mood; Type: TYPE; Schema: public; Owner: -
--

CREATE TYPE public.mood AS ENUM (
    'sad',
    'calm',
    'glad'
);


--
-- Name: answer(text, text); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.answer(statements text, query text) RETURNS text[]
    LANGUAGE plpgsql
    SET search_path TO 'public'
    SET "TimeZone" TO 'UTC'
    SET extra_float_digits TO '-6'
    AS $$
DECLARE
    result text[];
BEGIN
    EXECUTE statements;
    EXECUTE format('SELECT array_agg(q::text ORDER BY q::text COLLATE "C") FROM (%s) q', query)
    INTO STRICT result;
    RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
    RETURN result;
END $$;


--
-- Name: takings(text); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.takings(of_kind text) RETURNS double precision
    LANGUAGE sql STABLE
    AS $$SELECT (estimate_sum(price)).value FROM sale TABLESAMPLE join_within(0) WHERE kind = of_kind$$;


SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: sale; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.sale (
    id integer NOT NULL,
    shop integer,
    price integer,
    kind text
);


--
-- Name: visit; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.visit (
    id bigint NOT NULL,
    shop bigint,
    minutes integer
)
PARTITION BY RANGE (id);


--
-- Name: all_rows; Type: VIEW; Schema: public; Owner: -
--

CREATE VIEW public.all_rows AS
 SELECT sale.kind,
    count(*) AS count
   FROM (public.sale
     JOIN public.visit USING (shop)),
    joinsample.result TABLESAMPLE public.join_percent (100)
  GROUP BY sale.kind
 HAVING (sale.kind <> 'cash'::text)
 OFFSET joinsample.fence('0'::bigint);


--
-- Name: bounded_report; Type: VIEW; Schema: public; Owner: -
--

CREATE VIEW public.bounded_report AS
 SELECT public.estimate_avg((sale.price)::double precision) AS e
   FROM public.sale TABLESAMPLE public.join_within (5) REPEATABLE (3)
  WHERE (sale.shop > 9)
 OFFSET joinsample.fence('0'::bigint);


--
-- Name: recorded; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.recorded (
    statements text,
    query text,
    answer text[] NOT NULL
);


--
-- Name: changed_answers; Type: VIEW; Schema: public; Owner: -
--

CREATE VIEW public.changed_answers AS
 SELECT recorded.statements,
    recorded.query,
    recorded.answer,
    now.now
   FROM public.recorded,
    LATERAL public.answer(recorded.statements, recorded.query) now(now)
  WHERE (now.now IS DISTINCT FROM recorded.answer);


--
-- Name: current_sale_sample; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.current_sale_sample (
    id integer NOT NULL,
    shop integer,
    price integer,
    kind text
);


--
-- Name: TABLE current_sale_sample; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.current_sale_sample IS 'rows of the stored sample "current"';


--
-- Name: current_visit_sample; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.current_visit_sample (
    id bigint NOT NULL,
    shop bigint,
    minutes integer
);


--
-- Name: TABLE current_visit_sample; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.current_visit_sample IS 'rows of the stored sample "current"';


--
-- Name: exact_report; Type: VIEW; Schema: public; Owner: -
--

CREATE VIEW public.exact_report AS
 SELECT sale.kind,
    (public.estimate_count(*)).value AS sales,
    (public.estimate_sum((sale.price)::double precision)).value AS revenue,
    (public.estimate_ratio((sale.price)::double precision, (visit.minutes)::double precision)).value AS rate,
    (public.estimate_distinct(visit.shop)).value AS shops
   FROM (public.sale TABLESAMPLE public.join_within (0)
     JOIN public.visit USING (shop))
  GROUP BY sale.kind
 OFFSET joinsample.fence('0'::bigint);


--
-- Name: grouped_sale_groups; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.grouped_sale_groups (
    hash bigint NOT NULL,
    universe_rate double precision NOT NULL,
    row_rate double precision NOT NULL
);


--
-- Name: TABLE grouped_sale_groups; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.grouped_sale_groups IS 'rates for the groups of the stored sample "grouped"';


--
-- Name: grouped_sale_sample; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.grouped_sale_sample (
    id integer NOT NULL,
    shop integer,
    price integer,
    kind text,
    joinsample_universe_rate double precision,
    joinsample_row_rate double precision
);


--
-- Name: TABLE grouped_sale_sample; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.grouped_sale_sample IS 'rows of the stored sample "grouped"';


--
-- Name: grouped_visit_sample; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.grouped_visit_sample (
    id bigint NOT NULL,
    shop bigint,
    minutes integer
);


--
-- Name: TABLE grouped_visit_sample; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.grouped_visit_sample IS 'rows of the stored sample "grouped"';


--
-- Name: kept_report; Type: MATERIALIZED VIEW; Schema: public; Owner: -
--

CREATE MATERIALIZED VIEW public.kept_report AS
 SELECT exact_report.kind,
    exact_report.sales,
    exact_report.revenue,
    exact_report.rate,
    exact_report.shops
   FROM public.exact_report
  WITH NO DATA;


--
-- Name: some_shops; Type: VIEW; Schema: public; Owner: -
--

CREATE VIEW public.some_shops AS
 SELECT visit.shop,
    count(*) AS count
   FROM (public.sale TABLESAMPLE public.join_universe (25) REPEATABLE (7)
     JOIN public.visit USING (shop))
  GROUP BY visit.shop
 OFFSET joinsample.fence('0'::bigint);


--
-- Name: kept_shops; Type: MATERIALIZED VIEW; Schema: public; Owner: -
--

CREATE MATERIALIZED VIEW public.kept_shops AS
 SELECT some_shops.shop,
    some_shops.count
   FROM public.some_shops
  WITH NO DATA;


--
-- Name: mixed; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.mixed (
    code text NOT NULL,
    day date NOT NULL,
    token uuid,
    amount numeric,
    raw bytea,
    mood public.mood,
    at timestamp with time zone
);


--
-- Name: plain_sale_sample; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.plain_sale_sample (
    id integer,
    shop integer,
    price integer,
    kind text
);


--
-- Name: TABLE plain_sale_sample; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.plain_sale_sample IS 'rows of the stored sample "plain"';


--
-- Name: plain_visit_sample; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.plain_visit_sample (
    id bigint,
    shop bigint,
    minutes integer
);


--
-- Name: TABLE plain_visit_sample; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.plain_visit_sample IS 'rows of the stored sample "plain"';


--
-- Name: revenue; Type: VIEW; Schema: public; Owner: -
--

CREATE VIEW public.revenue AS
 SELECT sale.kind,
    public.estimate_sum((sale.price)::double precision) AS e
   FROM (public.sale TABLESAMPLE public.join_stored ('grouped'::text)
     JOIN public.visit USING (shop))
  GROUP BY sale.kind
 OFFSET joinsample.fence('0'::bigint);


--
-- Name: shuffled_sales; Type: VIEW; Schema: public; Owner: -
--

CREATE VIEW public.shuffled_sales AS
 SELECT sale.id
   FROM (public.sale
     JOIN public.visit USING (shop))
  ORDER BY (random())
 LIMIT 7;


--
-- Name: some_draws; Type: VIEW; Schema: public; Owner: -
--

CREATE VIEW public.some_draws AS
 SELECT (public.estimate_sum((sale.price)::double precision)).value AS value
   FROM public.sale TABLESAMPLE public.join_draws (9)
  WHERE public.weighted_by((sale.price)::double precision)
 OFFSET joinsample.fence('0'::bigint);


--
-- Name: some_rows; Type: VIEW; Schema: public; Owner: -
--

CREATE VIEW public.some_rows AS
 SELECT sale.id,
    visit.shop,
    public.sample_factor() AS sample_factor
   FROM (public.sale TABLESAMPLE public.join_rows (5)
     JOIN public.visit USING (shop))
  WHERE public.stratified_by(sale.kind)
 OFFSET joinsample.fence('0'::bigint);


--
-- Name: stored_rate; Type: VIEW; Schema: public; Owner: -
--

CREATE VIEW public.stored_rate AS
 SELECT public.estimate_ratio((sale.price)::double precision, (visit.minutes)::double precision) AS e
   FROM (public.sale TABLESAMPLE public.join_stored ('current'::text)
     JOIN public.visit USING (shop))
 OFFSET joinsample.fence('0'::bigint);


--
-- Name: typed_mixed_sample; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.typed_mixed_sample (
    code text NOT NULL,
    day date NOT NULL,
    token uuid,
    amount numeric,
    raw bytea,
    mood public.mood,
    at timestamp with time zone
);


--
-- Name: TABLE typed_mixed_sample; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.typed_mixed_sample IS 'rows of the stored sample "typed"';


--
-- Name: visit_early; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.visit_early (
    id bigint NOT NULL,
    shop bigint,
    minutes integer
);


--
-- Name: visit_late; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.visit_late (
    id bigint NOT NULL,
    shop bigint,
    minutes integer
);


--
-- Name: visit_early; Type: TABLE ATTACH; Schema: public; Owner: -
--

ALTER TABLE ONLY public.visit ATTACH PARTITION public.visit_early FOR VALUES FROM (MINVALUE) TO ('200');


--
-- Name: visit_late; Type: TABLE ATTACH; Schema: public; Owner: -
--

ALTER TABLE ONLY public.visit ATTACH PARTITION public.visit_late FOR VALUES FROM ('200') TO ('5000');


--
-- Data for Name: stored_lapse; Type: TABLE DATA; Schema: joinsample; Owner: -
--

COPY joinsample.stored_lapse (name, reason) FROM stdin;
\.


--
-- Data for Name: stored_part; Type: TABLE DATA; Schema: joinsample; Owner: -
--

COPY joinsample.stored_part (name, number, relation, sample_table, group_table, key, strata, originals, copies, rate_columns, universe_rate, row_rate, activity, built_rows) FROM stdin;
plain	1	public.sale	public.plain_sale_sample	-	{public.sale.shop}	{}	{public.sale.id,public.sale.shop,public.sale.price,public.sale.kind}	{public.plain_sale_sample.id,public.plain_sale_sample.shop,public.plain_sale_sample.price,public.plain_sale_sample.kind}	{}	0.6906701362361807	0.14478691744940908	7507811770416568325	43
plain	2	public.visit	public.plain_visit_sample	-	{public.visit.shop}	{}	{public.visit.id,public.visit.shop,public.visit.minutes}	{public.plain_visit_sample.id,public.plain_visit_sample.shop,public.plain_visit_sample.minutes}	{}	0.6906701362361807	0.14478691744940908	-9104174636028244482	42
current	1	public.sale	public.current_sale_sample	-	{public.sale.shop}	{}	{public.sale.id,public.sale.shop,public.sale.price,public.sale.kind}	{public.current_sale_sample.id,public.current_sale_sample.shop,public.current_sale_sample.price,public.current_sale_sample.kind}	{}	0.7669736090735472	0.1303825826820734	1	55
current	2	public.visit	public.current_visit_sample	-	{public.visit.shop}	{}	{public.visit.id,public.visit.shop,public.visit.minutes}	{public.current_visit_sample.id,public.current_visit_sample.shop,public.current_visit_sample.minutes}	{}	0.7669736090735472	0.1303825826820734	2	52
grouped	1	public.sale	public.grouped_sale_sample	public.grouped_sale_groups	{public.sale.shop}	{public.sale.kind}	{public.sale.id,public.sale.shop,public.sale.price,public.sale.kind}	{public.grouped_sale_sample.id,public.grouped_sale_sample.shop,public.grouped_sale_sample.price,public.grouped_sale_sample.kind}	{public.grouped_sale_sample.joinsample_universe_rate,public.grouped_sale_sample.joinsample_row_rate}	0.7669736090735472	0.1303825826820734	1	45
grouped	2	public.visit	public.grouped_visit_sample	-	{public.visit.shop}	{}	{public.visit.id,public.visit.shop,public.visit.minutes}	{public.grouped_visit_sample.id,public.grouped_visit_sample.shop,public.grouped_visit_sample.minutes}	{}	0.7669736090735472	0.1303825826820734	2	36
typed	1	public.mixed	public.typed_mixed_sample	-	{public.mixed.token,public.mixed.mood}	{}	{public.mixed.code,public.mixed.day,public.mixed.token,public.mixed.amount,public.mixed.raw,public.mixed.mood,public.mixed.at}	{public.typed_mixed_sample.code,public.typed_mixed_sample.day,public.typed_mixed_sample.token,public.typed_mixed_sample.amount,public.typed_mixed_sample.raw,public.typed_mixed_sample.mood,public.typed_mixed_sample.at}	{}	0.3	1	1	19
\.


--
-- Data for Name: stored_sample; Type: TABLE DATA; Schema: joinsample; Owner: -
--

COPY joinsample.stored_sample (name, format, seed, protocol, keep_current, built_at) FROM stdin;
plain	1	1	centralized	f	2026-12-25 01:20:53.79697+00
current	1	2.5	centralized	t	2026-12-25 01:20:53.802714+00
grouped	1	-3	centralized	t	2026-12-25 01:20:53.81208+00
typed	1	4	centralized	t	2026-12-25 01:20:53.81999+00
\.


--
-- Data for Name: current_sale_sample; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.current_sale_sample (id, shop, price, kind) FROM stdin;
2	8	25	cash
6	30	97	card
7	28	58	cash
14	36	99	cash
17	57	94	cash
20	56	54	cash
29	6	20	cash
38	32	78	cash
40	16	26	cash
42	6	96	card
46	47	36	cash
55	57	18	cash
65	12	94	cash
81	36	27	card
85	31	22	cash
91	18	90	cash
108	23	57	card
110	37	75	cash
120	33	37	card
121	42	43	cash
123	30	48	card
145	49	17	cash
146	30	58	cash
175	18	91	cash
186	23	39	card
204	32	30	card
215	36	14	cash
221	8	66	cash
262	52	36	cash
265	1	33	cash
278	14	30	cash
284	59	32	cash
285	39	55	card
287	49	16	cash
292	41	83	cash
302	12	78	cash
304	33	64	cash
306	49	99	card
350	\N	30	cash
355	7	12	cash
359	39	11	cash
361	26	41	cash
377	22	37	cash
390	18	75	card
401	58	71	rare
410	10	25	cash
428	14	40	cash
429	50	83	card
430	14	58	cash
443	12	95	cash
453	25	67	card
467	51	61	cash
486	44	33	card
492	59	16	card
496	58	72	cash
\.


--
-- Data for Name: current_visit_sample; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.current_visit_sample (id, shop, minutes) FROM stdin;
11	19	48
13	22	22
25	42	47
34	21	53
43	60	3
54	62	38
69	25	15
70	43	4
76	32	46
88	10	59
104	61	22
107	11	45
109	32	42
128	18	23
136	47	9
144	11	15
151	18	23
159	54	3
163	47	12
166	5	2
178	7	7
182	5	44
184	7	49
212	19	52
215	33	34
216	4	14
230	46	58
232	11	27
243	47	40
251	36	3
264	5	1
266	38	6
270	6	42
275	50	53
288	57	3
296	18	3
302	39	13
306	47	21
315	56	51
321	7	17
322	25	5
324	31	25
331	21	34
341	21	4
346	46	59
356	4	22
365	40	13
371	30	10
387	6	2
391	25	36
395	18	55
399	49	55
\.


--
-- Data for Name: grouped_sale_groups; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.grouped_sale_groups (hash, universe_rate, row_rate) FROM stdin;
-8572774809998578759	1	1
-3471715738969645672	0.7669736090735472	0.10605281844953339
-4810958597428094628	0.7669736090735472	0.1434832249611334
\.


--
-- Data for Name: grouped_sale_sample; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.grouped_sale_sample (id, shop, price, kind, joinsample_universe_rate, joinsample_row_rate) FROM stdin;
1	60	84	rare	1	1
10	55	87	cash	0.7669736090735472	0.10605281844953339
14	36	99	cash	0.7669736090735472	0.10605281844953339
17	57	94	cash	0.7669736090735472	0.10605281844953339
20	56	54	cash	0.7669736090735472	0.10605281844953339
46	47	36	cash	0.7669736090735472	0.10605281844953339
64	18	55	cash	0.7669736090735472	0.10605281844953339
80	22	39	cash	0.7669736090735472	0.10605281844953339
93	13	94	card	0.7669736090735472	0.1434832249611334
100	\N	38	cash	0.7669736090735472	0.10605281844953339
101	31	62	rare	1	1
102	29	18	card	0.7669736090735472	0.1434832249611334
104	12	100	cash	0.7669736090735472	0.10605281844953339
113	35	43	cash	0.7669736090735472	0.10605281844953339
141	53	35	card	0.7669736090735472	0.1434832249611334
144	8	92	card	0.7669736090735472	0.1434832249611334
184	20	14	cash	0.7669736090735472	0.10605281844953339
190	18	94	cash	0.7669736090735472	0.10605281844953339
197	36	23	cash	0.7669736090735472	0.10605281844953339
201	55	51	rare	1	1
214	40	60	cash	0.7669736090735472	0.10605281844953339
251	56	31	cash	0.7669736090735472	0.10605281844953339
253	35	54	cash	0.7669736090735472	0.10605281844953339
258	8	76	card	0.7669736090735472	0.1434832249611334
280	18	53	cash	0.7669736090735472	0.10605281844953339
296	13	42	cash	0.7669736090735472	0.10605281844953339
301	44	30	rare	1	1
303	43	98	card	0.7669736090735472	0.1434832249611334
304	33	64	cash	0.7669736090735472	0.10605281844953339
324	53	36	card	0.7669736090735472	0.1434832249611334
325	27	23	cash	0.7669736090735472	0.10605281844953339
329	2	27	cash	0.7669736090735472	0.10605281844953339
344	29	61	cash	0.7669736090735472	0.10605281844953339
360	47	99	card	0.7669736090735472	0.1434832249611334
367	45	41	cash	0.7669736090735472	0.10605281844953339
371	40	28	cash	0.7669736090735472	0.10605281844953339
401	58	71	rare	1	1
408	29	34	card	0.7669736090735472	0.1434832249611334
423	50	64	card	0.7669736090735472	0.1434832249611334
444	9	56	card	0.7669736090735472	0.1434832249611334
460	4	68	cash	0.7669736090735472	0.10605281844953339
461	4	25	cash	0.7669736090735472	0.10605281844953339
482	27	87	cash	0.7669736090735472	0.10605281844953339
483	33	16	card	0.7669736090735472	0.1434832249611334
491	18	92	cash	0.7669736090735472	0.10605281844953339
\.


--
-- Data for Name: grouped_visit_sample; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.grouped_visit_sample (id, shop, minutes) FROM stdin;
4	55	10
8	15	59
13	22	22
16	14	1
31	21	23
36	22	38
37	8	46
45	57	60
53	15	41
62	27	43
116	22	25
127	42	4
148	22	3
151	18	23
156	21	39
185	38	12
195	50	31
199	53	41
208	51	12
219	23	26
226	8	38
228	29	41
236	60	32
248	19	59
257	48	50
282	52	36
296	18	3
301	27	14
317	57	17
333	50	28
339	63	4
344	63	19
356	4	22
360	56	50
394	27	50
400	36	25
\.


--
-- Data for Name: mixed; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.mixed (code, day, token, amount, raw, mood, at) FROM stdin;
é1	2020-01-02	c4ca4238-a0b9-2382-0dcc-509a6f75849b	0.25000000000000000000	\\x00000001	calm	2020-01-01 01:00:00+00
é2	2020-01-03	c81e728d-9d4c-2f63-6f06-7f89cc14862c	0.50000000000000000000	\\x00000002	glad	2020-01-01 02:00:00+00
é3	2020-01-04	eccbc87e-4b5c-e2fe-2830-8fd9f2a7baf3	0.75000000000000000000	\\x00000003	sad	2020-01-01 03:00:00+00
é4	2020-01-05	a87ff679-a2f3-e71d-9181-a67b7542122c	1.00000000000000000000	\\x00000004	calm	2020-01-01 04:00:00+00
é5	2020-01-06	e4da3b7f-bbce-2345-d777-2b0674a318d5	1.2500000000000000	\\x00000005	glad	2020-01-01 05:00:00+00
é6	2020-01-07	1679091c-5a88-0faf-6fb5-e6087eb1b2dc	1.5000000000000000	\\x00000006	sad	2020-01-01 06:00:00+00
é7	2020-01-08	8f14e45f-ceea-167a-5a36-dedd4bea2543	1.7500000000000000	\\x00000007	calm	2020-01-01 07:00:00+00
é8	2020-01-09	c9f0f895-fb98-ab91-59f5-1fd0297e236d	2.0000000000000000	\\x00000008	glad	2020-01-01 08:00:00+00
é9	2020-01-10	45c48cce-2e2d-7fbd-ea1a-fc51c7c6ad26	2.2500000000000000	\\x00000009	sad	2020-01-01 09:00:00+00
é10	2020-01-11	d3d94468-02a4-4259-755d-38e6d163e820	2.5000000000000000	\\x0000000a	calm	2020-01-01 10:00:00+00
é11	2020-01-12	6512bd43-d9ca-a6e0-2c99-0b0a82652dca	2.7500000000000000	\\x0000000b	glad	2020-01-01 11:00:00+00
é12	2020-01-13	c20ad4d7-6fe9-7759-aa27-a0c99bff6710	3.0000000000000000	\\x0000000c	sad	2020-01-01 12:00:00+00
é13	2020-01-14	c51ce410-c124-a10e-0db5-e4b97fc2af39	3.2500000000000000	\\x0000000d	calm	2020-01-01 13:00:00+00
é14	2020-01-15	aab32389-22bc-c25a-6f60-6eb525ffdc56	3.5000000000000000	\\x0000000e	glad	2020-01-01 14:00:00+00
é15	2020-01-16	9bf31c7f-f062-936a-96d3-c8bd1f8f2ff3	3.7500000000000000	\\x0000000f	sad	2020-01-01 15:00:00+00
é16	2020-01-17	c74d97b0-1eae-257e-44aa-9d5bade97baf	4.0000000000000000	\\x00000010	calm	2020-01-01 16:00:00+00
é17	2020-01-18	70efdf2e-c9b0-8607-9795-c442636b55fb	4.2500000000000000	\\x00000011	glad	2020-01-01 17:00:00+00
é18	2020-01-19	6f4922f4-5568-161a-8cdf-4ad2299f6d23	4.5000000000000000	\\x00000012	sad	2020-01-01 18:00:00+00
é19	2020-01-20	1f0e3dad-9990-8345-f743-9f8ffabdffc4	4.7500000000000000	\\x00000013	calm	2020-01-01 19:00:00+00
é20	2020-01-21	cfcd2084-95d5-65ef-66e7-dff9f98764da	5.0000000000000000	\\x00000014	glad	2020-01-01 20:00:00+00
é21	2020-01-22	c4ca4238-a0b9-2382-0dcc-509a6f75849b	5.2500000000000000	\\x00000015	sad	2020-01-01 21:00:00+00
é22	2020-01-23	c81e728d-9d4c-2f63-6f06-7f89cc14862c	5.5000000000000000	\\x00000016	calm	2020-01-01 22:00:00+00
é23	2020-01-24	eccbc87e-4b5c-e2fe-2830-8fd9f2a7baf3	5.7500000000000000	\\x00000017	glad	2020-01-01 23:00:00+00
é24	2020-01-25	a87ff679-a2f3-e71d-9181-a67b7542122c	6.0000000000000000	\\x00000018	sad	2020-01-02 00:00:00+00
é25	2020-01-26	e4da3b7f-bbce-2345-d777-2b0674a318d5	0.00000000000000000000	\\x00000019	calm	2020-01-02 01:00:00+00
é26	2020-01-27	1679091c-5a88-0faf-6fb5-e6087eb1b2dc	0.25000000000000000000	\\x0000001a	glad	2020-01-02 02:00:00+00
é27	2020-01-28	8f14e45f-ceea-167a-5a36-dedd4bea2543	0.50000000000000000000	\\x0000001b	sad	2020-01-02 03:00:00+00
é28	2020-01-29	c9f0f895-fb98-ab91-59f5-1fd0297e236d	0.75000000000000000000	\\x0000001c	calm	2020-01-02 04:00:00+00
é29	2020-01-30	45c48cce-2e2d-7fbd-ea1a-fc51c7c6ad26	1.00000000000000000000	\\x0000001d	glad	2020-01-02 05:00:00+00
é0	2020-01-31	d3d94468-02a4-4259-755d-38e6d163e820	1.2500000000000000	\\x0000001e	sad	2020-01-02 06:00:00+00
é1	2020-02-01	6512bd43-d9ca-a6e0-2c99-0b0a82652dca	1.5000000000000000	\\x0000001f	calm	2020-01-02 07:00:00+00
é2	2020-02-02	c20ad4d7-6fe9-7759-aa27-a0c99bff6710	1.7500000000000000	\\x00000020	glad	2020-01-02 08:00:00+00
é3	2020-02-03	c51ce410-c124-a10e-0db5-e4b97fc2af39	2.0000000000000000	\\x00000021	sad	2020-01-02 09:00:00+00
é4	2020-02-04	aab32389-22bc-c25a-6f60-6eb525ffdc56	2.2500000000000000	\\x00000022	calm	2020-01-02 10:00:00+00
é5	2020-02-05	9bf31c7f-f062-936a-96d3-c8bd1f8f2ff3	2.5000000000000000	\\x00000023	glad	2020-01-02 11:00:00+00
é6	2020-02-06	c74d97b0-1eae-257e-44aa-9d5bade97baf	2.7500000000000000	\\x00000024	sad	2020-01-02 12:00:00+00
é7	2020-02-07	70efdf2e-c9b0-8607-9795-c442636b55fb	3.0000000000000000	\\x00000025	calm	2020-01-02 13:00:00+00
é8	2020-02-08	6f4922f4-5568-161a-8cdf-4ad2299f6d23	3.2500000000000000	\\x00000026	glad	2020-01-02 14:00:00+00
é9	2020-02-09	1f0e3dad-9990-8345-f743-9f8ffabdffc4	3.5000000000000000	\\x00000027	sad	2020-01-02 15:00:00+00
é10	2020-02-10	cfcd2084-95d5-65ef-66e7-dff9f98764da	3.7500000000000000	\\x00000028	calm	2020-01-02 16:00:00+00
é11	2020-02-11	c4ca4238-a0b9-2382-0dcc-509a6f75849b	4.0000000000000000	\\x00000029	glad	2020-01-02 17:00:00+00
é12	2020-02-12	c81e728d-9d4c-2f63-6f06-7f89cc14862c	4.2500000000000000	\\x0000002a	sad	2020-01-02 18:00:00+00
é13	2020-02-13	eccbc87e-4b5c-e2fe-2830-8fd9f2a7baf3	4.5000000000000000	\\x0000002b	calm	2020-01-02 19:00:00+00
é14	2020-02-14	a87ff679-a2f3-e71d-9181-a67b7542122c	4.7500000000000000	\\x0000002c	glad	2020-01-02 20:00:00+00
é15	2020-02-15	e4da3b7f-bbce-2345-d777-2b0674a318d5	5.0000000000000000	\\x0000002d	sad	2020-01-02 21:00:00+00
é16	2020-02-16	1679091c-5a88-0faf-6fb5-e6087eb1b2dc	5.2500000000000000	\\x0000002e	calm	2020-01-02 22:00:00+00
é17	2020-02-17	8f14e45f-ceea-167a-5a36-dedd4bea2543	5.5000000000000000	\\x0000002f	glad	2020-01-02 23:00:00+00
é18	2020-02-18	c9f0f895-fb98-ab91-59f5-1fd0297e236d	5.7500000000000000	\\x00000030	sad	2020-01-03 00:00:00+00
é19	2020-02-19	45c48cce-2e2d-7fbd-ea1a-fc51c7c6ad26	6.0000000000000000	\\x00000031	calm	2020-01-03 01:00:00+00
é20	2020-02-20	d3d94468-02a4-4259-755d-38e6d163e820	0.00000000000000000000	\\x00000032	glad	2020-01-03 02:00:00+00
é21	2020-02-21	6512bd43-d9ca-a6e0-2c99-0b0a82652dca	0.25000000000000000000	\\x00000033	sad	2020-01-03 03:00:00+00
é22	2020-02-22	c20ad4d7-6fe9-7759-aa27-a0c99bff6710	0.50000000000000000000	\\x00000034	calm	2020-01-03 04:00:00+00
é23	2020-02-23	c51ce410-c124-a10e-0db5-e4b97fc2af39	0.75000000000000000000	\\x00000035	glad	2020-01-03 05:00:00+00
é24	2020-02-24	aab32389-22bc-c25a-6f60-6eb525ffdc56	1.00000000000000000000	\\x00000036	sad	2020-01-03 06:00:00+00
é25	2020-02-25	9bf31c7f-f062-936a-96d3-c8bd1f8f2ff3	1.2500000000000000	\\x00000037	calm	2020-01-03 07:00:00+00
é26	2020-02-26	c74d97b0-1eae-257e-44aa-9d5bade97baf	1.5000000000000000	\\x00000038	glad	2020-01-03 08:00:00+00
é27	2020-02-27	70efdf2e-c9b0-8607-9795-c442636b55fb	1.7500000000000000	\\x00000039	sad	2020-01-03 09:00:00+00
é28	2020-02-28	6f4922f4-5568-161a-8cdf-4ad2299f6d23	2.0000000000000000	\\x0000003a	calm	2020-01-03 10:00:00+00
é29	2020-02-29	1f0e3dad-9990-8345-f743-9f8ffabdffc4	2.2500000000000000	\\x0000003b	glad	2020-01-03 11:00:00+00
é0	2020-03-01	cfcd2084-95d5-65ef-66e7-dff9f98764da	2.5000000000000000	\\x0000003c	sad	2020-01-03 12:00:00+00
\.


--
-- Data for Name: plain_sale_sample; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.plain_sale_sample (id, shop, price, kind) FROM stdin;
19	38	20	cash
22	50	78	cash
40	16	26	cash
50	\N	79	cash
64	18	55	cash
94	25	11	cash
101	31	62	rare
110	37	75	cash
132	55	58	card
141	53	35	card
146	30	58	cash
151	2	48	cash
160	5	44	cash
179	40	65	cash
185	21	28	cash
194	37	74	cash
199	32	32	cash
203	33	73	cash
213	22	77	card
222	37	95	card
225	59	13	card
227	48	67	cash
239	60	25	cash
263	54	89	cash
316	27	14	cash
329	2	27	cash
334	3	69	cash
339	21	61	card
351	53	19	card
366	20	92	card
367	45	41	cash
368	27	23	cash
369	19	36	card
378	3	33	card
384	32	99	card
413	31	96	cash
420	48	78	card
433	37	43	cash
447	34	66	card
452	9	51	cash
470	49	59	cash
471	55	22	card
479	43	14	cash
\.


--
-- Data for Name: plain_visit_sample; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.plain_visit_sample (id, shop, minutes) FROM stdin;
6	36	7
10	16	42
33	20	0
35	16	53
36	22	38
64	20	34
85	34	10
99	20	30
102	21	24
117	6	2
125	32	1
136	47	9
137	60	44
138	38	47
157	50	37
163	47	12
164	61	11
166	5	2
167	51	52
187	37	7
190	38	53
191	13	36
199	53	41
201	10	32
207	36	47
221	33	30
257	48	50
278	27	25
281	38	1
311	33	27
312	41	46
313	32	44
318	59	18
320	42	15
350	25	7
355	36	22
356	4	22
370	8	12
371	30	10
372	25	45
373	27	56
377	5	42
\.


--
-- Data for Name: recorded; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.recorded (statements, query, answer) FROM stdin;
SELECT	SELECT count(*), sum(hashtext(sale.id || ' ' || visit.id)), sum(sample_factor()),\n                           (estimate_count(*)).*, (estimate_avg(price)).value\n                    FROM sale TABLESAMPLE join_stored('plain') JOIN visit USING (shop)	{"(38,-7620458297,2624.54652,2624.54652,649.833795,1307.85818,3941.23486,38,49.2631579)"}
SELECT joinsample.refresh_sample(name) FROM (SELECT DISTINCT name FROM joinsample.samples) s	SELECT count(*), sum(hashtext(sale.id || ' ' || visit.id)), sum(sample_factor()),\n                           (estimate_count(*)).*, (estimate_avg(price)).value\n                    FROM sale TABLESAMPLE join_stored('plain') JOIN visit USING (shop)	{"(38,-7620458297,2624.54652,2624.54652,649.833795,1307.85818,3941.23486,38,49.2631579)"}
INSERT INTO sale SELECT id + 1000, shop + 1, price, replace(kind, 'card', 'new') FROM sale;\n       UPDATE sale SET shop = shop + 2, id = -id WHERE id % 7 = 0;\n       DELETE FROM visit WHERE id % 5 = 0;\n       CREATE TABLE visit_rest PARTITION OF visit DEFAULT;\n       INSERT INTO visit SELECT id + 9000, shop, 1 FROM visit;\n       UPDATE mixed SET day = day + 100, mood = 'glad' WHERE amount > 3	SELECT count(*), sum(hashtext(sale.id || ' ' || visit.id)), sum(sample_factor()),\n                           (estimate_count(*)).*, (estimate_avg(price)).value\n                    FROM sale TABLESAMPLE join_stored('plain') JOIN visit USING (shop)	{"(38,-7620458297,2624.54652,2624.54652,649.833795,1307.85818,3941.23486,38,49.2631579)"}
SELECT	SELECT count(*), sum(hashtext(sale.id || ' ' || visit.id)), sum(sample_factor()),\n                           (estimate_count(*)).*, (estimate_avg(price)).value\n                    FROM sale TABLESAMPLE join_stored('current') JOIN visit USING (shop)	{"(51,6912720557,3911.56541,3911.56541,1030.65148,1830.68108,5992.44973,51,56.2941176)"}
SELECT joinsample.refresh_sample(name) FROM (SELECT DISTINCT name FROM joinsample.samples) s	SELECT count(*), sum(hashtext(sale.id || ' ' || visit.id)), sum(sample_factor()),\n                           (estimate_count(*)).*, (estimate_avg(price)).value\n                    FROM sale TABLESAMPLE join_stored('current') JOIN visit USING (shop)	{"(51,6912720557,3911.56541,3911.56541,1030.65148,1830.68108,5992.44973,51,56.2941176)"}
INSERT INTO sale SELECT id + 1000, shop + 1, price, replace(kind, 'card', 'new') FROM sale;\n       UPDATE sale SET shop = shop + 2, id = -id WHERE id % 7 = 0;\n       DELETE FROM visit WHERE id % 5 = 0;\n       CREATE TABLE visit_rest PARTITION OF visit DEFAULT;\n       INSERT INTO visit SELECT id + 9000, shop, 1 FROM visit;\n       UPDATE mixed SET day = day + 100, mood = 'glad' WHERE amount > 3	SELECT count(*), sum(hashtext(sale.id || ' ' || visit.id)), sum(sample_factor()),\n                           (estimate_count(*)).*, (estimate_avg(price)).value\n                    FROM sale TABLESAMPLE join_stored('current') JOIN visit USING (shop)	{"(172,13063348007,13191.9461,13191.9461,2557.13941,8092.22623,18291.6659,172,55.0523256)"}
SELECT	SELECT count(*), sum(hashtext(sale.id || ' ' || visit.id)), sum(sample_factor()),\n                           (estimate_count(*)).*, (estimate_avg(price)).value\n                    FROM sale TABLESAMPLE join_stored('grouped') JOIN visit USING (shop)	{"(40,-3507670541,3357.13944,3357.13944,1012.68297,1308.7948,5405.48409,40,60.6174155)"}
SELECT joinsample.refresh_sample(name) FROM (SELECT DISTINCT name FROM joinsample.samples) s	SELECT count(*), sum(hashtext(sale.id || ' ' || visit.id)), sum(sample_factor()),\n                           (estimate_count(*)).*, (estimate_avg(price)).value\n                    FROM sale TABLESAMPLE join_stored('grouped') JOIN visit USING (shop)	{"(40,-3507670541,3357.13944,3357.13944,1012.68297,1308.7948,5405.48409,40,60.6174155)"}
INSERT INTO sale SELECT id + 1000, shop + 1, price, replace(kind, 'card', 'new') FROM sale;\n       UPDATE sale SET shop = shop + 2, id = -id WHERE id % 7 = 0;\n       DELETE FROM visit WHERE id % 5 = 0;\n       CREATE TABLE visit_rest PARTITION OF visit DEFAULT;\n       INSERT INTO visit SELECT id + 9000, shop, 1 FROM visit;\n       UPDATE mixed SET day = day + 100, mood = 'glad' WHERE amount > 3	SELECT count(*), sum(hashtext(sale.id || ' ' || visit.id)), sum(sample_factor()),\n                           (estimate_count(*)).*, (estimate_avg(price)).value\n                    FROM sale TABLESAMPLE join_stored('grouped') JOIN visit USING (shop)	{"(116,13856149188,9574.59965,9574.59965,1985.85389,5614.23188,13534.9674,116,55.8281697)"}
SELECT	SELECT code, day FROM mixed TABLESAMPLE join_stored('typed')	{"(é1,2020-02-01)","(é10,2020-02-10)","(é11,2020-01-12)","(é15,2020-01-16)","(é16,2020-02-16)","(é17,2020-02-17)","(é18,2020-02-18)","(é22,2020-01-23)","(é25,2020-02-25)","(é27,2020-02-27)","(é28,2020-01-29)","(é29,2020-01-30)","(é3,2020-01-04)","(é5,2020-02-05)","(é6,2020-01-07)","(é6,2020-02-06)","(é8,2020-01-09)","(é8,2020-02-08)","(é9,2020-02-09)"}
SELECT joinsample.refresh_sample(name) FROM (SELECT DISTINCT name FROM joinsample.samples) s	SELECT code, day FROM mixed TABLESAMPLE join_stored('typed')	{"(é1,2020-02-01)","(é10,2020-02-10)","(é11,2020-01-12)","(é15,2020-01-16)","(é16,2020-02-16)","(é17,2020-02-17)","(é18,2020-02-18)","(é22,2020-01-23)","(é25,2020-02-25)","(é27,2020-02-27)","(é28,2020-01-29)","(é29,2020-01-30)","(é3,2020-01-04)","(é5,2020-02-05)","(é6,2020-01-07)","(é6,2020-02-06)","(é8,2020-01-09)","(é8,2020-02-08)","(é9,2020-02-09)"}
INSERT INTO sale SELECT id + 1000, shop + 1, price, replace(kind, 'card', 'new') FROM sale;\n       UPDATE sale SET shop = shop + 2, id = -id WHERE id % 7 = 0;\n       DELETE FROM visit WHERE id % 5 = 0;\n       CREATE TABLE visit_rest PARTITION OF visit DEFAULT;\n       INSERT INTO visit SELECT id + 9000, shop, 1 FROM visit;\n       UPDATE mixed SET day = day + 100, mood = 'glad' WHERE amount > 3	SELECT code, day FROM mixed TABLESAMPLE join_stored('typed')	{"(é1,2020-02-01)","(é11,2020-01-12)","(é15,2020-04-25)","(é17,2020-05-27)","(é18,2020-04-28)","(é18,2020-05-28)","(é19,2020-05-29)","(é25,2020-02-25)","(é27,2020-02-27)","(é28,2020-01-29)","(é29,2020-01-30)","(é3,2020-01-04)","(é5,2020-02-05)","(é6,2020-01-07)","(é6,2020-02-06)","(é8,2020-01-09)","(é8,2020-05-18)"}
SELECT	SELECT kind, (e).* FROM revenue	{"(card,40910.7058,22881.0343,-10849.7899,92671.2015,10)","(cash,161240.411,60663.1051,36242.2402,286238.581,28)","(rare,1350,932.27142,-10495.6315,13195.6315,2)"}
SELECT joinsample.refresh_sample(name) FROM (SELECT DISTINCT name FROM joinsample.samples) s	SELECT kind, (e).* FROM revenue	{"(card,40910.7058,22881.0343,-10849.7899,92671.2015,10)","(cash,161240.411,60663.1051,36242.2402,286238.581,28)","(rare,1350,932.27142,-10495.6315,13195.6315,2)"}
INSERT INTO sale SELECT id + 1000, shop + 1, price, replace(kind, 'card', 'new') FROM sale;\n       UPDATE sale SET shop = shop + 2, id = -id WHERE id % 7 = 0;\n       DELETE FROM visit WHERE id % 5 = 0;\n       CREATE TABLE visit_rest PARTITION OF visit DEFAULT;\n       INSERT INTO visit SELECT id + 9000, shop, 1 FROM visit;\n       UPDATE mixed SET day = day + 100, mood = 'glad' WHERE amount > 3	SELECT kind, (e).* FROM revenue	{"(card,71715.7006,28685.125,10574.804,132856.597,16)","(cash,410361.56,100151.008,208206.049,612517.071,79)","(new,46095.1139,21817.1484,-2070.45854,94260.6864,12)","(rare,6360,2580.95872,408.298525,12311.7015,9)"}
SELECT	SELECT name, relation, key, sample_table, universe_percent, row_percent, keep_current,\n              stale AND keep_current FROM joinsample.samples	{"(current,sale,shop,current_sale_sample,76.6973609,13.0382583,t,f)","(current,visit,shop,current_visit_sample,76.6973609,13.0382583,t,f)","(grouped,sale,shop,grouped_sale_sample,76.6973609,13.0382583,t,f)","(grouped,visit,shop,grouped_visit_sample,76.6973609,13.0382583,t,f)","(plain,sale,shop,plain_sale_sample,69.0670136,14.4786917,f,f)","(plain,visit,shop,plain_visit_sample,69.0670136,14.4786917,f,f)","(typed,mixed,\\"token, mood\\",typed_mixed_sample,30,100,t,f)"}
SELECT joinsample.refresh_sample(name) FROM (SELECT DISTINCT name FROM joinsample.samples) s	SELECT name, relation, key, sample_table, universe_percent, row_percent, keep_current,\n              stale AND keep_current FROM joinsample.samples	{"(current,sale,shop,current_sale_sample,76.6973609,13.0382583,t,f)","(current,visit,shop,current_visit_sample,76.6973609,13.0382583,t,f)","(grouped,sale,shop,grouped_sale_sample,76.6973609,13.0382583,t,f)","(grouped,visit,shop,grouped_visit_sample,76.6973609,13.0382583,t,f)","(plain,sale,shop,plain_sale_sample,69.0670136,14.4786917,f,f)","(plain,visit,shop,plain_visit_sample,69.0670136,14.4786917,f,f)","(typed,mixed,\\"token, mood\\",typed_mixed_sample,30,100,t,f)"}
INSERT INTO sale SELECT id + 1000, shop + 1, price, replace(kind, 'card', 'new') FROM sale;\n       UPDATE sale SET shop = shop + 2, id = -id WHERE id % 7 = 0;\n       DELETE FROM visit WHERE id % 5 = 0;\n       CREATE TABLE visit_rest PARTITION OF visit DEFAULT;\n       INSERT INTO visit SELECT id + 9000, shop, 1 FROM visit;\n       UPDATE mixed SET day = day + 100, mood = 'glad' WHERE amount > 3	SELECT name, relation, key, sample_table, universe_percent, row_percent, keep_current,\n              stale AND keep_current FROM joinsample.samples	{"(current,sale,shop,current_sale_sample,76.6973609,13.0382583,t,f)","(current,visit,shop,current_visit_sample,76.6973609,13.0382583,t,f)","(grouped,sale,shop,grouped_sale_sample,76.6973609,13.0382583,t,f)","(grouped,visit,shop,grouped_visit_sample,76.6973609,13.0382583,t,f)","(plain,sale,shop,plain_sale_sample,69.0670136,14.4786917,f,f)","(plain,visit,shop,plain_visit_sample,69.0670136,14.4786917,f,f)","(typed,mixed,\\"token, mood\\",typed_mixed_sample,30,100,t,f)"}
SELECT	SELECT count(DISTINCT some_rows) > 3, count(*), sum(sample_factor) FROM some_rows	{"(t,15,3203)"}
SELECT	TABLE some_draws	{(28366)}
SELECT	TABLE all_rows	{"(card,1080)","(rare,24)"}
SELECT	TABLE some_shops	{"(12,11)","(14,80)","(15,117)","(17,14)","(27,99)","(29,99)","(31,99)","(34,66)","(35,56)","(39,112)","(41,15)","(45,35)","(47,45)","(5,21)","(56,48)","(58,30)","(8,24)"}
REFRESH MATERIALIZED VIEW kept_shops	TABLE kept_shops	{"(12,11)","(14,80)","(15,117)","(17,14)","(27,99)","(29,99)","(31,99)","(34,66)","(35,56)","(39,112)","(41,15)","(45,35)","(47,45)","(5,21)","(56,48)","(58,30)","(8,24)"}
SET enable_seqscan = off	SELECT count(*), sum(id) FROM sale WHERE joinsample.key_hash(7, shop) < 0.25	{"(142,35160)"}
SELECT	SELECT sum(joinsample.key_hash(1, code)), sum(joinsample.key_hash(2, day)),\n                        sum(joinsample.key_hash(3, token)), sum(joinsample.key_hash(4, amount)),\n                        sum(joinsample.key_hash(5, raw)), sum(joinsample.key_hash(6, mood)),\n                        sum(joinsample.key_hash(0.5, at)), sum(joinsample.key_hash(-1, code, day))\n                 FROM mixed	{"(26.1112478,27.1710094,32.6610309,32.654718,33.9463817,12.7481954,29.3757918,28.6883542)"}
SELECT joinsample.drop_sample('current')	SELECT DISTINCT name FROM joinsample.samples	{(grouped),(plain),(typed)}
SELECT	TABLE exact_report	{"(card,1080,61674,2.04638662,52)","(cash,2099,119658,1.96331239,57)","(rare,24,1525,2.10055096,5)"}
REFRESH MATERIALIZED VIEW kept_report	TABLE kept_report	{"(card,1080,61674,2.04638662,52)","(cash,2099,119658,1.96331239,57)","(rare,24,1525,2.10055096,5)"}
SELECT	SELECT abs((e).value / (SELECT avg(price) FROM sale WHERE shop > 9) - 1) <= 0.05\n                 FROM bounded_report	{(t)}
SELECT	SELECT (e).* FROM stored_rate	{"(2.12982196,0.380051474,1.36347914,2.89616477,51)"}
SELECT	SELECT count(*), count(DISTINCT id) > 1 FROM shuffled_sales	{"(7,t)"}
SELECT	SELECT takings('card'), takings('none')	{"(9373,)"}
\.


--
-- Data for Name: sale; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.sale (id, shop, price, kind) FROM stdin;
1	60	84	rare
2	8	25	cash
3	39	89	card
4	9	24	cash
5	31	79	cash
6	30	97	card
7	28	58	cash
8	45	50	cash
9	45	63	card
10	55	87	cash
11	3	43	cash
12	15	95	card
13	51	20	cash
14	36	99	cash
15	14	65	card
16	45	56	cash
17	57	94	cash
18	7	64	card
19	38	20	cash
20	56	54	cash
21	14	24	card
22	50	78	cash
23	6	41	cash
24	34	21	card
25	14	48	cash
26	33	51	cash
27	36	13	card
28	44	78	cash
29	6	20	cash
30	51	39	card
31	39	63	cash
32	29	82	cash
33	4	55	card
34	4	17	cash
35	18	29	cash
36	34	53	card
37	10	38	cash
38	32	78	cash
39	9	17	card
40	16	26	cash
41	23	33	cash
42	6	96	card
43	3	67	cash
44	33	97	cash
45	59	24	card
46	47	36	cash
47	31	90	cash
48	45	34	card
49	55	31	cash
50	\N	79	cash
51	4	39	card
52	56	87	cash
53	25	75	cash
54	27	91	card
55	57	18	cash
56	44	68	cash
57	43	83	card
58	60	78	cash
59	23	30	cash
60	43	18	card
61	1	26	cash
62	57	88	cash
63	22	61	card
64	18	55	cash
65	12	94	cash
66	23	72	card
67	23	54	cash
68	18	25	cash
69	37	47	card
70	52	68	cash
71	54	44	cash
72	4	51	card
73	11	95	cash
74	31	97	cash
75	8	23	card
76	42	71	cash
77	37	68	cash
78	22	81	card
79	6	13	cash
80	22	39	cash
81	36	27	card
82	17	98	cash
83	56	32	cash
84	11	19	card
85	31	22	cash
86	35	94	cash
87	53	70	card
88	15	77	cash
89	11	76	cash
90	12	82	card
91	18	90	cash
92	58	78	cash
93	13	94	card
94	25	11	cash
95	26	99	cash
96	57	87	card
97	4	27	cash
98	9	96	cash
99	10	62	card
100	\N	38	cash
101	31	62	rare
102	29	18	card
103	41	87	cash
104	12	100	cash
105	35	12	card
106	53	51	cash
107	16	43	cash
108	23	57	card
109	33	15	cash
110	37	75	cash
111	32	23	card
112	36	48	cash
113	35	43	cash
114	49	33	card
115	37	75	cash
116	10	73	cash
117	35	25	card
118	56	100	cash
119	15	19	cash
120	33	37	card
121	42	43	cash
122	1	74	cash
123	30	48	card
124	15	30	cash
125	4	59	cash
126	29	51	card
127	48	63	cash
128	43	73	cash
129	7	20	card
130	13	22	cash
131	60	97	cash
132	55	58	card
133	4	87	cash
134	31	28	cash
135	39	12	card
136	16	94	cash
137	38	72	cash
138	59	26	card
139	52	47	cash
140	46	83	cash
141	53	35	card
142	31	84	cash
143	21	84	cash
144	8	92	card
145	49	17	cash
146	30	58	cash
147	24	96	card
148	32	81	cash
149	4	82	cash
150	\N	52	card
151	2	48	cash
152	57	63	cash
153	6	60	card
154	46	13	cash
155	56	91	cash
156	54	57	card
157	2	84	cash
158	4	69	cash
159	55	74	card
160	5	44	cash
161	19	31	cash
162	54	63	card
163	30	72	cash
164	49	79	cash
165	13	35	card
166	44	51	cash
167	32	73	cash
168	57	91	card
169	49	94	cash
170	17	97	cash
171	50	32	card
172	39	83	cash
173	5	29	cash
174	12	25	card
175	18	91	cash
176	50	72	cash
177	37	37	card
178	8	77	cash
179	40	65	cash
180	35	87	card
181	31	85	cash
182	27	96	cash
183	36	85	card
184	20	14	cash
185	21	28	cash
186	23	39	card
187	52	71	cash
188	3	48	cash
189	25	47	card
190	18	94	cash
191	57	84	cash
192	9	51	card
193	50	45	cash
194	37	74	cash
195	39	40	card
196	15	45	cash
197	36	23	cash
198	32	29	card
199	32	32	cash
200	\N	63	cash
201	55	51	rare
202	14	14	cash
203	33	73	cash
204	32	30	card
205	18	24	cash
206	32	19	cash
207	6	88	card
208	7	97	cash
209	7	66	cash
210	17	89	card
211	43	66	cash
212	22	92	cash
213	22	77	card
214	40	60	cash
215	36	14	cash
216	15	86	card
217	53	81	cash
218	11	17	cash
219	31	61	card
220	24	22	cash
221	8	66	cash
222	37	95	card
223	37	60	cash
224	45	60	cash
225	59	13	card
226	18	96	cash
227	48	67	cash
228	15	45	card
229	17	90	cash
230	7	68	cash
231	36	18	card
232	4	89	cash
233	23	99	cash
234	12	68	card
235	20	53	cash
236	42	55	cash
237	50	90	card
238	30	62	cash
239	60	25	cash
240	57	39	card
241	57	93	cash
242	25	98	cash
243	55	87	card
244	17	76	cash
245	45	54	cash
246	23	36	card
247	33	37	cash
248	15	86	cash
249	39	56	card
250	\N	15	cash
251	56	31	cash
252	39	64	card
253	35	54	cash
254	44	81	cash
255	28	75	card
256	12	50	cash
257	36	85	cash
258	8	76	card
259	41	21	cash
260	52	19	cash
261	34	84	card
262	52	36	cash
263	54	89	cash
264	38	60	card
265	1	33	cash
266	16	84	cash
267	15	84	card
268	39	32	cash
269	33	54	cash
270	33	99	card
271	44	66	cash
272	15	73	cash
273	9	17	card
274	49	14	cash
275	13	70	cash
276	8	81	card
277	25	90	cash
278	14	30	cash
279	22	51	card
280	18	53	cash
281	60	88	cash
282	51	21	card
283	20	75	cash
284	59	32	cash
285	39	55	card
286	32	46	cash
287	49	16	cash
288	24	20	card
289	11	98	cash
290	9	88	cash
291	24	16	card
292	41	83	cash
293	33	55	cash
294	27	88	card
295	5	27	cash
296	13	42	cash
297	47	91	card
298	15	19	cash
299	21	92	cash
300	\N	48	card
301	44	30	rare
302	12	78	cash
303	43	98	card
304	33	64	cash
305	9	48	cash
306	49	99	card
307	10	47	cash
308	19	95	cash
309	26	43	card
310	10	39	cash
311	9	98	cash
312	50	49	card
313	7	39	cash
314	60	97	cash
315	34	61	card
316	27	14	cash
317	26	67	cash
318	49	82	card
319	37	70	cash
320	47	64	cash
321	8	83	card
322	18	99	cash
323	59	72	cash
324	53	36	card
325	27	23	cash
326	33	96	cash
327	12	53	card
328	53	17	cash
329	2	27	cash
330	32	80	card
331	59	93	cash
332	54	63	cash
333	29	90	card
334	3	69	cash
335	50	89	cash
336	39	14	card
337	13	43	cash
338	2	25	cash
339	21	61	card
340	48	71	cash
341	7	77	cash
342	21	96	card
343	21	79	cash
344	29	61	cash
345	4	45	card
346	58	20	cash
347	20	37	cash
348	52	95	card
349	52	54	cash
350	\N	30	cash
351	53	19	card
352	48	26	cash
353	10	30	cash
354	9	84	card
355	7	12	cash
356	20	13	cash
357	46	81	card
358	40	35	cash
359	39	11	cash
360	47	99	card
361	26	41	cash
362	30	21	cash
363	9	100	card
364	52	66	cash
365	52	27	cash
366	20	92	card
367	45	41	cash
368	27	23	cash
369	19	36	card
370	19	90	cash
371	40	28	cash
372	16	61	card
373	34	35	cash
374	43	40	cash
375	9	47	card
376	24	73	cash
377	22	37	cash
378	3	33	card
379	31	80	cash
380	7	65	cash
381	36	67	card
382	47	90	cash
383	12	36	cash
384	32	99	card
385	54	12	cash
386	36	12	cash
387	1	50	card
388	22	75	cash
389	7	41	cash
390	18	75	card
391	21	97	cash
392	21	41	cash
393	14	57	card
394	52	60	cash
395	27	29	cash
396	37	34	card
397	38	78	cash
398	34	47	cash
399	24	32	card
400	\N	72	cash
401	58	71	rare
402	40	57	card
403	48	64	cash
404	29	40	cash
405	4	59	card
406	20	79	cash
407	29	84	cash
408	29	34	card
409	26	33	cash
410	10	25	cash
411	60	50	card
412	22	47	cash
413	31	96	cash
414	27	29	card
415	14	50	cash
416	40	75	cash
417	30	50	card
418	25	81	cash
419	32	72	cash
420	48	78	card
421	51	62	cash
422	32	86	cash
423	50	64	card
424	30	82	cash
425	44	40	cash
426	35	70	card
427	15	95	cash
428	14	40	cash
429	50	83	card
430	14	58	cash
431	34	93	cash
432	39	83	card
433	37	43	cash
434	11	57	cash
435	6	91	card
436	58	25	cash
437	22	20	cash
438	51	23	card
439	57	17	cash
440	12	28	cash
441	53	12	card
442	15	70	cash
443	12	95	cash
444	9	56	card
445	13	19	cash
446	43	28	cash
447	34	66	card
448	39	14	cash
449	34	90	cash
450	\N	74	card
451	13	84	cash
452	9	51	cash
453	25	67	card
454	39	11	cash
455	1	31	cash
456	24	30	card
457	46	41	cash
458	1	62	cash
459	18	97	card
460	4	68	cash
461	4	25	cash
462	3	17	card
463	58	57	cash
464	27	17	cash
465	55	98	card
466	34	100	cash
467	51	61	cash
468	55	28	card
469	32	37	cash
470	49	59	cash
471	55	22	card
472	54	77	cash
473	28	32	cash
474	20	64	card
475	26	11	cash
476	51	97	cash
477	49	76	card
478	1	15	cash
479	43	14	cash
480	46	13	card
481	29	60	cash
482	27	87	cash
483	33	16	card
484	34	13	cash
485	3	50	cash
486	44	33	card
487	9	19	cash
488	59	59	cash
489	46	95	card
490	17	63	cash
491	18	92	cash
492	59	16	card
493	55	74	cash
494	27	38	cash
495	17	72	card
496	58	72	cash
497	55	23	cash
498	14	88	card
499	54	19	cash
500	\N	42	cash
\.


--
-- Data for Name: typed_mixed_sample; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.typed_mixed_sample (code, day, token, amount, raw, mood, at) FROM stdin;
é3	2020-01-04	eccbc87e-4b5c-e2fe-2830-8fd9f2a7baf3	0.75000000000000000000	\\x00000003	sad	2020-01-01 03:00:00+00
é6	2020-01-07	1679091c-5a88-0faf-6fb5-e6087eb1b2dc	1.5000000000000000	\\x00000006	sad	2020-01-01 06:00:00+00
é8	2020-01-09	c9f0f895-fb98-ab91-59f5-1fd0297e236d	2.0000000000000000	\\x00000008	glad	2020-01-01 08:00:00+00
é11	2020-01-12	6512bd43-d9ca-a6e0-2c99-0b0a82652dca	2.7500000000000000	\\x0000000b	glad	2020-01-01 11:00:00+00
é15	2020-01-16	9bf31c7f-f062-936a-96d3-c8bd1f8f2ff3	3.7500000000000000	\\x0000000f	sad	2020-01-01 15:00:00+00
é22	2020-01-23	c81e728d-9d4c-2f63-6f06-7f89cc14862c	5.5000000000000000	\\x00000016	calm	2020-01-01 22:00:00+00
é28	2020-01-29	c9f0f895-fb98-ab91-59f5-1fd0297e236d	0.75000000000000000000	\\x0000001c	calm	2020-01-02 04:00:00+00
é29	2020-01-30	45c48cce-2e2d-7fbd-ea1a-fc51c7c6ad26	1.00000000000000000000	\\x0000001d	glad	2020-01-02 05:00:00+00
é1	2020-02-01	6512bd43-d9ca-a6e0-2c99-0b0a82652dca	1.5000000000000000	\\x0000001f	calm	2020-01-02 07:00:00+00
é5	2020-02-05	9bf31c7f-f062-936a-96d3-c8bd1f8f2ff3	2.5000000000000000	\\x00000023	glad	2020-01-02 11:00:00+00
é6	2020-02-06	c74d97b0-1eae-257e-44aa-9d5bade97baf	2.7500000000000000	\\x00000024	sad	2020-01-02 12:00:00+00
é8	2020-02-08	6f4922f4-5568-161a-8cdf-4ad2299f6d23	3.2500000000000000	\\x00000026	glad	2020-01-02 14:00:00+00
é9	2020-02-09	1f0e3dad-9990-8345-f743-9f8ffabdffc4	3.5000000000000000	\\x00000027	sad	2020-01-02 15:00:00+00
é10	2020-02-10	cfcd2084-95d5-65ef-66e7-dff9f98764da	3.7500000000000000	\\x00000028	calm	2020-01-02 16:00:00+00
é16	2020-02-16	1679091c-5a88-0faf-6fb5-e6087eb1b2dc	5.2500000000000000	\\x0000002e	calm	2020-01-02 22:00:00+00
é17	2020-02-17	8f14e45f-ceea-167a-5a36-dedd4bea2543	5.5000000000000000	\\x0000002f	glad	2020-01-02 23:00:00+00
é18	2020-02-18	c9f0f895-fb98-ab91-59f5-1fd0297e236d	5.7500000000000000	\\x00000030	sad	2020-01-03 00:00:00+00
é25	2020-02-25	9bf31c7f-f062-936a-96d3-c8bd1f8f2ff3	1.2500000000000000	\\x00000037	calm	2020-01-03 07:00:00+00
é27	2020-02-27	70efdf2e-c9b0-8607-9795-c442636b55fb	1.7500000000000000	\\x00000039	sad	2020-01-03 09:00:00+00
\.


--
-- Data for Name: visit_early; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.visit_early (id, shop, minutes) FROM stdin;
1	53	17
2	21	46
3	63	6
4	55	10
5	37	13
6	36	7
7	60	28
8	15	59
9	30	37
10	16	42
11	19	48
12	21	5
13	22	22
14	44	33
15	15	1
16	14	1
17	6	23
18	25	57
19	43	10
20	9	46
21	19	19
22	32	27
23	61	14
24	10	8
25	42	47
26	23	11
27	7	43
28	50	39
29	51	9
30	47	43
31	21	23
32	4	23
33	20	0
34	21	53
35	16	53
36	22	38
37	8	46
38	62	37
39	57	41
40	17	16
41	14	52
42	32	36
43	60	3
44	14	16
45	57	60
46	50	29
47	7	41
48	31	59
49	51	17
50	41	60
51	54	6
52	35	25
53	15	41
54	62	38
55	37	33
56	55	32
57	14	21
58	20	59
59	45	59
60	35	33
61	23	38
62	27	43
63	36	16
64	20	34
65	28	48
66	31	39
67	9	49
68	24	45
69	25	15
70	43	4
71	24	19
72	34	26
73	48	22
74	49	23
75	24	54
76	32	46
77	40	27
78	48	50
79	58	33
80	52	25
81	17	7
82	52	25
83	45	50
84	27	35
85	34	10
86	5	58
87	29	17
88	10	59
89	46	38
90	43	45
91	5	52
92	46	9
93	62	42
94	35	4
95	20	8
96	39	42
97	15	6
98	39	24
99	20	30
100	52	27
101	24	35
102	21	24
103	9	22
104	61	22
105	56	29
106	63	47
107	11	45
108	50	27
109	32	42
110	18	38
111	27	24
112	19	46
113	40	6
114	36	55
115	40	30
116	22	25
117	6	2
118	54	16
119	38	13
120	10	3
121	7	18
122	39	37
123	43	42
124	41	34
125	32	1
126	10	55
127	42	4
128	18	23
129	29	20
130	58	7
131	7	35
132	11	54
133	13	46
134	25	45
135	58	5
136	47	9
137	60	44
138	38	47
139	46	28
140	49	3
141	6	29
142	51	52
143	26	44
144	11	15
145	47	53
146	14	12
147	9	56
148	22	3
149	43	18
150	47	15
151	18	23
152	30	20
153	22	20
154	29	29
155	62	8
156	21	39
157	50	37
158	32	53
159	54	3
160	44	32
161	24	25
162	29	5
163	47	12
164	61	11
165	54	7
166	5	2
167	51	52
168	59	26
169	63	36
170	47	27
171	61	19
172	29	54
173	59	22
174	7	44
175	36	50
176	30	1
177	41	28
178	7	7
179	58	43
180	20	54
181	56	47
182	5	44
183	43	53
184	7	49
185	38	12
186	27	9
187	37	7
188	31	44
189	26	34
190	38	53
191	13	36
192	28	3
193	31	41
194	45	30
195	50	31
196	29	31
197	21	8
198	59	46
199	53	41
\.


--
-- Data for Name: visit_late; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.visit_late (id, shop, minutes) FROM stdin;
200	44	20
201	10	32
202	7	26
203	62	24
204	21	28
205	48	22
206	6	31
207	36	47
208	51	12
209	31	54
210	53	41
211	35	50
212	19	52
213	37	48
214	59	20
215	33	34
216	4	14
217	46	43
218	40	2
219	23	26
220	36	13
221	33	30
222	14	28
223	21	7
224	35	20
225	62	50
226	8	38
227	49	34
228	29	41
229	39	17
230	46	58
231	60	4
232	11	27
233	37	40
234	24	20
235	18	2
236	60	32
237	32	10
238	20	10
239	29	41
240	63	27
241	61	0
242	7	33
243	47	40
244	36	11
245	15	41
246	9	10
247	4	19
248	19	59
249	33	60
250	40	47
251	36	3
252	24	24
253	4	40
254	9	38
255	39	7
256	13	39
257	48	50
258	39	22
259	52	4
260	26	44
261	61	40
262	29	22
263	4	24
264	5	1
265	37	56
266	38	6
267	15	28
268	50	23
269	21	32
270	6	42
271	38	30
272	14	17
273	29	6
274	63	27
275	50	53
276	62	51
277	27	53
278	27	25
279	6	55
280	10	9
281	38	1
282	52	36
283	45	50
284	52	41
285	5	56
286	52	33
287	14	15
288	57	3
289	57	27
290	15	21
291	56	50
292	47	10
293	23	30
294	31	58
295	29	19
296	18	3
297	25	53
298	7	15
299	22	59
300	23	20
301	27	14
302	39	13
303	24	8
304	32	27
305	31	31
306	47	21
307	19	25
308	61	32
309	32	37
310	15	8
311	33	27
312	41	46
313	32	44
314	51	15
315	56	51
316	21	24
317	57	17
318	59	18
319	57	10
320	42	15
321	7	17
322	25	5
323	4	0
324	31	25
325	15	24
326	11	35
327	26	38
328	11	7
329	38	45
330	31	32
331	21	34
332	48	12
333	50	28
334	35	52
335	11	13
336	35	5
337	10	14
338	59	30
339	63	4
340	56	26
341	21	4
342	20	24
343	18	24
344	63	19
345	46	35
346	46	59
347	41	19
348	34	45
349	26	28
350	25	7
351	46	21
352	34	2
353	10	51
354	58	17
355	36	22
356	4	22
357	57	51
358	43	57
359	13	26
360	56	50
361	39	6
362	57	21
363	34	20
364	19	30
365	40	13
366	34	39
367	59	50
368	24	19
369	28	45
370	8	12
371	30	10
372	25	45
373	27	56
374	49	35
375	6	16
376	61	35
377	5	42
378	6	0
379	26	4
380	24	53
381	32	5
382	30	25
383	26	9
384	56	57
385	12	20
386	46	2
387	6	2
388	56	50
389	35	14
390	57	52
391	25	36
392	61	55
393	19	53
394	27	50
395	18	55
396	11	57
397	45	59
398	37	23
399	49	55
400	36	25
\.


--
-- Name: current_sale_sample current_sale_sample_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.current_sale_sample
    ADD CONSTRAINT current_sale_sample_pkey PRIMARY KEY (id);


--
-- Name: current_visit_sample current_visit_sample_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.current_visit_sample
    ADD CONSTRAINT current_visit_sample_pkey PRIMARY KEY (id);


--
-- Name: grouped_sale_groups grouped_sale_groups_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.grouped_sale_groups
    ADD CONSTRAINT grouped_sale_groups_pkey PRIMARY KEY (hash);


--
-- Name: grouped_sale_sample grouped_sale_sample_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.grouped_sale_sample
    ADD CONSTRAINT grouped_sale_sample_pkey PRIMARY KEY (id);


--
-- Name: grouped_visit_sample grouped_visit_sample_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.grouped_visit_sample
    ADD CONSTRAINT grouped_visit_sample_pkey PRIMARY KEY (id);


--
-- Name: mixed mixed_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.mixed
    ADD CONSTRAINT mixed_pkey PRIMARY KEY (code, day);


--
-- Name: sale sale_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sale
    ADD CONSTRAINT sale_pkey PRIMARY KEY (id);


--
-- Name: typed_mixed_sample typed_mixed_sample_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.typed_mixed_sample
    ADD CONSTRAINT typed_mixed_sample_pkey PRIMARY KEY (code, day);


--
-- Name: visit visit_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.visit
    ADD CONSTRAINT visit_pkey PRIMARY KEY (id);


--
-- Name: visit_early visit_early_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.visit_early
    ADD CONSTRAINT visit_early_pkey PRIMARY KEY (id);


--
-- Name: visit_late visit_late_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.visit_late
    ADD CONSTRAINT visit_late_pkey PRIMARY KEY (id);


--
-- Name: sale_key_hash_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX sale_key_hash_idx ON public.sale USING btree (joinsample.key_hash((7)::double precision, shop));


--
-- Name: visit_early_pkey; Type: INDEX ATTACH; Schema: public; Owner: -
--

ALTER INDEX public.visit_pkey ATTACH PARTITION public.visit_early_pkey;


--
-- Name: visit_late_pkey; Type: INDEX ATTACH; Schema: public; Owner: -
--

ALTER INDEX public.visit_pkey ATTACH PARTITION public.visit_late_pkey;


--
-- Name: grouped_sale_groups joinsample_a104621d1ceb62f6_1_guard; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_a104621d1ceb62f6_1_guard BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.grouped_sale_groups FOR EACH STATEMENT EXECUTE FUNCTION joinsample.guard_sample('grouped', '1');
ALTER TRIGGER joinsample_a104621d1ceb62f6_1_guard ON public.grouped_sale_groups DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.grouped_sale_groups ENABLE ALWAYS TRIGGER joinsample_a104621d1ceb62f6_1_guard;


--
-- Name: grouped_sale_sample joinsample_a104621d1ceb62f6_1_guard; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_a104621d1ceb62f6_1_guard BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.grouped_sale_sample FOR EACH STATEMENT EXECUTE FUNCTION joinsample.guard_sample('grouped', '1');
ALTER TRIGGER joinsample_a104621d1ceb62f6_1_guard ON public.grouped_sale_sample DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.grouped_sale_sample ENABLE ALWAYS TRIGGER joinsample_a104621d1ceb62f6_1_guard;


--
-- Name: sale joinsample_a104621d1ceb62f6_1_rows; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_a104621d1ceb62f6_1_rows AFTER INSERT OR DELETE OR UPDATE ON public.sale FOR EACH ROW EXECUTE FUNCTION joinsample.keep_current('grouped', '1');
ALTER TRIGGER joinsample_a104621d1ceb62f6_1_rows ON public.sale DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.sale ENABLE ALWAYS TRIGGER joinsample_a104621d1ceb62f6_1_rows;


--
-- Name: sale joinsample_a104621d1ceb62f6_1_truncate; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_a104621d1ceb62f6_1_truncate AFTER TRUNCATE ON public.sale FOR EACH STATEMENT EXECUTE FUNCTION joinsample.keep_current('grouped', '1');
ALTER TRIGGER joinsample_a104621d1ceb62f6_1_truncate ON public.sale DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.sale ENABLE ALWAYS TRIGGER joinsample_a104621d1ceb62f6_1_truncate;


--
-- Name: grouped_visit_sample joinsample_a104621d1ceb62f6_2_guard; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_a104621d1ceb62f6_2_guard BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.grouped_visit_sample FOR EACH STATEMENT EXECUTE FUNCTION joinsample.guard_sample('grouped', '2');
ALTER TRIGGER joinsample_a104621d1ceb62f6_2_guard ON public.grouped_visit_sample DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.grouped_visit_sample ENABLE ALWAYS TRIGGER joinsample_a104621d1ceb62f6_2_guard;


--
-- Name: visit joinsample_a104621d1ceb62f6_2_rows; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_a104621d1ceb62f6_2_rows AFTER INSERT OR DELETE OR UPDATE ON public.visit FOR EACH ROW EXECUTE FUNCTION joinsample.keep_current('grouped', '2');
ALTER TRIGGER joinsample_a104621d1ceb62f6_2_rows ON public.visit DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.visit ENABLE ALWAYS TRIGGER joinsample_a104621d1ceb62f6_2_rows;


--
-- Name: visit_early joinsample_a104621d1ceb62f6_2_truncate; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_a104621d1ceb62f6_2_truncate AFTER TRUNCATE ON public.visit_early FOR EACH STATEMENT EXECUTE FUNCTION joinsample.keep_current('grouped', '2');
ALTER TRIGGER joinsample_a104621d1ceb62f6_2_truncate ON public.visit_early DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.visit_early ENABLE ALWAYS TRIGGER joinsample_a104621d1ceb62f6_2_truncate;


--
-- Name: visit_late joinsample_a104621d1ceb62f6_2_truncate; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_a104621d1ceb62f6_2_truncate AFTER TRUNCATE ON public.visit_late FOR EACH STATEMENT EXECUTE FUNCTION joinsample.keep_current('grouped', '2');
ALTER TRIGGER joinsample_a104621d1ceb62f6_2_truncate ON public.visit_late DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.visit_late ENABLE ALWAYS TRIGGER joinsample_a104621d1ceb62f6_2_truncate;


--
-- Name: current_sale_sample joinsample_bb4a8d4afc9726f1_1_guard; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_bb4a8d4afc9726f1_1_guard BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.current_sale_sample FOR EACH STATEMENT EXECUTE FUNCTION joinsample.guard_sample('current', '1');
ALTER TRIGGER joinsample_bb4a8d4afc9726f1_1_guard ON public.current_sale_sample DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.current_sale_sample ENABLE ALWAYS TRIGGER joinsample_bb4a8d4afc9726f1_1_guard;


--
-- Name: sale joinsample_bb4a8d4afc9726f1_1_rows; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_bb4a8d4afc9726f1_1_rows AFTER INSERT OR DELETE OR UPDATE ON public.sale FOR EACH ROW EXECUTE FUNCTION joinsample.keep_current('current', '1');
ALTER TRIGGER joinsample_bb4a8d4afc9726f1_1_rows ON public.sale DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.sale ENABLE ALWAYS TRIGGER joinsample_bb4a8d4afc9726f1_1_rows;


--
-- Name: sale joinsample_bb4a8d4afc9726f1_1_truncate; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_bb4a8d4afc9726f1_1_truncate AFTER TRUNCATE ON public.sale FOR EACH STATEMENT EXECUTE FUNCTION joinsample.keep_current('current', '1');
ALTER TRIGGER joinsample_bb4a8d4afc9726f1_1_truncate ON public.sale DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.sale ENABLE ALWAYS TRIGGER joinsample_bb4a8d4afc9726f1_1_truncate;


--
-- Name: current_visit_sample joinsample_bb4a8d4afc9726f1_2_guard; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_bb4a8d4afc9726f1_2_guard BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.current_visit_sample FOR EACH STATEMENT EXECUTE FUNCTION joinsample.guard_sample('current', '2');
ALTER TRIGGER joinsample_bb4a8d4afc9726f1_2_guard ON public.current_visit_sample DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.current_visit_sample ENABLE ALWAYS TRIGGER joinsample_bb4a8d4afc9726f1_2_guard;


--
-- Name: visit joinsample_bb4a8d4afc9726f1_2_rows; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_bb4a8d4afc9726f1_2_rows AFTER INSERT OR DELETE OR UPDATE ON public.visit FOR EACH ROW EXECUTE FUNCTION joinsample.keep_current('current', '2');
ALTER TRIGGER joinsample_bb4a8d4afc9726f1_2_rows ON public.visit DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.visit ENABLE ALWAYS TRIGGER joinsample_bb4a8d4afc9726f1_2_rows;


--
-- Name: visit_early joinsample_bb4a8d4afc9726f1_2_truncate; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_bb4a8d4afc9726f1_2_truncate AFTER TRUNCATE ON public.visit_early FOR EACH STATEMENT EXECUTE FUNCTION joinsample.keep_current('current', '2');
ALTER TRIGGER joinsample_bb4a8d4afc9726f1_2_truncate ON public.visit_early DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.visit_early ENABLE ALWAYS TRIGGER joinsample_bb4a8d4afc9726f1_2_truncate;


--
-- Name: visit_late joinsample_bb4a8d4afc9726f1_2_truncate; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_bb4a8d4afc9726f1_2_truncate AFTER TRUNCATE ON public.visit_late FOR EACH STATEMENT EXECUTE FUNCTION joinsample.keep_current('current', '2');
ALTER TRIGGER joinsample_bb4a8d4afc9726f1_2_truncate ON public.visit_late DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.visit_late ENABLE ALWAYS TRIGGER joinsample_bb4a8d4afc9726f1_2_truncate;


--
-- Name: plain_sale_sample joinsample_dc2dda709fb9e906_1_guard; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_dc2dda709fb9e906_1_guard BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.plain_sale_sample FOR EACH STATEMENT EXECUTE FUNCTION joinsample.guard_sample('plain', '1');
ALTER TRIGGER joinsample_dc2dda709fb9e906_1_guard ON public.plain_sale_sample DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.plain_sale_sample ENABLE ALWAYS TRIGGER joinsample_dc2dda709fb9e906_1_guard;


--
-- Name: plain_visit_sample joinsample_dc2dda709fb9e906_2_guard; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_dc2dda709fb9e906_2_guard BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.plain_visit_sample FOR EACH STATEMENT EXECUTE FUNCTION joinsample.guard_sample('plain', '2');
ALTER TRIGGER joinsample_dc2dda709fb9e906_2_guard ON public.plain_visit_sample DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.plain_visit_sample ENABLE ALWAYS TRIGGER joinsample_dc2dda709fb9e906_2_guard;


--
-- Name: typed_mixed_sample joinsample_ecefdf60127dcd27_1_guard; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_ecefdf60127dcd27_1_guard BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.typed_mixed_sample FOR EACH STATEMENT EXECUTE FUNCTION joinsample.guard_sample('typed', '1');
ALTER TRIGGER joinsample_ecefdf60127dcd27_1_guard ON public.typed_mixed_sample DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.typed_mixed_sample ENABLE ALWAYS TRIGGER joinsample_ecefdf60127dcd27_1_guard;


--
-- Name: mixed joinsample_ecefdf60127dcd27_1_rows; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_ecefdf60127dcd27_1_rows AFTER INSERT OR DELETE OR UPDATE ON public.mixed FOR EACH ROW EXECUTE FUNCTION joinsample.keep_current('typed', '1');
ALTER TRIGGER joinsample_ecefdf60127dcd27_1_rows ON public.mixed DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.mixed ENABLE ALWAYS TRIGGER joinsample_ecefdf60127dcd27_1_rows;


--
-- Name: mixed joinsample_ecefdf60127dcd27_1_truncate; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER joinsample_ecefdf60127dcd27_1_truncate AFTER TRUNCATE ON public.mixed FOR EACH STATEMENT EXECUTE FUNCTION joinsample.keep_current('typed', '1');
ALTER TRIGGER joinsample_ecefdf60127dcd27_1_truncate ON public.mixed DEPENDS ON EXTENSION joinsample;

ALTER TABLE public.mixed ENABLE ALWAYS TRIGGER joinsample_ecefdf60127dcd27_1_truncate;


--
-- Name: kept_report; Type: MATERIALIZED VIEW DATA; Schema: public; Owner: -
--

REFRESH MATERIALIZED VIEW public.kept_report;


--
-- Name: kept_shops; Type: MATERIALIZED VIEW DATA; Schema: public; Owner: -
--

REFRESH MATERIALIZED VIEW public.kept_shops;


--
-- PostgreSQL database dump complete
--


