#include "stored/advice/request.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

Datum *elements_of(Datum argument, const char *name, int &count)
{
    ArrayType *array = DatumGetArrayTypeP(argument);
    Datum *elements = nullptr;
    int16 length = 0;
    bool by_value = false;
    char alignment = 0;

    if (ARR_NDIM(array) > 1 || array_contains_nulls(array))
        refuse_argument(psprintf("%s must be a one-dimensional array without NULLs", name),
                        "Write ARRAY[first, second].");
    get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);
    deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment, &elements, nullptr,
                      &count);
    return elements;
}

ListOf<const char> read_queries(NullableDatum argument)
{
    ListOf<const char> queries;
    int count = 0;
    const Datum *texts = argument.isnull ? nullptr : elements_of(argument.value, "queries", count);

    if (count == 0)
        refuse_argument("at least one query is needed",
                        "Write queries => ARRAY['SELECT count(*) FROM a JOIN b USING (k)'].");
    for (int i = 0; i < count; i++)
        queries.add(TextDatumGetCString(texts[i]));
    return queries;
}

double *read_weights(NullableDatum argument, int queries)
{
    auto *weights = make_array<double>(queries);
    int count = queries;
    const Datum *given = argument.isnull ? nullptr : elements_of(argument.value, "weights", count);
    long double sum = 0;

    if (count != queries)
        refuse_argument(psprintf("there are %d weights for %d queries", count, queries),
                        "Give one weight for each query, or none.");
    for (int i = 0; i < count; i++)
    {
        weights[i] = given != nullptr ? DatumGetFloat8(given[i]) : 1;
        if (!std::isfinite(weights[i]) || weights[i] < 0)
            refuse_argument("weights must be finite and not negative",
                            "Give larger weights to the queries that matter more.");
        sum += weights[i];
    }
    if (sum == 0)
        refuse_argument("at least one weight must be positive",
                        "Leave out the weights to rank the queries equally.");
    for (int i = 0; i < count; i++)
        weights[i] = static_cast<double>(weights[i] / sum);
    return weights;
}

Protocol read_protocol(const char *name)
{
    for (const Protocol protocol : {Protocol::Centralized, Protocol::Decentralized})
        if (strcmp(name, name_of(protocol)) == 0)
            return protocol;
    refuse_argument(psprintf("unknown protocol \"%s\"", name),
                    "Write 'centralized' or 'decentralized', or leave it out.");
}

} // namespace

const char *name_of(Protocol protocol)
{
    return protocol == Protocol::Decentralized ? "decentralized" : "centralized";
}

void refuse_argument(const char *problem, const char *hint)
{
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg_internal("%s", problem),
            errhint("%s", hint));
    pg_unreachable();
}

AdviceRequest read_request(FunctionCallInfo fcinfo, int first)
{
    const NullableDatum *arguments = &fcinfo->args[first];
    const NullableDatum percent = arguments[1];
    const NullableDatum storage = arguments[2];
    const NullableDatum protocol = arguments[4];
    AdviceRequest request = {read_queries(arguments[0])};

    request.weights = read_weights(arguments[3], request.queries.size());
    if (!protocol.isnull)
        request.protocol = read_protocol(TextDatumGetCString(protocol.value));
    if (percent.isnull == storage.isnull)
        refuse_argument("exactly one of percent and storage is needed",
                        "Write percent => 1, or storage => '50 MB'.");
    if (!percent.isnull)
    {
        request.share = DatumGetFloat8(percent.value) / 100;
        if (!(request.share >= 1e-12 && request.share <= 1))
            refuse_argument("percent must be above 0 and at most 100",
                            "Write percent => 1 for one row in a hundred.");
        return request;
    }
    request.bytes =
        static_cast<double>(DatumGetInt64(DirectFunctionCall1(pg_size_bytes, storage.value)));
    if (request.bytes <= 0)
        refuse_argument("storage must be positive", "Write a size such as '50 MB'.");
    return request;
}

} // namespace joinsample
