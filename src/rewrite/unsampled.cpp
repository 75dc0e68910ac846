#include "rewrite/unsampled.h"

#include "pg/nodes/make_nodes.h"
#include "query/tables/path_hook.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "optimizer/pathnode.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

class UnsampledJoin final : public SamplePaths
{
public:
    explicit UnsampledJoin(ChildPlan *join) : join_(join) {}

    /* Only now can it become a subquery: the planner would have planned one itself. */
    void set_stand_in_path(PlannerInfo *root, RelOptInfo *stand_in) override
    {
        RangeTblEntry *entry = rt_fetch(stand_in->relid, root->parse->rtable);

        entry->rtekind = stand_in->rtekind = RTE_SUBQUERY;
        entry->subquery = join_->root->parse;
        entry->eref->aliasname = pstrdup("unsampled");
        stand_in->subroot = join_->root;
        stand_in->tuples = join_->path->rows;
        set_baserel_size_estimates(root, stand_in);
        stand_in->pathlist = list_make1(make_subquery_path(root, stand_in, join_->path));
    }

private:
    ChildPlan *join_;
};

/* The join's plan yields the values among the outputs, and then columns that the sampler needs. */
void project_outputs(ChildPlan *join, ListOf<Output> outputs)
{
    PlannerInfo *root = join->root;
    List *columns = NIL;
    int values = 0;

    for (const Output *output : outputs)
        columns =
            lappend(columns, output->kind == OutputKind::Value
                                 ? list_nth_node(TargetEntry, root->processed_tlist, values++)->expr
                                 : as_expr(makeNullConst(INT8OID, -1, InvalidOid)));
    root->processed_tlist = root->parse->targetList = make_target_list(columns);
    join->path = &create_projection_path(root, join->path->parent, join->path,
                                         create_pathtarget(root, root->processed_tlist))
                      ->path;
}

} // namespace

void scan_join_unsampled(PlannerInfo *root, StandIn &stand_in, ListOf<Output> outputs,
                         ChildPlan *join, List *conditions)
{
    project_outputs(join, outputs);
    stand_in.replace_join();
    root->parse->jointree->quals = as_node(conditions);
    offer_paths(root, make<UnsampledJoin>(join));
}

} // namespace joinsample
