/*
 * Pushes a filter on the key down a join tree.
 *
 * First any chain of equalities nominates a table's expressions as the key. Then the tree is
 * checked from the leaves up. Two keyed subtrees stay keyed together only if their join equates
 * their keys; otherwise one of them goes unfiltered. So each subtree yields exactly its own rows
 * whose key passes, and an outer join never invents a row.
 */
#include "universe/planner/shared_key.h"

#include "universe/planner/join_key.h"

extern "C"
{
#include "optimizer/clauses.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

struct Keyed
{
    ListOf<KeyedTable> tables;

    /* By column: the expressions that equal the row's key wherever they are not NULL. */
    List **aliases;
};

bool is_alias(const Expr *expr, List *aliases)
{
    List *merged = merged_columns(expr);

    for (const Expr *column : each<Expr>(merged))
        if (!is_alias(column, aliases))
            return false;
    return merged != NIL || list_member(aliases, expr);
}

KeyEqualities together(KeyEqualities some, KeyEqualities more)
{
    return {list_concat_copy(some.cells, more.cells)};
}

void add_merges(Expr *expr, KeyEqualities &equalities)
{
    for (Expr *column : each<Expr>(merged_columns(expr)))
    {
        equalities.add(make<KeyEquality>(KeyEquality{{expr, column}}));
        add_merges(column, equalities);
    }
}

class KeyPusher
{
public:
    KeyPusher(PlannerInfo *root, List *key, const char *method_name)
        : root_(root), method_name_(method_name), width_(list_length(key)),
          nominees_(make_array<List *>(width_))
    {
        KeyEqualities equalities = all_key_equalities(root);

        for (const KeyEquality *equality : equalities.copy())
            for (Expr *side : equality->side)
                add_merges(side, equalities);
        for (Expr *column : each<Expr>(key))
            add_merges(column, equalities);
        for (int column = 0; column < width_; column++)
            nominees_[column] = equal_to(list_make1(list_nth(key, column)), equalities);
    }

    ListOf<KeyedTable> run()
    {
        for (const Expr *nominee : each<Expr>(nominees_[0]))
            if (anchor_ == 0 && key_of(only_relid(nominee)) != NIL)
                anchor_ = only_relid(nominee);
        if (anchor_ == 0)
            ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                            errmsg("no table has all the columns of the key"),
                            errhint("Give keyed_by columns of one table.")));

        const Keyed *keyed = visit(as_node(root_->parse->jointree), {});

        if (!has_anchor(keyed))
            ereport(ERROR,
                    (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                     errmsg("%s cannot use this key in an outer join", method_name_),
                     errdetail("Filtering \"%s\" by it would null-extend rows that have a partner.",
                               rt_fetch(anchor_, root_->parse->rtable)->eref->aliasname),
                     errhint("Use keyed_by with the columns that the outer join equates, or with "
                             "columns of a table that is never null-extended.")));
        return keyed->tables;
    }

private:
    List *key_of(int relid) const
    {
        List *key = NIL;

        for (int column = 0; column < width_ && relid != 0; column++)
            for (Expr *nominee : each<Expr>(nominees_[column]))
                if (list_length(key) == column && only_relid(nominee) == relid)
                    key = lappend(key, nominee);
        return list_length(key) == width_ ? key : NIL;
    }

    bool has_anchor(const Keyed *keyed) const
    {
        if (keyed != nullptr)
            for (const KeyedTable *table : keyed->tables)
                if (table->relid == anchor_)
                    return true;
        return false;
    }

    /* Null if nothing is filtered. Rows that break the equalities `in_force` do not matter. */
    Keyed *visit(Node *item, KeyEqualities in_force)
    {
        check_stack_depth();
        if (IsA(item, RangeTblRef))
            return visit_table(castNode(RangeTblRef, item)->rtindex);
        if (IsA(item, FromExpr))
            return visit_inner(castNode(FromExpr, item)->fromlist, castNode(FromExpr, item)->quals,
                               in_force);

        const JoinExpr *join = castNode(JoinExpr, item);

        if (join->jointype == JOIN_INNER)
            return visit_inner(list_make2(join->larg, join->rarg), join->quals, in_force);
        return join->jointype == JOIN_FULL ? visit_full(join) : visit_one_sided(join, in_force);
    }

    Keyed *visit_table(int relid) const
    {
        List *key = key_of(relid);

        if (key == NIL)
            return nullptr;

        auto *keyed = make<Keyed>(ListOf<KeyedTable>{}, make_array<List *>(width_));

        keyed->tables.add(make<KeyedTable>(relid, key));
        for (int column = 0; column < width_; column++)
            keyed->aliases[column] = list_make1(list_nth(key, column));
        return keyed;
    }

    Keyed *visit_inner(List *members, Node *conditions, KeyEqualities in_force)
    {
        ListOf<Keyed> subtrees;
        Keyed *chosen = nullptr;

        in_force = together(in_force, key_equalities_in(conditions));
        for (Node *member : each<Node>(members))
            if (Keyed *subtree = visit(member, in_force))
                if (subtrees.add(subtree); chosen == nullptr || has_anchor(subtree))
                    chosen = subtree;

        if (chosen == nullptr)
            return nullptr;

        Keyed *result = nullptr;

        for (Keyed *subtree : subtrees)
        {
            if (subtree != chosen && !are_equated(*chosen, *subtree, in_force))
                continue;
            if (result == nullptr)
            {
                result = subtree;
                continue;
            }
            merge(*result, *subtree);
            for (KeyedTable *table : result->tables)
                table->keeps_null_keys = false;
        }
        return result;
    }

    /* A left, semi or anti join. */
    Keyed *visit_one_sided(const JoinExpr *join, KeyEqualities in_force)
    {
        const KeyEqualities on = key_equalities_in(join->quals);
        Keyed *left = visit(join->larg, in_force);
        Keyed *right = visit(join->rarg, on);

        if (left == nullptr || right == nullptr || !are_equated(*left, *right, on))
            return left;

        const bool by_key_alone = join->jointype == JOIN_LEFT && IsA(join->rarg, RangeTblRef) &&
                                  matches_by_key_alone(join, *left, *right);

        make_nullable(*right);
        for (KeyedTable *table : right->tables)
        {
            table->role = Role::Follower;
            table->keeps_null_keys = false;
            table->contributes = table->contributes && join->jointype == JOIN_LEFT;
            table->matched_by_key_alone = by_key_alone;
        }
        merge(*left, *right);
        return left;
    }

    Keyed *visit_full(const JoinExpr *join)
    {
        Keyed *left = visit(join->larg, {});
        Keyed *right = visit(join->rarg, {});

        if (left == nullptr || right == nullptr ||
            !are_equated(*left, *right, key_equalities_in(join->quals)))
            return nullptr;

        const bool by_key_alone = IsA(join->larg, RangeTblRef) && IsA(join->rarg, RangeTblRef) &&
                                  matches_by_key_alone(join, *left, *right);

        merge(*left, *right);
        make_nullable(*left);
        for (KeyedTable *table : left->tables)
        {
            table->role = table->role == Role::Required ? Role::Preserved : table->role;
            table->matched_by_key_alone = by_key_alone;
        }
        return left;
    }

    bool are_equated(const Keyed &a, const Keyed &b, KeyEqualities equalities) const
    {
        for (int column = 0; column < width_; column++)
        {
            List *from_a = NIL;
            bool reaches_b = false;

            for (const KeyEquality *equality : equalities)
                for (Expr *side : equality->side)
                    if (is_alias(side, a.aliases[column]))
                        from_a = lappend(from_a, side);
            for (const Expr *expr : each<Expr>(equal_to(from_a, equalities)))
                reaches_b = reaches_b || is_alias(expr, b.aliases[column]);
            if (!reaches_b)
                return false;
        }
        return true;
    }

    /* The right side is one table. A LEFT JOIN's conditions on it alone are part of its scan. */
    bool matches_by_key_alone(const JoinExpr *join, const Keyed &left, const Keyed &right) const
    {
        const KeyedTable &inner = *right.tables[0];

        if (rt_fetch(inner.relid, root_->parse->rtable)->lateral)
            return false;
        for (Node *clause : each<Node>(castNode(List, join->quals)))
        {
            const KeyEquality *equality = as_key_equality(clause);
            bool is_on_key = false;

            if (join->jointype == JOIN_LEFT && can_be_key(clause) &&
                only_relid(clause) == inner.relid)
                continue;
            for (const KeyedTable *outer : left.tables)
                is_on_key = is_on_key || (equality != nullptr && outer->role == Role::Required &&
                                          equates_keys(*equality, *outer, inner));
            if (!is_on_key)
                return false;
        }
        return true;
    }

    bool equates_keys(const KeyEquality &equality, const KeyedTable &a, const KeyedTable &b) const
    {
        for (int column = 0; column < width_; column++)
            for (const int side : {0, 1})
                if (equal(equality.side[side], list_nth(a.key, column)) &&
                    equal(equality.side[1 - side], list_nth(b.key, column)))
                    return true;
        return false;
    }

    void merge(Keyed &into, const Keyed &other) const
    {
        into.tables.add_all(other.tables);
        for (int column = 0; column < width_; column++)
            into.aliases[column] = list_concat(into.aliases[column], other.aliases[column]);
    }

    /* An expression such as COALESCE(k, 0) is no longer the key once k can be null-extended. */
    void make_nullable(Keyed &keyed) const
    {
        for (int column = 0; column < width_; column++)
            for (Node *alias : each<Node>(std::exchange(keyed.aliases[column], NIL)))
                if (!contain_nonstrict_functions(alias))
                    keyed.aliases[column] = lappend(keyed.aliases[column], alias);
    }

    PlannerInfo *root_;
    const char *method_name_;
    int width_;
    List **nominees_; /* by column */
    int anchor_ = 0;  /* the table whose columns the key is */
};

} // namespace

ListOf<KeyedTable> tables_sharing(PlannerInfo *root, List *key, const char *method_name)
{
    return KeyPusher(root, key, method_name).run();
}

} // namespace joinsample
