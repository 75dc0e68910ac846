#include "others/delegated_scan.h"
#include "scan/commands/select.h"

#include "others/table_access.h"
#include "pg/nodes/custom_node.h"
#include "pg/nodes/select_query.h"
#include "pg/planning/nulling.h"
#include "pg/planning/partitions.h"
#include "scan/constants.h"

extern "C"
{
#include "executor/tstoreReceiver.h"
#include "optimizer/pathnode.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/tcopprot.h"
#include "utils/ruleutils.h"
}

namespace joinsample
{
namespace
{

/* Nothing here tells the size of such a table. This is what Citus assumes for its own scans. */
constexpr double assumed_rows = 100'000;

class DelegatedScan
{
public:
    DelegatedScan(CustomScanState *node, int /* flags */)
        : node_(node),
          select_(linitial_node(Query, castNode(CustomScan, node->ss.ps.plan)->custom_private)),
          stored_row_(ExecInitExtraTupleSlot(node->ss.ps.state,
                                             node->ss.ss_ScanTupleSlot->tts_tupleDescriptor,
                                             &TTSOpsMinimalTuple))
    {
        check_rights(select_);
    }

    TupleTableSlot *next()
    {
        ExprContext *context = node_->ss.ps.ps_ExprContext;

        if (rows_ == nullptr)
            store_rows();
        while (tuplestore_gettupleslot(rows_, true, false, stored_row_))
        {
            CHECK_FOR_INTERRUPTS();
            ResetExprContext(context);
            context->ecxt_scantuple = ExecCopySlot(node_->ss.ss_ScanTupleSlot, stored_row_);
            if (ExecQual(node_->ss.ps.qual, context))
                return project_scan_tuple(node_);
            InstrCountFiltered1(node_, 1);
        }
        return nullptr;
    }

    /* The query reads no value that could have changed. */
    void rescan()
    {
        if (rows_ != nullptr)
            tuplestore_rescan(rows_);
    }

    void end()
    {
        if (rows_ != nullptr)
            tuplestore_end(rows_);
    }

    void explain(List * /* ancestors */, ExplainState *state) const
    {
        char *text = pg_get_querydef(copy_node(select_), false);
        char *end = text;

        /* On one line. Only indentation follows a line break outside quotes. */
        for (const char *from = text + strspn(text, " "); *from != '\0'; from++)
        {
            *end++ = *from == '\n' ? ' ' : *from;
            if (*from == '\n')
                from += strspn(from + 1, " ");
        }
        *end = '\0';
        ExplainPropertyText("Query", text, state);
    }

private:
    void store_rows()
    {
        EState *state = node_->ss.ps.state;
        MemoryContext caller = MemoryContextSwitchTo(state->es_query_cxt);
        const WideRow row(node_->ss.ps.ps_ExprContext, node_->ss.ss_ScanTupleSlot);
        Query *select = copy_node(select_);
        DestReceiver *receiver = CreateDestReceiver(DestTuplestore);

        select->jointree->quals = as_node(bind_parameters(as_expr(select->jointree->quals), row));
        if (TableSampleClause *&sample = rt_fetch(own_relid, select->rtable)->tablesample)
            sample = castNode(TableSampleClause, bind_parameters(as_expr(sample), row));
        rows_ = tuplestore_begin_heap(false, false, work_mem);
        SetTuplestoreDestReceiverParams(receiver, rows_, state->es_query_cxt, false, nullptr,
                                        nullptr);
        AcquireRewriteLocks(select, true, false);
        PushActiveSnapshot(state->es_snapshot);

        run_plan(pg_plan_query(select, "", 0, nullptr), "", receiver);
        PopActiveSnapshot();
        MemoryContextSwitchTo(caller);
    }

    CustomScanState *node_;
    Query *select_;
    TupleTableSlot *stored_row_;
    Tuplestorestate *rows_ = nullptr;
};

constexpr char node_name[] = "JoinSampleDelegate";

/* Recognized by its text, which no name of a real tuplestore can be, as it is too long. */
constexpr char disguise[] = "a table that joinsample reads by a query of its own, see its scan";
static_assert(sizeof disguise > NAMEDATALEN);

/* Whether the expression means the same in a query that has only this relation. */
bool stands_alone(const void *expr, int relid)
{
    return !contain_volatile_functions(as_node(expr)) && !any_node(expr, [&](Node *node) {
        return IsA(node, SubPlan) || IsA(node, AlternativeSubPlan) || IsA(node, SubLink) ||
               IsA(node, PlaceHolderVar) || IsA(node, Aggref) ||
               (IsA(node, Param) && castNode(Param, node)->paramkind != PARAM_EXTERN) ||
               (IsA(node, Var) &&
                (castNode(Var, node)->varno != relid || castNode(Var, node)->varlevelsup > 0));
    });
}

List *for_own_query(List *exprs, int relid)
{
    exprs = as_scanned(exprs);
    ChangeVarNodes(as_node(exprs), relid, own_relid, 0);
    return exprs;
}

Plan *create_delegated_scan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
                            List *clauses, List * /* custom_plans */)
{
    const int relid = static_cast<int>(rel->relid);
    Query *select = copy_node(planner_rt_fetch(relid, root)->subquery);
    CustomScan *scan = makeNode(CustomScan);
    List *sent = NIL;
    List *kept = NIL;
    List *columns = NIL;

    /* A condition that could leak a row stays behind the policies, which may be among the kept. */
    for (RestrictInfo *clause : each<RestrictInfo>(clauses))
        if (stands_alone(clause->clause, relid) && restriction_is_securely_promotable(clause, rel))
            sent = lappend(sent, clause->clause);
        else if (!clause->pseudoconstant)
            kept = lappend(kept, clause->clause);
    for (Var *var : each<Var>(pull_var_clause(as_node(list_make2(rel->reltarget->exprs, kept)),
                                              PVC_RECURSE_PLACEHOLDERS)))
        if (var->varno == relid)
            columns = list_append_unique(columns, var);

    /* The server makes up a scan's row only from a list that is not empty. */
    if (columns == NIL)
        columns = list_make1(makeBoolConst(false, true));
    select->targetList = make_target_list(for_own_query(columns, relid));
    for (TargetEntry *target : each<TargetEntry>(select->targetList))
        target->resname = psprintf("c%d", target->resno);
    if (sent != NIL)
        select->jointree->quals = as_node(make_ands_explicit(for_own_query(sent, relid)));

    scan->methods = &delegated_scan_methods;
    scan->flags = path->flags;
    scan->scan.plan.targetlist = tlist;
    scan->scan.plan.qual = kept;
    scan->custom_scan_tlist = make_target_list(columns);
    scan->custom_private = list_make1(select);
    return &scan->scan.plan;
}

const CustomPathMethods delegated_path_methods = {node_name, create_delegated_scan, nullptr};

[[noreturn]] void refuse(const RangeTblEntry *entry, const char *what)
{
    ereport(ERROR,
            (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
             errmsg("a statement with a sample cannot use %s of table \"%s\"", what,
                    get_rel_name(entry->relid)),
             errdetail("Another extension plans the queries on that table."),
             errhint("Read the table in a PL/pgSQL function, and sample that with the clause "
                     "on joinsample.result.")));
    pg_unreachable();
}

} // namespace

const CustomScanMethods delegated_scan_methods = {node_name,
                                                  CustomNode<DelegatedScan, node_name>::create};

/* The walkers of the server ignore the subquery of this kind of entry, but it is copied. */
void delegate_table(Query *query, int relid, TableSampleClause *sample)
{
    RangeTblEntry *entry = rt_fetch(relid, query->rtable);
    RangeTblEntry *table = copy_node(entry);
    const Rights rights = rights_required(query, entry);
    List *vars = NIL;

    if (reads_system_columns(query, relid))
        refuse(entry, "the system columns");
    if (!stands_alone(sample, 0))
        refuse(entry, "a variable TABLESAMPLE");

    /* Dropped columns come as NULL constants, and are listed without a type. */
    expandRTE(entry, relid, 0, -1, true, nullptr, &vars);
    for (Node *column : each<Node>(vars))
    {
        entry->coltypes = lappend_oid(entry->coltypes, IsA(column, Var) ? exprType(column) : 0);
        entry->coltypmods = lappend_int(entry->coltypmods, exprTypmod(column));
        entry->colcollations = lappend_oid(entry->colcollations, exprCollation(column));
    }

    table->tablesample = sample;
    table->securityQuals = NIL;
    entry->subquery = make_select(table, rights, NIL, NIL);
    entry->subquery->jointree->quals = nullptr;
    entry->rtekind = RTE_NAMEDTUPLESTORE;
    entry->enrname = pstrdup(disguise);
    entry->enrtuples = assumed_rows;
    entry->inh = entry->lateral = false;
    entry->values_lists = NIL;
    require_no_rights(entry);
}

bool delegate_if_needed(Query *query, int relid)
{
    const bool is_needed = !has_only_plain_scans(rt_fetch(relid, query->rtable)->relid);

    if (is_needed)
        delegate_table(query, relid, nullptr);
    return is_needed;
}

bool is_delegated(const RangeTblEntry *entry)
{
    return entry->rtekind == RTE_NAMEDTUPLESTORE && strcmp(entry->enrname, disguise) == 0;
}

void set_delegated_path(PlannerInfo *root, RelOptInfo *rel)
{
    CustomPath *path = makeNode(CustomPath);

    path->methods = &delegated_path_methods;
    path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
    path->path.pathtype = T_CustomScan;
    path->path.parent = rel;
    path->path.pathtarget = rel->reltarget;
    path->path.param_info = get_baserel_parampathinfo(root, rel, rel->lateral_relids);
    cost_namedtuplestorescan(&path->path, root, rel, path->path.param_info);
    rel->pathlist = list_make1(path);
    rel->partial_pathlist = NIL;
}

} // namespace joinsample
