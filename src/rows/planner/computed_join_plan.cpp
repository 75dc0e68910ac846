/*
 * Whether a sampled SELECT gets PostgreSQL's own plan for its join, and that plan.
 */
#include "rows/planner/plan_rows.h"

#include "others/delegated_scan.h"
#include "pg/nodes/list_of.h"
#include "query/select.h"
#include "query/tables/inputs.h"
#include "report/reason.h"
#include "scan/wide_row.h"

extern "C"
{
#include "access/table.h"
#include "parser/parsetree.h"
#include "storage/bufmgr.h"
}

namespace joinsample
{
namespace
{

/* Beyond this, planning the join takes longer than it is likely to save. */
constexpr int most_inputs = 16;

/* Only a condition other than a plain key can make PostgreSQL's plan read less than we would. */
bool may_be_selective(const Description &description)
{
    for (const InputSpec *input : description.inputs)
        if (!OidIsValid(input->table) || !input->filters.empty() || !input->policies.empty())
            return true;
    for (const Tree *term : description.terms)
    {
        for (const TreeNode *node : term->nodes)
            if (!node->filters.empty())
                return true;
        for (const Edge *edge : term->edges)
        {
            if (!edge->bounds.empty())
                return true;
            for (const Comparison *key : edge->keys)
                if (plain_slot(key->operand[0]->expr) < 0 || plain_slot(key->operand[1]->expr) < 0)
                    return true;
        }
    }
    return false;
}

bool may_be_large(const Description &description)
{
    uint64 pages = 0;

    for (const InputSpec *input : description.inputs)
    {
        if (!OidIsValid(input->table))
            return true;

        Relation table = table_open(input->table, NoLock);

        if (table->rd_rel->relhassubclass)
            pages += fewest_indexed_pages;
        else if (RELKIND_HAS_STORAGE(table->rd_rel->relkind))
            pages += RelationGetNumberOfBlocks(table);
        table_close(table, NoLock);
    }
    return pages >= fewest_indexed_pages;
}

bool may_be_quicker(PlannerInfo *root, const Description &description)
{
    /* PostgreSQL refuses some of these, and reads both sides of the others. */
    const auto is_full_join = [](Node *node) {
        return IsA(node, JoinExpr) && castNode(JoinExpr, node)->jointype == JOIN_FULL;
    };

    /* Planning a foreign table may call its server, and only we can have a shard count. */
    const auto is_elsewhere = [&](Node *node) {
        if (!IsA(node, RangeTblRef))
            return false;

        const int relid = castNode(RangeTblRef, node)->rtindex;
        const RangeTblEntry *entry = rt_fetch(relid, root->parse->rtable);

        if (is_delegated(entry))
            return true;
        return entry->rtekind == RTE_RELATION && entry->tablesample == nullptr &&
               !is_heap_table(root, relid);
    };

    for (const InputSpec *input : description.inputs)
        if (!OidIsValid(input->table) && any_node(root->parse->jointree, is_elsewhere))
            return false;
    return description.inputs.size() <= most_inputs && may_be_selective(description) &&
           may_be_large(description) && !any_node(root->parse->jointree, is_full_join);
}

/* Tableoid and ctid of each relation in a row of the join, if all are tables. */
bool identify_rows(PlannerInfo *root, List **identity)
{
    for (const int relid : each_int(contributing_relids(root->parse)))
    {
        if (!is_heap_table(root, relid))
            return false;
        *identity = list_concat(*identity, row_identity(root, relid));
    }
    return true;
}

ChildPlan *plan_join(PlannerInfo *root, const Description &description, const Markers &markers,
                     List *identity, bool may_be_parallel)
{
    List *targets = NIL;

    for (const Output *output : description.outputs)
        if (output->kind == OutputKind::Value)
            targets = lappend(targets, output->value->expr);
    targets = list_concat(list_concat(targets, markers.weights), markers.strata);
    return plan_child(root, root->parse->jointree, list_concat(targets, identity), may_be_parallel);
}

} // namespace

ChildPlan *plan_computed_join(PlannerInfo *root, Description &description, const Markers &markers)
{
    const bool is_needed = !description.numbered || description.has_holes() ||
                           description.computed_join.reason != Reason::None;
    List *identity = NIL;

    if (description.numbered &&
        !((is_needed || description.is_optional || may_be_quicker(root, description)) &&
          can_be_read_twice(root)))
        return nullptr;

    /* Identities rule out index-only scans and removing joins, which a small join may depend on. */
    ComputedJoinSpec &spec = description.computed_join;

    spec.identifies_rows = (is_needed || description.must_repeat) && identify_rows(root, &identity);
    if (!is_needed && description.must_repeat && !spec.identifies_rows)
        return nullptr;

    return plan_join(root, description, markers, spec.identifies_rows ? identity : NIL,
                     is_needed && spec.identifies_rows);
}

ChildPlan *plan_preferred_join(PlannerInfo *root, Description &description, const Markers &markers)
{
    constexpr double least_cost = 1'000;
    constexpr double least_gain = 2;
    ComputedJoinSpec &spec = description.computed_join;

    if (!description.must_repeat || spec.child_plan >= 0 ||
        spec.cost_of_other_inputs < least_cost || !may_be_quicker(root, description) ||
        !can_be_read_twice(root))
        return nullptr;

    ChildPlan *join = plan_join(root, description, markers, NIL, false);

    spec.is_preferred = least_gain * join->path->total_cost <= spec.cost_of_other_inputs;
    return spec.is_preferred ? join : nullptr;
}

} // namespace joinsample
