/*
 * An input is a series of pages of tuples, which can be read again and hold the same rows then.
 */
#pragma once

#include "base/array.h"
#include "base/number.h"
#include "keys/values.h"
#include "scan/wide_row.h"

extern "C"
{
#include "access/htup_details.h"
}

namespace joinsample
{

/* The layout of some of an input's tuples. Each partition has its own. */
struct Layout
{
    TupleDesc descriptor = nullptr;
    const AttrNumber *attributes = nullptr; /* translates the input's own, unless null */
    Oid table = InvalidOid;
    uint64 first_page = 0;
};

/* The tuples stay in place until the input is next used. */
struct TuplePage
{
    const Layout *layout;
    int count;
    HeapTupleHeader tuples[page_capacity];
    RowRef refs[page_capacity];
};

struct Tuple
{
    const Layout *layout;
    HeapTupleHeader header;
};

/* Where a tuple lies is known only once its line pointer has arrived. */
enum class Prefetch
{
    LinePointer,
    Tuple
};

class HeapInput;
class Sample;

class Input
{
public:
    static constexpr uint64 no_page = UINT64_MAX;

    explicit Input(const InputSpec &spec) : spec(spec) {}

    /* Forgets what was learned under earlier parameters. `memory` lasts until the next call. */
    virtual void restart(Memory &memory) = 0;

    /* Call before each pass over the pages. */
    virtual void begin_pass() = 0;

    /* The first page from this one on that may hold a row which passes the input's filters. */
    virtual uint64 seek(uint64 page) const = 0;

    /* `upcoming` is the page that will be read next, or no_page. */
    virtual void read(uint64 page, uint64 upcoming, TuplePage &result) = 0;

    /* A row that was read before. */
    virtual Tuple fetch(RowRef ref) = 0;

    /* Tells the input's rows apart, in the same way whatever the plan. */
    virtual uint64 identity(RowRef ref) const = 0;

    virtual void prefetch(RowRef /* ref */, Prefetch /* stage */) const {}
    virtual void release_pins() {}
    virtual void close() {}
    virtual HeapInput *as_heap() { return nullptr; }

    /* For costing: the part that is read by its pages, and the plan for the rest. */
    virtual const HeapInput *pages_part() const { return nullptr; }
    virtual const Plan *plan() const { return nullptr; }

    /* With has_copies, a row that is read stands for this many, whose refs are consecutive. */
    virtual uint64 copies(RowRef /* ref */) const { return 1; }

    /* A copy has only the columns that drawing reads. This puts whole rows in the sample. */
    virtual void replace_copies(Sample & /* sample */, int /* index */, uint64 /* seed */) {}

    bool must_stop() const { return memory_ != nullptr && memory_->is_overdrawn; }

    const InputSpec &spec;
    bool has_copies = false;

    /* For EXPLAIN: how the last sample read it. */
    bool is_narrowed = false;
    bool is_counted_in_index = false;

protected:
    ~Input() = default;

    Memory *memory_ = nullptr; /* since the last restart */
};

/* For a filter or key that is declared stable or immutable, and is not. */
[[noreturn]] inline void refuse_changed_rows()
{
    ereport(ERROR, (errcode(ERRCODE_INVALID_FUNCTION_DEFINITION),
                    errmsg("an input of the sampled join gave different rows when read again"),
                    errhint("Declare functions whose result can change as VOLATILE.")));
    pg_unreachable();
}

/* The attribute of a table that the expression merely reads, or InvalidAttrNumber. */
inline AttrNumber attribute_behind(const Expr *expr, const InputSpec &table)
{
    for (const Column *column : table.columns)
        if (column->slot == plain_slot(as_expr(expr)))
            return static_cast<AttrNumber>(column->attribute);
    return InvalidAttrNumber;
}

/* Puts each expression's value first in its column. Returns false if one is NULL. */
inline bool evaluate_all(const WideRow &row, Expressions expressions, Values *const *columns)
{
    bool is_null = false;

    for (int i = 0; i < expressions.size() && !is_null; i++)
        columns[i]->value[0] = row.evaluate(expressions[i], &is_null);
    return !is_null;
}

/* Null at the end. A plan may keep what it allocates, so it must not run in the workspace. */
inline TupleTableSlot *next_row_of(PlanState *plan)
{
    MemoryContext caller = MemoryContextSwitchTo(plan->state->es_query_cxt);
    TupleTableSlot *slot = ExecProcNode(plan);

    MemoryContextSwitchTo(caller);
    return TupIsNull(slot) ? nullptr : slot;
}

} // namespace joinsample
