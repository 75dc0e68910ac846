/*
 * The CustomScan node of a report. It returns the SELECT's groups: from a survey of its own, or
 * else from its first child, which is PostgreSQL's plan for the exact query.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/extensible.h"
}

namespace joinsample::within
{

/* What custom_private holds, by position. */
enum PrivateItem
{
    ObstacleItem,    /* the Reason why only the child can answer, as an Integer */
    MayEstimateItem, /* whether error_bound may answer from a sample, as an Integer */
    SurveyItem       /* what pack_survey made, unless there is an obstacle */
};

/*
 * custom_exprs has the percentage, the seed or NULL, and the outer values of join_within. Under
 * error_bound it is empty.
 */
extern const CustomScanMethods within_scan_methods;

} // namespace joinsample::within
