/*
 * The arguments of advise and create_sample, checked.
 */
#pragma once

#include "pg/nodes/list_of.h"

namespace joinsample
{

enum class Protocol
{
    Unspecified,
    Centralized,
    Decentralized
};

const char *name_of(Protocol protocol);

/* The arguments that advise and create_sample have in common, checked. */
struct AdviceRequest
{
    ListOf<const char> queries;
    double *weights = nullptr; /* one for each query; they add up to 1 */
    double share = 0;          /* of each table, or else 0 */
    double bytes = 0;          /* for all tables, if there is no share */
    Protocol protocol = Protocol::Unspecified;
};

/* Reads queries, percent, storage, weights and protocol, starting at argument `first`. */
AdviceRequest read_request(FunctionCallInfo fcinfo, int first);

[[noreturn]] void refuse_argument(const char *problem, const char *hint);

} // namespace joinsample
