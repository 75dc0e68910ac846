/*
 * Everything that differs between major versions of PostgreSQL. No other file tests the version.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "access/attmap.h"
#include "nodes/nodeFuncs.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "storage/fd.h"
#include "utils/guc.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
}

#if PG_VERSION_NUM / 10000 != 15
#error "joinsample supports PostgreSQL 15"
#endif

namespace joinsample
{

/* The server declares its tree callbacks without parameters, which C++ reads as having none. */
template <class Result, class Context>
auto as_callback(Result (*function)(Node *, Context *))
{
    return reinterpret_cast<Result (*)()>(reinterpret_cast<void (*)()>(function));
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

inline void check_snapshot_age(Snapshot snapshot, Relation relation, Page page)
{
    TestForOldSnapshot(snapshot, relation, page);
}

inline bool pin_recent_buffer(Relation relation, BlockNumber block, Buffer buffer)
{
    return ReadRecentBuffer(relation->rd_node, MAIN_FORKNUM, block, buffer);
}

inline void count_tuples_returned(Relation relation, int count)
{
    if (pgstat_should_count_relation(relation))
        relation->pgstat_info->t_counts.t_tuples_returned += count;
}

/* For each attribute of the parent, the child's attribute of the same name. */
inline const AttrNumber *map_attributes(TupleDesc parent, TupleDesc child)
{
    return build_attrmap_by_name(child, parent)->attnums;
}

inline bool write_file(File file, const char *bytes, int size, off_t offset, uint32 wait_event)
{
    return FileWrite(file, const_cast<char *>(bytes), size, offset, wait_event) == size;
}

} // namespace joinsample
