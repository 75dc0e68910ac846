/*
 * Why joinsample did what it did. EXPLAIN, errors, joinsample.why and the view of statements all
 * take their words from here.
 *
 * A header that only carries a Reason declares it with `enum class Reason : uint8;`, in which the
 * value-initialized one is None.
 */
#pragma once

#include "pg/server.h"

namespace joinsample
{

enum class Reason : uint8
{
    None,
#define REASON(name, text, hint) name,
#include "report/reason_list.h"
#undef REASON
};

/* Both are null for None, and the hint where the user can do nothing. */
const char *text_of(Reason reason);
const char *hint_of(Reason reason);

} // namespace joinsample
