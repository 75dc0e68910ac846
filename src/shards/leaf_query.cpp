#include "shards/leaf_query.h"

#include "others/delegated_scan.h"
#include "pg/nodes/custom_node.h"
#include "pg/nodes/walk.h"
#include "scan/commands/leaves.h"
#include "shards/shard.h"

extern "C"
{
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "funcapi.h"
#include "optimizer/optimizer.h"
#include "parser/analyze.h"
#include "parser/parser.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/queryenvironment.h"
#include "utils/ruleutils.h"
}

namespace joinsample
{
namespace
{

constexpr char rows_name[] = "leaf_rows";
constexpr int least_fetch_size = 1000;

/* Reads and writes SQL as the sessions of postgres_fdw do. */
template <class Work>
auto in_portable_settings(Work work)
{
    const int level = NewGUCNestLevel();

    for (const auto &[name, value] :
         {std::pair{"search_path", "pg_catalog"}, std::pair{"datestyle", "ISO"},
          std::pair{"intervalstyle", "postgres"}, std::pair{"extra_float_digits", "3"}})
        set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);

    auto *result = work();

    AtEOXact_GUC(true, level);
    return result;
}

Query *select_from(Oid table, bool with_children, List *targets, List *conditions)
{
    return make_select(make_table_entry(table, with_children), {ACL_NO_RIGHTS}, conditions,
                       targets);
}

const char *with_rows(const Shard &shard, Oid table, List *columns)
{
    List *context = deparse_context_for("scanned", table);
    StringInfo text = makeStringInfo();

    appendStringInfo(text, "WITH %s AS (SELECT ", rows_name);
    for (int i = 0; i < list_length(columns); i++)
        appendStringInfo(text, "%s%s AS c%d", i > 0 ? ", " : "",
                         deparse_expression(as_node(list_nth(columns, i)), context, true, true),
                         i + 1);
    appendStringInfoString(text, " FROM (SELECT ");
    for (int i = 0; i < shard.columns.size(); i++)
        appendStringInfo(text, "%s%s AS %s", i > 0 ? ", " : "",
                         quote_identifier(shard.columns[i]->name),
                         quote_identifier(shard.columns[i]->local_name));
    appendStringInfo(text, " FROM %s%s) scanned)", shard.table, shard.filter);
    return text->data;
}

/* Null if the planner has found that no row of the leaf can pass. */
ForeignScanState *scan_of(Oid leaf, ListOf<ForeignScanState> scans)
{
    for (ForeignScanState *scan : scans)
        if (RelationGetRelid(scan->ss.ss_currentRelation) == leaf)
            return scan;
    return nullptr;
}

bool put_in_place_of_rows(Node *node, Query *rows)
{
    if (node == nullptr)
        return false;
    if (IsA(node, Query))
        return walk_query(castNode(Query, node), put_in_place_of_rows, rows,
                          QTW_EXAMINE_RTES_AFTER);
    if (!IsA(node, RangeTblEntry))
        return walk_children(node, put_in_place_of_rows, rows);

    RangeTblEntry *entry = castNode(RangeTblEntry, node);

    if (entry->rtekind == RTE_NAMEDTUPLESTORE)
    {
        entry->rtekind = RTE_SUBQUERY;
        entry->subquery = copy_node(rows);
    }
    return false;
}

} // namespace

bool is_portable(const Expr *expression)
{
    const auto is_added = [](Oid object, void * /* context */) {
        return object >= FirstGenbkiObjectId;
    };

    return !contain_mutable_functions(as_node(expression)) &&
           !any_node(expression, [&](Node *node) {
               if (IsA(node, List) || IsA(node, CaseWhen))
                   return false;
               if (IsA(node, Var))
                   return castNode(Var, node)->varattno <= 0;
               return IsA(node, CollateExpr) || is_added(exprType(node), nullptr) ||
                      (IsA(node, OpExpr) && is_added(castNode(OpExpr, node)->opno, nullptr)) ||
                      check_functions_in_node(node, is_added, nullptr);
           });
}

const char *leaf_column_names(int first, int count)
{
    StringInfo names = makeStringInfo();

    for (int i = 0; i < count; i++)
        appendStringInfo(names, "%sc%d", i > 0 ? ", " : "", first + i);
    return names->data;
}

LeafQuery::LeafQuery(Oid table, Leaves leaves, List *columns, List *conditions)
    : table_(table), columns_(columns), conditions_(conditions),
      has_foreign_leaf_(has_foreign_leaf(table))
{
    List *members = has_foreign_leaf_ ? leaves_of(table, AccessShareLock) : list_make1_oid(table);

    for (int i = 0; i < list_length(members); i++)
        if (const Oid member = list_nth_oid(members, i);
            leaves == Leaves::All || get_rel_relkind(member) == RELKIND_FOREIGN_TABLE)
            leaves_.add(make<QueriedLeaf>(member, i));
}

/* Starts a plain scan of the table, which is never run, for its connections and its SQL. */
template <class Work>
void LeafQuery::with_foreign_scans(Work work) const
{
    ListOf<ForeignScanState> scans;

    if (!has_foreign_leaf_)
        return work(scans);

    Query *select = select_from(table_, true, pull_var_clause(as_node(columns_), 0), conditions_);
    QueryDesc *execution =
        CreateQueryDesc(pg_plan_query(select, "", 0, nullptr), "", GetActiveSnapshot(),
                        InvalidSnapshot, None_Receiver, nullptr, nullptr, 0);

    ExecutorStart(execution, 0);
    for_each_plan_state(execution->planstate, [&](PlanState *node) {
        if (IsA(node, ForeignScanState))
            scans.add(castNode(ForeignScanState, node));
    });
    work(scans);
    ExecutorFinish(execution);
    ExecutorEnd(execution);
    FreeQueryDesc(execution);
}

bool LeafQuery::apply_all_conditions() const
{
    bool applied = !contain_mutable_functions(as_node(conditions_));

    with_foreign_scans([&](ListOf<ForeignScanState> scans) {
        for (ForeignScanState *scan : scans)
            applied =
                applied && (scan->ss.ps.plan->qual == NIL || Shard::recognize(scan) == nullptr);
    });
    return applied;
}

void LeafQuery::run(const char *select, List *like, Progress &progress, RowVisitor visit)
{
    run([](const QueriedLeaf &, const void *text) { return static_cast<const char *>(text); },
        select, false, like, progress, visit);
}

void LeafQuery::run(Select select, const void *context, bool inquires, List *like,
                    Progress &progress, RowVisitor visit)
{
    const char *step = psprintf("reading \"%s\"", get_rel_name(table_));
    ListOf<QueriedLeaf> local;

    progress.begin_step(step, 0);
    with_foreign_scans([&](ListOf<ForeignScanState> scans) {
        ListOf<QueriedLeaf> remote;
        ListOf<Shard> shards;
        ListOf<RemoteQuery> queries;

        for (QueriedLeaf *leaf : leaves_)
        {
            ForeignScanState *scan = scan_of(leaf->table, scans);

            if (Shard *shard = scan != nullptr ? Shard::recognize(scan) : nullptr)
            {
                shards.add(shard);
                remote.add(leaf);
            }
            else if (scan != nullptr || get_rel_relkind(leaf->table) != RELKIND_FOREIGN_TABLE)
                local.add(leaf);
        }
        if (inquires)
            Shard::inquire(shards);
        for (int i = 0; i < shards.size(); i++)
        {
            RemoteQuery *sent = queries.add(shards[i]->new_query());

            remote[i]->has_key_hash = shards[i]->has_key_hash;
            sent->append("%s %s", in_portable_settings([&] {
                             return with_rows(*shards[i], table_,
                                              expand_virtual_columns(table_, columns_));
                         }),
                         select(*remote[i], context));
            sent->width = list_length(like);
            sent->fetch_size = std::max(sent->fetch_size, least_fetch_size);
        }

        TupleDesc types = ExecTypeFromExprList(like);
        AttInMetadata *input = TupleDescGetAttInMetadata(types);
        TupleTableSlot *row = MakeSingleTupleTableSlot(types, &TTSOpsHeapTuple);

        for (RemoteRows rows(queries); rows.next();)
        {
            MemoryContext caller = MemoryContextSwitchTo(progress.row_context());

            slot_getallattrs(ExecStoreHeapTuple(
                BuildTupleFromCStrings(input, const_cast<char **>(rows.fields())), row, false));
            MemoryContextSwitchTo(caller);
            current_leaf_ = remote[rows.query()]->number;
            visit(row, progress);
        }
        ExecDropSingleTupleTableSlot(row);
    });
    for (const QueriedLeaf *leaf : local)
    {
        current_leaf_ = leaf->number;
        run_here(leaf->table, select(*leaf, context), step, progress, visit);
    }
}

/* The parser takes the rows for a named tuplestore, so the conditions never become text. */
void LeafQuery::run_here(Oid leaf, const char *text, const char *step, Progress &progress,
                         RowVisitor visit) const
{
    Query *rows = select_from(leaf, !has_foreign_leaf_, in_terms_of(leaf, table_, columns_),
                              in_terms_of(leaf, table_, conditions_));
    QueryEnvironment *environment = create_queryEnv();
    auto *rows_relation = make<EphemeralNamedRelationData>();

    rows_relation->md.name = pstrdup(rows_name);
    rows_relation->md.enrtype = ENR_NAMED_TUPLESTORE;
    rows_relation->md.tupdesc = ExecTypeFromTL(rows->targetList);
    for (int i = 0; i < rows_relation->md.tupdesc->natts; i++)
        namestrcpy(&TupleDescAttr(rows_relation->md.tupdesc, i)->attname,
                   leaf_column_names(i + 1, 1));
    register_ENR(environment, rows_relation);

    Query *select = in_portable_settings([&] {
        return parse_analyze_fixedparams(
            linitial_node(RawStmt, raw_parser(text, RAW_PARSE_DEFAULT)), text, nullptr, 0,
            environment);
    });

    if (!has_foreign_leaf_)
        delegate_if_needed(rows, 1);
    put_in_place_of_rows(as_node(select), rows);
    run_select(select, step, 0, progress, visit);
}

List *float8_columns(int count)
{
    List *columns = NIL;

    while (list_length(columns) < count)
        columns = lappend(columns, makeNullConst(FLOAT8OID, -1, InvalidOid));
    return columns;
}

double float8_at(const TupleTableSlot *row, int column)
{
    return row->tts_isnull[column] ? 0 : DatumGetFloat8(row->tts_values[column]);
}

} // namespace joinsample
