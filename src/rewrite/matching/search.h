/*
 * Looks through a statement, just before it is planned, for the SELECTs that concern the automatic
 * features. Views are expanded by then. Nearly every statement has none, so this must be quick.
 */
#pragma once

#include "query/select.h"
#include "report/decision.h"

namespace joinsample
{

struct Features
{
    bool order_by_random;
    bool error_bound;
};

/* A SELECT that says random(), or that aggregates. One that does both is found twice. */
struct Finding
{
    Query *select;
    const Reader *reader;
    Feature feature;
};

struct Search
{
    Features features;
    ListOf<const Finding> findings = {}; /* outer SELECTs first */
    PlannerGlobal *inlined = nullptr;    /* see inlining.h */
};

Search search_statement(Query *statement, const Reader &reader, Features features);

/* Whether PostgreSQL might answer a query from the first few rows of its FROM. */
bool may_stop_early(const Query *query, const Reader &reader);

/* Whether the node calls random() or gen_random_uuid(). */
bool is_random_call(const void *node);

} // namespace joinsample
