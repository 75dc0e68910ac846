/*
 * Everything that differs between major versions of PostgreSQL. No other file tests the version.
 */
#pragma once

#include "pg/server.h"

#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 190000
#error "joinsample supports PostgreSQL 15 to 18"
#endif

extern "C"
{
#include "access/attmap.h"
#include "access/genam.h"
#include "access/nbtree.h"
#include "catalog/pg_namespace.h"
#include "executor/execPartition.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/planmain.h"
#include "optimizer/prep.h"
#include "parser/parse_relation.h"
#include "pgstat.h"
#include "rewrite/rewriteManip.h"
#include "storage/bufmgr.h"
#include "storage/fd.h"
#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#if PG_VERSION_NUM >= 160000
#include "nodes/queryjumble.h"
#include "varatt.h"
#else
#include "utils/queryjumble.h"
#endif
#if PG_VERSION_NUM >= 170000
#include "storage/read_stream.h"
#endif
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif
}

/* random() has namesakes from 17, so its symbol spells out its empty list of arguments. */
#if PG_VERSION_NUM >= 170000
#define F_RANDOM F_RANDOM_
#endif

namespace joinsample
{

/* Trees */

#if PG_VERSION_NUM >= 160000
template <class Result>
using TreeCallback = Result (*)(Node *, void *);
#else
/* Declared without parameters, which C++ reads as having none. */
template <class Result>
using TreeCallback = Result (*)();
#endif

template <class Result, class Context>
auto as_callback(Result (*function)(Node *, Context *))
{
    return reinterpret_cast<TreeCallback<Result>>(reinterpret_cast<void (*)()>(function));
}

template <class Context>
bool walk_children(Node *node, bool (*walker)(Node *, Context *), Context *context)
{
    return expression_tree_walker(node, as_callback(walker), context);
}

template <class Context>
bool walk_query(Query *query, bool (*walker)(Node *, Context *), Context *context, int flags)
{
    return query_tree_walker(query, as_callback(walker), context, flags);
}

template <class Context>
Node *mutate_children(Node *node, Node *(*mutator)(Node *, Context *), Context *context)
{
    return expression_tree_mutator(node, as_callback(mutator), context);
}

/* copyObject relies on typeof, which ISO C++ lacks. */
template <class T>
T *copy_node(const T *node)
{
    return static_cast<T *>(copyObjectImpl(node));
}

/* The planner */

/* Lasts until AtEOXact_GUC for the current NewGUCNestLevel, or until an error. */
inline void override_setting(const char *name, const char *value)
{
    set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
}

/* From 16, a Var names the outer joins below it that can make it NULL, and must name just those. */
inline Var *set_nulling_joins(Var *var, [[maybe_unused]] Relids joins)
{
#if PG_VERSION_NUM >= 160000
    var->varnullingrels = joins;
#endif
    return var;
}

inline PlaceHolderVar *set_nulling_joins(PlaceHolderVar *placeholder, [[maybe_unused]] Relids joins)
{
#if PG_VERSION_NUM >= 160000
    placeholder->phnullingrels = joins;
#endif
    return placeholder;
}

/* From 18, these are kept apart from the select list until the planner has simplified them. */
inline List *separate_group_expressions([[maybe_unused]] const PlannerInfo *root)
{
#if PG_VERSION_NUM >= 180000
    if (root->parse->hasGroupRTE)
        return list_nth_node(RangeTblEntry, root->parse->rtable, root->group_rtindex - 1)
            ->groupexprs;
#endif
    return NIL;
}

/* From 18, a grouped expression names the grouping sets as it would an outer join. */
inline Node *before_grouping([[maybe_unused]] const PlannerInfo *root, Node *node)
{
#if PG_VERSION_NUM >= 180000
    if (root->parse->hasGroupRTE && root->parse->groupingSets != NIL)
        return remove_nulling_relids(node, bms_make_singleton(root->group_rtindex), nullptr);
#endif
    return node;
}

/* Of a Var or a placeholder. */
inline Node *after_grouping([[maybe_unused]] const PlannerInfo *root, Node *column)
{
#if PG_VERSION_NUM >= 180000
    if (IsA(column, Var))
        set_nulling_joins(castNode(Var, column), bms_make_singleton(root->group_rtindex));
    else
        set_nulling_joins(castNode(PlaceHolderVar, column),
                          bms_make_singleton(root->group_rtindex));
#endif
    return column;
}

/* From 18, the planner would merge two scans of a table, though each may have coins of its own. */
template <class Plan>
auto keeping_self_joins(Plan plan)
{
#if PG_VERSION_NUM >= 180000
    const int level = NewGUCNestLevel();

    override_setting("enable_self_join_elimination", "off");
    auto *result = plan();

    AtEOXact_GUC(true, level);
    return result;
#else
    return plan();
#endif
}

/* The relations in a part of the join tree. */
inline Relids relids_in(const void *item)
{
    Node *node = static_cast<Node *>(const_cast<void *>(item));

#if PG_VERSION_NUM >= 160000
    return get_relids_in_jointree(node, false, false);
#else
    return get_relids_in_jointree(node, false);
#endif
}

inline void estimate_sort(Path *sort, const Path *input)
{
    cost_sort(sort, nullptr, NIL,
#if PG_VERSION_NUM >= 180000
              input->disabled_nodes,
#endif
              input->total_cost, input->rows, input->pathtarget->width, 0, work_mem, -1);
}

/* Undoes the planner's note that an aggregate's input comes sorted. */
inline void forget_presorting([[maybe_unused]] Aggref *call)
{
#if PG_VERSION_NUM >= 160000
    call->aggpresorted = false;
#endif
}

/* The children of an Append that the present parameters leave. */
inline Bitmapset *find_live_children(PartitionPruneState *pruning)
{
#if PG_VERSION_NUM >= 180000
    return ExecFindMatchingSubPlans(pruning, false, nullptr);
#else
    return ExecFindMatchingSubPlans(pruning, false);
#endif
}

/* Before 18, a setting such as enable_seqscan shows in the cost. */
inline void inherit_penalties([[maybe_unused]] Path *path, [[maybe_unused]] const Path *child)
{
#if PG_VERSION_NUM >= 180000
    path->disabled_nodes = child->disabled_nodes;
#endif
}

inline SubqueryScanPath *make_subquery_path(PlannerInfo *root, RelOptInfo *rel, Path *subquery)
{
#if PG_VERSION_NUM >= 160000
    return create_subqueryscan_path(root, rel, subquery, false, NIL, nullptr);
#else
    return create_subqueryscan_path(root, rel, subquery, NIL, nullptr);
#endif
}

inline Append *make_unpruned_append()
{
    Append *append = makeNode(Append);

#if PG_VERSION_NUM >= 180000
    append->part_prune_index = -1;
#endif
    return append;
}

/* From 16, the privileges to check are kept beside the range table. */
inline void share_range_table(Query *query, const Query *from)
{
    query->rtable = from->rtable;
#if PG_VERSION_NUM >= 160000
    query->rteperminfos = from->rteperminfos;
#endif
}

/* A copy of a PlannerInfo needs its own, because query_planner fills them in place. */
inline void reset_join_domains([[maybe_unused]] PlannerInfo *root)
{
#if PG_VERSION_NUM >= 160000
    root->join_domains = list_make1(makeNode(JoinDomain));
#endif
}

inline Node *without_join_aliases(Query *query, Node *tree)
{
#if PG_VERSION_NUM >= 180000
    if (query->hasGroupRTE)
        tree = flatten_group_exprs(nullptr, query, tree);
#endif
#if PG_VERSION_NUM >= 160000
    return flatten_join_alias_vars(nullptr, query, tree);
#else
    return flatten_join_alias_vars(query, tree);
#endif
}

/* The server's identifier of a statement, worked out here if nothing else has asked for them. */
inline uint64 identify_query(const Query *statement, [[maybe_unused]] const char *text)
{
    Query copy = *statement;

    if (copy.queryId == 0)
    {
        const int setting = std::exchange(compute_query_id, COMPUTE_QUERY_ID_ON);

        PG_TRY();
        {
#if PG_VERSION_NUM >= 160000
            JumbleQuery(&copy);
#else
            JumbleQuery(&copy, text);
#endif
        }
        PG_FINALLY();
        {
            compute_query_id = setting;
        }
        PG_END_TRY();
    }
    return copy.queryId;
}

/* From 16, the planner tells an aggregate with ORDER BY that its input is in that order. */
inline void forget_input_order([[maybe_unused]] Aggref *call)
{
#if PG_VERSION_NUM >= 160000
    call->aggpresorted = false;
#endif
}

/* The executor */

/* Calls visit(block, offsets, count) for each page of a bitmap, until that returns false. A count
 * below zero means any row. */
template <class Visit>
void for_each_page_of(TIDBitmap *bitmap, Visit visit)
{
#if PG_VERSION_NUM >= 180000
    TBMPrivateIterator *pages = tbm_begin_private_iterate(bitmap);
    TBMIterateResult page;
    OffsetNumber offsets[TBM_MAX_TUPLES_PER_PAGE];

    while (tbm_private_iterate(pages, &page) &&
           visit(page.blockno, offsets,
                 page.lossy ? -1 : tbm_extract_page_tuple(&page, offsets, lengthof(offsets))))
        ;
    tbm_end_private_iterate(pages);
#else
    TBMIterator *pages = tbm_begin_iterate(bitmap);

    for (const TBMIterateResult *page = tbm_iterate(pages);
         page != nullptr && visit(page->blockno, page->offsets, page->ntuples);)
        page = tbm_iterate(pages);
    tbm_end_iterate(pages);
#endif
}

inline void run_to_the_end(QueryDesc *execution)
{
#if PG_VERSION_NUM >= 180000
    ExecutorRun(execution, ForwardScanDirection, 0);
#else
    ExecutorRun(execution, ForwardScanDirection, 0, true);
#endif
}

/* Commands */

inline bool sets_expression([[maybe_unused]] const AlterTableCmd *action)
{
#if PG_VERSION_NUM >= 170000
    return action->subtype == AT_SetExpression;
#else
    return false;
#endif
}

/* Privileges */

/* What the executor checks for one table of a query. Without a role, for the current user. */
struct Rights
{
    AclMode mode;
    Oid role;
    Bitmapset *columns;
};

inline Rights rights_required([[maybe_unused]] Query *query, RangeTblEntry *entry)
{
#if PG_VERSION_NUM >= 160000
    const RTEPermissionInfo *holder = getRTEPermissionInfo(query->rteperminfos, entry);
#else
    const RangeTblEntry *holder = entry;
#endif
    return {holder->requiredPerms, holder->checkAsUser, holder->selectedCols};
}

/* For an entry that is new to the query. */
inline void require_rights([[maybe_unused]] Query *query, RangeTblEntry *entry, Rights rights)
{
#if PG_VERSION_NUM >= 160000
    entry->perminfoindex = 0;
    RTEPermissionInfo *holder = addRTEPermissionInfo(&query->rteperminfos, entry);
#else
    RangeTblEntry *holder = entry;
#endif
    holder->requiredPerms = rights.mode;
    holder->checkAsUser = rights.role;
    holder->selectedCols = rights.columns;
}

/* For an entry that is no longer a table. */
inline void require_no_rights(RangeTblEntry *entry)
{
#if PG_VERSION_NUM >= 160000
    entry->perminfoindex = 0;
#else
    entry->requiredPerms = ACL_NO_RIGHTS;
#endif
}

inline void check_rights(const PlannedStmt *plan)
{
#if PG_VERSION_NUM >= 160000
    ExecCheckPermissions(plan->rtable, plan->permInfos, true);
#else
    ExecCheckRTPerms(plan->rtable, true);
#endif
}

inline void check_rights(Query *query)
{
#if PG_VERSION_NUM >= 160000
    ExecCheckPermissions(query->rtable, query->rteperminfos, true);
#else
    ExecCheckRTPerms(query->rtable, true);
#endif
}

inline bool owns_table(Oid table)
{
#if PG_VERSION_NUM >= 160000
    return object_ownercheck(RelationRelationId, table, GetUserId());
#else
    return pg_class_ownercheck(table, GetUserId());
#endif
}

inline bool may_create_in(Oid schema)
{
#if PG_VERSION_NUM >= 160000
    return object_aclcheck(NamespaceRelationId, schema, GetUserId(), ACL_CREATE) == ACLCHECK_OK;
#else
    return pg_namespace_aclcheck(schema, GetUserId(), ACL_CREATE) == ACLCHECK_OK;
#endif
}

/* Storage */

/* From 18, a NOT NULL constraint may not have been validated yet. */
inline bool is_never_null(Relation table, AttrNumber attribute)
{
#if PG_VERSION_NUM >= 180000
    return TupleDescCompactAttr(RelationGetDescr(table), attribute - 1)->attnullability ==
           ATTNULLABLE_VALID;
#else
    return TupleDescAttr(RelationGetDescr(table), attribute - 1)->attnotnull;
#endif
}

inline void insert_index_entries(ResultRelInfo *table, TupleTableSlot *row, EState *state)
{
#if PG_VERSION_NUM >= 160000
    ExecInsertIndexTuples(table, row, state, false, false, nullptr, NIL, false);
#else
    ExecInsertIndexTuples(table, row, state, false, false, nullptr, NIL);
#endif
}

inline void check_snapshot_age([[maybe_unused]] Snapshot snapshot,
                               [[maybe_unused]] Relation relation, [[maybe_unused]] Page page)
{
#if PG_VERSION_NUM < 170000
    TestForOldSnapshot(snapshot, relation, page);
#endif
}

inline IndexScanDesc begin_index_scan(Relation table, Relation index, Snapshot snapshot, int keys)
{
#if PG_VERSION_NUM >= 180000
    return index_beginscan(table, index, snapshot, nullptr, keys, 0);
#else
    return index_beginscan(table, index, snapshot, keys, 0);
#endif
}

/* Pinned and locked for reading, or InvalidBuffer if the index is empty. */
inline Buffer first_leaf_of(Relation index, [[maybe_unused]] Snapshot snapshot)
{
#if PG_VERSION_NUM >= 170000
    return _bt_get_endpoint(index, 0, false);
#else
    return _bt_get_endpoint(index, 0, false, snapshot);
#endif
}

/* Consecutive blocks, which the server reads several at a time. Before 17 it never opens. */
struct BlockStream
{
    BlockNumber unrequested = 0;
    BlockNumber end = 0;

#if PG_VERSION_NUM >= 170000
    ReadStream *stream = nullptr;

    bool open(Relation relation, BufferAccessStrategy ring)
    {
        const auto request = [](ReadStream *, void *state, void *) {
            auto *self = static_cast<BlockStream *>(state);

            return self->unrequested < self->end ? self->unrequested++ : InvalidBlockNumber;
        };

        stream = read_stream_begin_relation(READ_STREAM_SEQUENTIAL, ring, relation, MAIN_FORKNUM,
                                            request, this, 0);
        return true;
    }

    Buffer next() const
    {
        return read_stream_next_buffer(stream, nullptr);
    }
    void close() const
    {
        read_stream_end(stream);
    }
#else
    static bool open(Relation /* relation */, BufferAccessStrategy /* ring */)
    {
        return false;
    }
    static Buffer next()
    {
        return InvalidBuffer;
    }
    static void close() {}
#endif
};

inline bool pin_recent_buffer(Relation relation, BlockNumber block, Buffer buffer)
{
#if PG_VERSION_NUM >= 160000
    return ReadRecentBuffer(relation->rd_locator, MAIN_FORKNUM, block, buffer);
#else
    return ReadRecentBuffer(relation->rd_node, MAIN_FORKNUM, block, buffer);
#endif
}

inline void count_tuples_returned(Relation relation, int count)
{
    if (!pgstat_should_count_relation(relation))
        return;
#if PG_VERSION_NUM >= 160000
    relation->pgstat_info->counts.tuples_returned += count;
#else
    relation->pgstat_info->t_counts.t_tuples_returned += count;
#endif
}

/* For each attribute of the parent, the child's attribute of the same name. */
inline const AttrNumber *map_attributes(TupleDesc parent, TupleDesc child)
{
#if PG_VERSION_NUM >= 160000
    return build_attrmap_by_name(child, parent, false)->attnums;
#else
    return build_attrmap_by_name(child, parent)->attnums;
#endif
}

inline bool write_file(File file, const char *bytes, int size, off_t offset, uint32 wait_event)
{
    return FileWrite(file, const_cast<char *>(bytes), size, offset, wait_event) == size;
}

} // namespace joinsample

/* What 18 has changed, in the form that the other versions have. */
#if PG_VERSION_NUM >= 180000
#define expandRTE(entry, relid, levels_up, ...)                                                    \
    expandRTE(entry, relid, levels_up, VAR_RETURNING_DEFAULT, __VA_ARGS__)

#define RelationGetPrimaryKeyIndex(table) RelationGetPrimaryKeyIndex(table, false)

struct OpBtreeInterpretation
{
    Oid opfamily_id;
    int strategy;
    Oid oplefttype;
    Oid oprighttype;
};

inline List *get_op_btree_interpretation(Oid op)
{
    List *meanings = NIL;

    for (const auto *it : joinsample::each<OpIndexInterpretation>(get_op_index_interpretation(op)))
        meanings = lappend(meanings, joinsample::make<OpBtreeInterpretation>(
                                         it->opfamily_id, static_cast<int>(it->cmptype),
                                         it->oplefttype, it->oprighttype));
    return meanings;
}
#endif
