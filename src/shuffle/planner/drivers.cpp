#include "shuffle/planner/drivers.h"

#include "scan/index/indexes.h"

extern "C"
{
#include "access/table.h"
#include "catalog/pg_am.h"
#include "catalog/pg_proc.h"
#include "nodes/makefuncs.h"
#include "parser/parsetree.h"
#include "utils/fmgroids.h"
#include "utils/snapmgr.h"
}

namespace joinsample
{
namespace
{

struct UniqueColumn
{
    AttrNumber attribute;
    Oid family;
    Oid collation;
    bool is_never_null;

    /* Whether values that are equal by the operator are equal in the index too. */
    bool agrees_with(Oid op, Oid op_collation) const
    {
        return get_op_opfamily_strategy(op, family) == BTEqualStrategyNumber &&
               op_volatile(op) == PROVOLATILE_IMMUTABLE &&
               (op_collation == collation || !OidIsValid(op_collation) ||
                get_collation_isdeterministic(op_collation));
    }
};

using UniqueKey = ListOf<UniqueColumn>;

bool proves_uniqueness(Relation index)
{
    const FormData_pg_index &it = *index->rd_index;

    return it.indisunique && it.indimmediate && it.indisvalid &&
           index->rd_rel->relam == BTREE_AM_OID && RelationGetIndexPredicate(index) == NIL &&
           RelationGetIndexExpressions(index) == NIL &&
           (!it.indcheckxmin ||
            TransactionIdPrecedes(HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
                                  TransactionXmin));
}

/* The constraints of a parent do not bind its inheritance children. */
bool has_own_constraints(const RangeTblEntry *entry)
{
    return entry->rtekind == RTE_RELATION &&
           (!entry->inh || entry->relkind == RELKIND_PARTITIONED_TABLE);
}

ListOf<UniqueKey> unique_keys_of(const RangeTblEntry *entry)
{
    ListOf<UniqueKey> keys;

    if (!has_own_constraints(entry))
        return keys;

    Relation table = table_open(entry->relid, NoLock);

    any_index(table, [&](Relation index) {
        if (!proves_uniqueness(index))
            return false;

        UniqueKey *key = keys.add(make<UniqueKey>());

        for (int i = 0; i < index->rd_index->indnkeyatts; i++)
        {
            const AttrNumber attribute = index->rd_index->indkey.values[i];

            key->add(make<UniqueColumn>(attribute, index->rd_opfamily[i], index->rd_indcollation[i],
                                        is_never_null(table, attribute)));
        }
        return false;
    });
    table_close(table, NoLock);
    return keys;
}

const Var *column_in(const void *expr, int relid)
{
    const Expr *bare = strip_relabel(as_expr(expr));

    return IsA(bare, Var) && castNode(Var, bare)->varno == relid ? castNode(Var, bare) : nullptr;
}

/* Items that are joined by inner joins, and what is left-joined to them. */
struct InnerJoin
{
    List *members = NIL;
    List *conditions = NIL;
    List *left_joins = NIL; /* each as a FromExpr of its nullable side and its ON */

    /* A semi or anti join adds no rows. The sides of a full join are left out, and so never known.
     */
    void add(Node *item)
    {
        check_stack_depth();
        if (IsA(item, RangeTblRef))
            members = lappend_int(members, castNode(RangeTblRef, item)->rtindex);
        else if (IsA(item, FromExpr))
        {
            for (Node *member : each<Node>(castNode(FromExpr, item)->fromlist))
                add(member);
            conditions = list_concat(conditions, castNode(List, castNode(FromExpr, item)->quals));
        }
        else if (const JoinExpr *join = castNode(JoinExpr, item); join->jointype == JOIN_INNER)
            add(as_node(makeFromExpr(list_make2(join->larg, join->rarg), join->quals)));
        else if (join->jointype != JOIN_FULL)
        {
            const bool is_right = join->jointype == JOIN_RIGHT;

            add(is_right ? join->rarg : join->larg);
            if (is_right || join->jointype == JOIN_LEFT)
                left_joins =
                    lappend(left_joins, makeFromExpr(list_make1(is_right ? join->larg : join->rarg),
                                                     join->quals));
        }
    }
};

/* A relation is known if all rows of the join that share a row of the driver agree on its row. */
class Prover
{
public:
    explicit Prover(const Select &select)
        : select_(select),
          keys_(make_array<ListOf<UniqueKey>>(list_length(select.query->rtable) + 1))
    {
        top_.add(as_node(select.query->jointree));
        for (const Table *table : select.tables)
            if (table->contributes)
            {
                keys_[table->relid] = unique_keys_of(table->entry);
                contributing_ = bms_add_member(contributing_, table->relid);
            }
    }

    Drivers drivers() const
    {
        List *groups = select_.query->groupClause;
        const Relids needed =
            groups != NIL ? relids_of(get_sortgrouplist_exprs(groups, select_.query->targetList))
                          : contributing_;
        Drivers found;

        for (const int relid : each_int(top_.members))
            if (entry_of(relid)->rtekind == RTE_RELATION &&
                (groups == NIL || is_grouped_by_key(relid)) &&
                bms_is_subset(needed, follow(top_, bms_make_singleton(relid))))
                found.relids = lappend_int(found.relids, relid);
        for (Node *nullable : each<Node>(top_.left_joins))
        {
            InnerJoin side;

            side.add(nullable);
            found.has_hidden_anti_join |= is_always_absent(side, top_.conditions);
        }
        return found;
    }

private:
    const RangeTblEntry *entry_of(int relid) const
    {
        return rt_fetch(relid, select_.query->rtable);
    }

    template <class Covers>
    bool has_key(int relid, Covers covers) const
    {
        for (const UniqueKey *key : keys_[relid])
        {
            bool is_covered = true;

            for (const UniqueColumn *column : *key)
                is_covered = is_covered && covers(*column);
            if (is_covered)
                return true;
        }
        return false;
    }

    bool is_grouped_by_key(int relid) const
    {
        return has_key(relid, [&](const UniqueColumn &column) {
            for (SortGroupClause *group : each<SortGroupClause>(select_.query->groupClause))
            {
                Node *key = get_sortgroupclause_expr(group, select_.query->targetList);
                const Var *var = column_in(key, relid);

                if (var != nullptr && var->varattno == column.attribute && column.is_never_null &&
                    column.agrees_with(group->eqop, exprCollation(key)))
                    return true;
            }
            return false;
        });
    }

    /* Calls visit(column, comparison) for each comparison of a column with what is known. */
    template <class Visit>
    static void for_each_tie(int relid, List *conditions, Relids known, Visit visit)
    {
        for (Expr *condition : each<Expr>(conditions))
            for (int side = 0; side < 2 && is_binary_opclause(condition); side++)
            {
                const OpExpr *op = castNode(OpExpr, condition);

                if (const Var *column = column_in(list_nth(op->args, side), relid);
                    column != nullptr &&
                    bms_is_subset(relids_of(list_nth(op->args, 1 - side)), known))
                    visit(column, op);
            }
    }

    static bool has_limit_of_one(const Query *query)
    {
        const Node *limit = query->limitCount;

        while (limit != nullptr && IsA(limit, FuncExpr) &&
               castNode(FuncExpr, limit)->funcid == F_INT8_INT4)
            limit = as_node(linitial(castNode(FuncExpr, limit)->args));
        return limit != nullptr && IsA(limit, Const) && !castNode(Const, limit)->constisnull &&
               castNode(Const, limit)->constvalue == 1 && query->limitOption == LIMIT_OPTION_COUNT;
    }

    bool is_subquery_known(int relid, List *conditions, Relids known) const
    {
        Query *query = entry_of(relid)->subquery;
        List *columns = NIL;
        List *operators = NIL;

        for (const Node *outer : each<Node>(pull_vars_of_level(as_node(query), 1)))
            if (!IsA(outer, Var) || !bms_is_member(castNode(Var, outer)->varno, known))
                return false;
        for_each_tie(relid, conditions, known, [&](const Var *column, const OpExpr *op) {
            if (get_mergejoin_opfamilies(op->opno) != NIL && op->inputcollid == column->varcollid)
            {
                columns = lappend_int(columns, column->varattno);
                operators = lappend_oid(operators, op->opno);
            }
        });
        return has_limit_of_one(query) || query_is_distinct_for(query, columns, operators);
    }

    bool is_known(int relid, List *conditions, Relids known) const
    {
        if (entry_of(relid)->rtekind == RTE_SUBQUERY)
            return is_subquery_known(relid, conditions, known);
        return entry_of(relid)->rtekind == RTE_RESULT ||
               has_key(relid, [&](const UniqueColumn &column) {
                   bool is_tied = false;

                   for_each_tie(relid, conditions, known, [&](const Var *var, const OpExpr *op) {
                       is_tied |= var->varattno == column.attribute &&
                                  column.agrees_with(op->opno, op->inputcollid);
                   });
                   return is_tied;
               });
    }

    /* LEFT JOIN b ... WHERE b.id IS NULL keeps only the rows without a partner. */
    bool is_always_absent(const InnerJoin &side, List *conditions) const
    {
        for (const Expr *condition : each<Expr>(conditions))
            for (const int relid : each_int(IsA(condition, NullTest) ? side.members : NIL))
            {
                const NullTest *test = castNode(NullTest, condition);
                const Var *column = column_in(test->arg, relid);

                if (test->nulltesttype != IS_NULL || test->argisrow || column == nullptr ||
                    column->varattno <= 0 || !has_own_constraints(entry_of(relid)))
                    continue;

                Relation table = table_open(entry_of(relid)->relid, NoLock);
                const bool proves = is_never_null(table, column->varattno);

                table_close(table, NoLock);
                if (proves)
                    return true;
            }
        return false;
    }

    /* Adds all that follows from the known relations. */
    Relids follow(const InnerJoin &join, Relids known) const
    {
        check_stack_depth();
        for (int before = -1; before != bms_num_members(known);)
        {
            CHECK_FOR_INTERRUPTS();
            before = bms_num_members(known);
            for (const int relid : each_int(join.members))
                if (!bms_is_member(relid, known) && is_known(relid, join.conditions, known))
                    known = bms_add_member(known, relid);
            for (Node *nullable : each<Node>(join.left_joins))
                known = bms_union(known, follow_left_join(nullable, join.conditions, known));
        }
        return known;
    }

    /* All of its relations, or none. */
    Relids follow_left_join(Node *nullable, List *above, Relids known) const
    {
        const Relids all = relids_in(nullable);
        const Relids own = bms_intersect(all, contributing_);
        InnerJoin side;

        if (bms_is_subset(own, known))
            return nullptr;
        side.add(nullable);
        return is_always_absent(side, above) ||
                       (bms_is_subset(relids_of(nullable), bms_union(known, all)) &&
                        bms_is_subset(own, follow(side, bms_copy(known))))
                   ? own
                   : nullptr;
    }

    const Select &select_;
    ListOf<UniqueKey> *keys_; /* by relid */
    InnerJoin top_;
    Relids contributing_ = nullptr;
};

} // namespace

Drivers find_drivers(const Select &select)
{
    return Prover(select).drivers();
}

} // namespace joinsample
