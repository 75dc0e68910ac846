/*
 * Plays the tricks of other extensions through the planner's hooks. The start of a table's name
 * says which:
 *
 *   expanded  The planner hook switches inheritance off, and a later hook expands the table.
 *   packed    A custom scan yields the rows, which all have the same ctid.
 *   patched   The same scan, but put into the finished plan, and only at its top.
 *   thinned   A condition that the query lacks hides the rows whose first column is NULL.
 *   remote    The planner hook discards the server's plan, and has no use for TABLESAMPLE.
 *   hinted    The table's paths are replaced by a sequential scan.
 *   rejoined  The same, but only when the search for a join begins.
 *
 * The rows of a packed, patched or remote table t are those of the function store.t().
 */
#include "postgres.h"

#include "executor/executor.h"
#include "executor/spi.h"
#include "nodes/extensible.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "optimizer/planner.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "tcop/tcopprot.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

static planner_hook_type previous_planner;
static get_relation_info_hook_type previous_relation_info;
static set_rel_pathlist_hook_type previous_pathlist;

static bool plays(const RangeTblEntry *entry, const char *trick)
{
    return entry->rtekind == RTE_RELATION &&
           strncmp(get_rel_name(entry->relid), trick, strlen(trick)) == 0;
}

static char *query_for_rows(Oid table)
{
    return psprintf("SELECT * FROM store.%s()", get_rel_name(table));
}

/* The custom scan */

typedef struct UnpackState
{
    CustomScanState node;
    Tuplestorestate *rows;
    TupleTableSlot *row;
} UnpackState;

static void begin_unpacking(CustomScanState *node, EState *estate, int flags)
{
    UnpackState *state = (UnpackState *)node;
    Relation table = node->ss.ss_currentRelation;

    state->rows = tuplestore_begin_heap(false, false, 1024);
    state->row = ExecInitExtraTupleSlot(estate, RelationGetDescr(table), &TTSOpsMinimalTuple);
    SPI_connect();
    SPI_execute(query_for_rows(RelationGetRelid(table)), true, 0);
    for (uint64 i = 0; i < SPI_processed; i++)
        tuplestore_puttuple(state->rows, SPI_tuptable->vals[i]);
    SPI_finish();
}

static TupleTableSlot *next_unpacked(ScanState *node)
{
    UnpackState *state = (UnpackState *)node;
    TupleTableSlot *slot = node->ss_ScanTupleSlot;

    if (!tuplestore_gettupleslot(state->rows, true, false, state->row))
        return ExecClearTuple(slot);
    ExecCopySlot(slot, state->row);
    slot->tts_tableOid = RelationGetRelid(node->ss_currentRelation);
    ItemPointerSet(&slot->tts_tid, 0, 1);
    return slot;
}

static TupleTableSlot *unpack(CustomScanState *node)
{
    return ExecScan(&node->ss, next_unpacked, NULL);
}

static void end_unpacking(CustomScanState *node)
{
    tuplestore_end(((UnpackState *)node)->rows);
}

static void unpack_again(CustomScanState *node)
{
    tuplestore_rescan(((UnpackState *)node)->rows);
}

static const CustomExecMethods exec_methods = {"Unpack", begin_unpacking, unpack, end_unpacking,
                                               unpack_again};

static Node *create_state(CustomScan *scan)
{
    UnpackState *state = palloc0(sizeof(UnpackState));

    NodeSetTag(state, T_CustomScanState);
    state->node.methods = &exec_methods;
    return (Node *)state;
}

static const CustomScanMethods scan_methods = {"Unpack", create_state};

static Plan *make_unpack(Index relid, List *targets, List *conditions)
{
    CustomScan *scan = makeNode(CustomScan);

    scan->methods = &scan_methods;
    scan->scan.scanrelid = relid;
    scan->scan.plan.targetlist = targets;
    scan->scan.plan.qual = conditions;
    return &scan->scan.plan;
}

static Plan *create_unpack(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets,
                           List *clauses, List *children)
{
    return make_unpack(rel->relid, targets, extract_actual_clauses(clauses, false));
}

static const CustomPathMethods path_methods = {"Unpack", create_unpack};

/* The hooks */

static void set_only_path(RelOptInfo *rel, Path *path)
{
    rel->pathlist = list_make1(path);
    rel->partial_pathlist = NIL;
}

static void set_pathlist(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *entry)
{
    if (previous_pathlist != NULL)
        previous_pathlist(root, rel, relid, entry);
    if (entry->inh || IS_DUMMY_REL(rel))
        return;

    if (plays(entry, "hinted"))
        set_only_path(rel, create_seqscan_path(root, rel, NULL, 0));
    else if (plays(entry, "packed"))
    {
        CustomPath *path = makeNode(CustomPath);

        path->path = *create_seqscan_path(root, rel, NULL, 0);
        NodeSetTag(path, T_CustomPath);
        path->path.pathtype = T_CustomScan;
        path->path.parallel_safe = false;
        path->methods = &path_methods;
        set_only_path(rel, &path->path);
    }
}

static void relation_info(PlannerInfo *root, Oid table, bool is_parent, RelOptInfo *rel)
{
    RangeTblEntry *entry = planner_rt_fetch(rel->relid, root);

    if (previous_relation_info != NULL)
        previous_relation_info(root, table, is_parent, rel);
    if (entry->ctename != NULL && rel->reloptkind == RELOPT_BASEREL)
        entry->inh = true;
    if (plays(entry, "thinned"))
    {
        NullTest *test = makeNode(NullTest);

        test->arg = (Expr *)makeVar(rel->relid, 1, get_atttype(table, 1), -1, InvalidOid, 0);
        test->nulltesttype = IS_NOT_NULL;
        rel->baserestrictinfo = list_make1(make_simple_restrictinfo(root, (Expr *)test));
    }
}

static RelOptInfo *search_join(PlannerInfo *root, int levels, List *rels)
{
    ListCell *cell;

    foreach (cell, rels)
    {
        RelOptInfo *rel = lfirst(cell);

        if (IS_SIMPLE_REL(rel) && plays(planner_rt_fetch(rel->relid, root), "rejoined"))
        {
            set_only_path(rel, create_seqscan_path(root, rel, NULL, 0));
            set_cheapest(rel);
        }
    }
    return standard_join_search(root, levels, rels);
}

static bool collect_tables(Node *node, void *tables)
{
    if (node == NULL)
        return false;
    if (IsA(node, Query))
        return query_tree_walker((Query *)node, collect_tables, tables, QTW_EXAMINE_RTES_BEFORE);
    if (!IsA(node, RangeTblEntry))
        return expression_tree_walker(node, collect_tables, tables);
    if (((RangeTblEntry *)node)->rtekind == RTE_RELATION)
        *(List **)tables = lappend(*(List **)tables, node);
    return false;
}

static List *tables_in(Query *query)
{
    List *tables = NIL;

    collect_tables((Node *)query, &tables);
    return tables;
}

/* Plans the query only to learn about it, with a number in an unused field of each table. */
static void rehearse(Query *query, const char *text, int options, ParamListInfo parameters)
{
    ListCell *cell;

    query = copyObjectImpl(query);
    foreach (cell, tables_in(query))
        lfirst_node(RangeTblEntry, cell)->values_lists = list_make1_int(1);
    standard_planner(query, text, options, parameters);
}

static void read_remotely(RangeTblEntry *entry)
{
    const char *text = query_for_rows(entry->relid);

    entry->rtekind = RTE_SUBQUERY;
    entry->subquery = linitial(
        pg_analyze_and_rewrite_fixedparams(linitial(pg_parse_query(text)), text, NULL, 0, NULL));
    entry->tablesample = NULL;
    entry->inh = false;
}

static PlannedStmt *plan(Query *query, const char *text, int options, ParamListInfo parameters)
{
    bool has_rehearsed = false;
    PlannedStmt *statement;
    Scan *top;
    ListCell *cell;

    foreach (cell, tables_in(query))
    {
        RangeTblEntry *entry = lfirst(cell);

        if (plays(entry, "expanded") && entry->inh)
        {
            entry->inh = false;
            entry->ctename = "expand";
        }
        else if (plays(entry, "remote"))
        {
            if (!has_rehearsed)
                rehearse(query, text, options, parameters);
            has_rehearsed = true;
            read_remotely(entry);
        }
    }

    statement =
        (previous_planner ? previous_planner : standard_planner)(query, text, options, parameters);
    top = (Scan *)statement->planTree;
    if (IsA(top, SeqScan) && plays(rt_fetch(top->scanrelid, statement->rtable), "patched"))
        statement->planTree = make_unpack(top->scanrelid, top->plan.targetlist, top->plan.qual);
    return statement;
}

void _PG_init(void)
{
    previous_planner = planner_hook;
    planner_hook = plan;
    previous_relation_info = get_relation_info_hook;
    get_relation_info_hook = relation_info;
    previous_pathlist = set_rel_pathlist_hook;
    set_rel_pathlist_hook = set_pathlist;
    join_search_hook = search_join;
}
