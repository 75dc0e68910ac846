#include "rewrite/matching/inlining.h"

#include "pg/nodes/walk.h"

extern "C"
{
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "optimizer/clauses.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/syscache.h"
}

namespace joinsample
{
namespace
{

/* A glance at the text, because parsing the body of every function twice would show. */
bool may_say_random(Oid function)
{
    HeapTuple row = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
    bool found = false;

    if (!HeapTupleIsValid(row))
        return false;
    if (const auto *it = reinterpret_cast<Form_pg_proc>(GETSTRUCT(row));
        it->prolang == SQLlanguageId && it->proretset && it->provolatile != PROVOLATILE_VOLATILE)
    {
        bool is_text = false;
        Datum body = SysCacheGetAttr(PROCOID, row, Anum_pg_proc_prosqlbody, &is_text);
        const char *sought = is_text ? "random" : psprintf(":funcid %u ", F_RANDOM);

        if (is_text)
            body = SysCacheGetAttr(PROCOID, row, Anum_pg_proc_prosrc, &is_text);
        found = strcasestr(TextDatumGetCString(body), sought) != nullptr;
    }
    ReleaseSysCache(row);
    return found;
}

} // namespace

/* As preprocess_function_rtes does. */
void inline_random_function(RangeTblEntry *entry, PlannerGlobal **notes)
{
    const Node *call = linitial_node(RangeTblFunction, entry->functions)->funcexpr;

    if (!IsA(call, FuncExpr) || !may_say_random(castNode(FuncExpr, call)->funcid) ||
        contain_vars_of_level(as_node(call), 0) || contain_subplans(as_node(call)))
        return;

    PlannerInfo *root = makeNode(PlannerInfo);
    RangeTblEntry simplified = *entry;

    if (*notes == nullptr)
        *notes = makeNode(PlannerGlobal);
    root->glob = *notes;
    simplified.functions = castNode(List, eval_const_expressions(root, as_node(entry->functions)));
    if (Query *body = inline_set_returning_function(root, &simplified))
    {
        entry->rtekind = RTE_SUBQUERY;
        entry->subquery = body;
        entry->security_barrier = false;
        entry->functions = NIL;
        entry->funcordinality = false;
    }
}

void depend_on_inlined(PlannedStmt *plan, const PlannerGlobal *notes)
{
    if (notes == nullptr)
        return;
    plan->invalItems = list_concat(plan->invalItems, notes->invalItems);
    plan->dependsOnRole |= notes->dependsOnRole;
}

} // namespace joinsample
