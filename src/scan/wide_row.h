/*
 * The one tuple that holds the current row of every input.
 */
#pragma once

#include "pg/nodes/walk.h"
#include "scan/input_spec.h"

extern "C"
{
#include "executor/executor.h"
}

namespace joinsample
{

/*
 * The row on which all of a sampler's expressions are evaluated. It has a slot for each column of
 * every input; whoever evaluates an expression loads the slots that it reads first.
 */
class WideRow
{
public:
    /* The slot must be virtual. */
    WideRow(ExprContext *context, TupleTableSlot *slot) : context_(context), slot_(slot)
    {
        context->ecxt_scantuple = slot;
        restart();
    }

    void set(int slot, Datum value, bool is_null)
    {
        slot_->tts_values[slot] = value;
        slot_->tts_isnull[slot] = is_null;
    }

    void copy_to_first_slots(const int *sources, int count)
    {
        Datum *all_values = values();
        bool *all_nulls = nulls();

        for (int slot = 0; slot < count; slot++)
        {
            const int source = sources[slot];

            all_values[slot] = all_values[source];
            all_nulls[slot] = all_nulls[source];
        }
    }

    Datum *values() { return slot_->tts_values; }
    bool *nulls() { return slot_->tts_isnull; }
    Datum value(int slot) const { return slot_->tts_values[slot]; }
    bool is_null(int slot) const { return slot_->tts_isnull[slot]; }

    /* The result lasts until forget(). */
    Datum evaluate(const Expression *expression, bool *is_null) const
    {
        return ExecEvalExprSwitchContext(expression->state, context_, is_null);
    }

    /* How many hold before the first that does not. */
    int count_passed(Expressions conditions) const
    {
        int passed = 0;

        for (bool is_null = false; passed < conditions.size(); passed++)
            if (!DatumGetBool(evaluate(conditions[passed], &is_null)) || is_null)
                break;
        return passed;
    }

    bool passes(Expressions conditions) const
    {
        return count_passed(conditions) == conditions.size();
    }

    /* Whether it is a constant, or a parameter that no subquery has yet to work out. */
    bool is_at_hand(const Node *value) const
    {
        if (!IsA(value, Param))
            return IsA(value, Const);

        const Param *parameter = castNode(Param, value);

        return parameter->paramkind == PARAM_EXTERN ||
               context_->ecxt_param_exec_vals[parameter->paramid].execPlan == nullptr;
    }

    /* False under EXPLAIN (GENERIC_PLAN), which gives no values for $1 and its kin. */
    bool has_parameters() const { return context_->ecxt_param_list_info != nullptr; }

    MemoryContext scratch() const { return context_->ecxt_per_tuple_memory; }

    void forget() const
    {
        if (!scratch()->isReset)
            MemoryContextReset(scratch());
    }

    /* Needed after the slot has been handed to another node. */
    void restart() const
    {
        ExecClearTuple(slot_);
        ExecStoreVirtualTuple(slot_);
        forget();
    }

    void set_all_null() const { memset(slot_->tts_isnull, true, slot_->tts_nvalid); }

private:
    ExprContext *context_;
    TupleTableSlot *slot_;
};

/* The slot that an expression merely reads, or -1 if it computes something. */
inline int plain_slot(Expr *expr)
{
    expr = strip_relabel(expr);
    return IsA(expr, Var) ? castNode(Var, expr)->varattno - 1 : -1;
}

/* The slots that an expression reads. */
inline Bitmapset *slots_in(const void *tree)
{
    Bitmapset *slots = nullptr;

    any_node(tree, [&](Node *node) {
        if (IsA(node, Var))
            slots = bms_add_member(slots, castNode(Var, node)->varattno - 1);
        return false;
    });
    return slots;
}

inline Bitmapset *add_slots(Bitmapset *slots, Expressions expressions)
{
    for (const Expression *expression : expressions)
        slots = bms_join(slots, slots_in(expression->expr));
    return slots;
}

/* For an expression that the executor makes up. It must have no subplan. */
inline Expression *compile(Expr *expr)
{
    return make<Expression>(expr, ExecInitExpr(expr, nullptr));
}

} // namespace joinsample
