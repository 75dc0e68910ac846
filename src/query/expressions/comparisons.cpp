#include "query/expressions/comparisons.h"

extern "C"
{
#include "access/hash.h"
#include "access/htup_details.h"
#include "access/nbtree.h"
#include "catalog/pg_am.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_proc.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"
}

namespace joinsample
{
namespace
{

/* Either side may be the one that is stored, so every pairing of the two types must work. */
template <class Lookup>
bool all_pairings_exist(const Oid *types, Lookup lookup)
{
    return OidIsValid(lookup(types[0], types[0])) && OidIsValid(lookup(types[0], types[1])) &&
           OidIsValid(lookup(types[1], types[0])) && OidIsValid(lookup(types[1], types[1]));
}

bool can_hash(Oid family, const Oid *types)
{
    return OidIsValid(get_opfamily_proc(family, types[0], types[0], HASHSTANDARD_PROC)) &&
           OidIsValid(get_opfamily_proc(family, types[1], types[1], HASHSTANDARD_PROC)) &&
           all_pairings_exist(types, [&](Oid left, Oid right) {
               return get_opfamily_member(family, left, right, HTEqualStrategyNumber);
           });
}

bool describe_key(Comparison &key)
{
    if (!op_hashjoinable(key.op, exprType(as_node(key.operand[0]->expr))))
        return false;

    CatCList *memberships = SearchSysCacheList1(AMOPOPID, ObjectIdGetDatum(key.op));

    for (int i = 0; i < memberships->n_members && !OidIsValid(key.family); i++)
    {
        const auto *entry =
            reinterpret_cast<Form_pg_amop>(GETSTRUCT(&memberships->members[i]->tuple));

        if (entry->amopmethod == HASH_AM_OID && can_hash(entry->amopfamily, key.type))
            key.family = entry->amopfamily;
    }
    ReleaseSysCacheList(memberships);
    key.strategy = BTEqualStrategyNumber;
    return OidIsValid(key.family);
}

/* Arrays and records can be tested with <> although their elements have no order. */
bool has_ordered_parts(const Comparison &bound)
{
    for (int side = 0; side < 2; side++)
    {
        const Oid type = exprType(as_node(bound.operand[side]->expr));

        if ((bound.type[side] == ANYARRAYOID || bound.type[side] == RECORDOID) &&
            !OidIsValid(lookup_type_cache(type, TYPECACHE_CMP_PROC)->cmp_proc))
            return false;
    }
    return true;
}

bool describe_bound(Comparison &bound)
{
    if (!has_ordered_parts(bound))
        return false;

    for (auto *meaning : each<OpBtreeInterpretation>(get_op_btree_interpretation(bound.op)))
    {
        if (!all_pairings_exist(bound.type, [&](Oid left, Oid right) {
                return get_opfamily_proc(meaning->opfamily_id, left, right, BTORDER_PROC);
            }))
            continue;

        bound.family = meaning->opfamily_id;
        bound.strategy = meaning->strategy;

        /* Any order brings equal strings together, and this one is the quickest. */
        if (bound.strategy == not_equal_strategy && OidIsValid(bound.collation) &&
            get_collation_isdeterministic(bound.collation))
            bound.collation = C_COLLATION_OID;
        return true;
    }
    return false;
}

/*
 * Comparing a local time with a timestamptz converts it, and where the clocks go forward a later
 * one can become an earlier instant. So the values that are sorted must be the ones that are not
 * converted. An order between other types is trusted only if it is immutable.
 */
bool can_sort(const Comparison &bound, int side)
{
    return bound.type[0] == bound.type[1] || op_volatile(bound.op) == PROVOLATILE_IMMUTABLE ||
           (bound.type[side] == TIMESTAMPTZOID && bound.op < FirstUnpinnedObjectId);
}

bool share_sort_order(const Comparison &a, const Comparison &b, int side)
{
    return a.family == b.family && a.collation == b.collation && a.type[side] == b.type[side] &&
           equal(a.operand[side]->expr, b.operand[side]->expr);
}

} // namespace

Condition *as_condition(Expr *clause)
{
    if (!is_binary_opclause(clause))
        return nullptr;

    const OpExpr *op = castNode(OpExpr, clause);
    auto *condition = make<Condition>(clause);
    Comparison &comparison = condition->comparison;

    for (int side = 0; side < 2; side++)
    {
        comparison.operand[side] = wrap(list_nth(op->args, side));
        condition->relids[side] = relids_of(list_nth(op->args, side));
        if (bms_is_empty(condition->relids[side]))
            return nullptr;
    }
    if (bms_overlap(condition->relids[0], condition->relids[1]) || !op_strict(op->opno))
        return nullptr;

    comparison.op = op->opno;
    comparison.collation = op->inputcollid;
    op_input_types(op->opno, &comparison.type[0], &comparison.type[1]);
    condition->is_key = describe_key(comparison);
    return condition->is_key || describe_bound(comparison) ? condition : nullptr;
}

ListOf<Condition> conditions_between(ListOf<Condition> conditions, Relids from, int to)
{
    const Relids target = bms_make_singleton(to);
    ListOf<Condition> between;

    for (Condition *condition : conditions)
    {
        if (bms_equal(condition->relids[0], target) && bms_is_subset(condition->relids[1], from))
        {
            std::swap(condition->relids[0], condition->relids[1]);
            condition->comparison.commute();
        }
        if (bms_equal(condition->relids[1], target) && bms_is_subset(condition->relids[0], from))
            between.add(condition);
    }
    return between;
}

ListOf<Condition> best_bounds(ListOf<Condition> conditions, int sorted_side)
{
    const auto is_bound = [&](const Condition *condition) {
        return !condition->is_key && can_sort(condition->comparison, sorted_side);
    };
    const auto is_range = [&](const Condition *condition) {
        return is_bound(condition) && condition->comparison.strategy != not_equal_strategy;
    };
    ListOf<Condition> best;

    for (const Condition *leader : conditions)
    {
        ListOf<Condition> bounds;

        for (Condition *other : conditions)
            if (is_range(leader) && is_range(other) &&
                share_sort_order(leader->comparison, other->comparison, sorted_side))
                bounds.add(other);
        if (bounds.size() > best.size())
            best = bounds;
    }

    /* <> rejects few rows, so it only gets the edge if nothing else wants it. */
    for (Condition *condition : conditions)
        if (best.empty() && is_bound(condition))
            best.add(condition);
    return best;
}

Equalities::Equalities(ListOf<Condition> conditions)
{
    for (Condition *condition : conditions)
    {
        if (!condition->is_key || bms_membership(condition->relids[0]) != BMS_SINGLETON ||
            bms_membership(condition->relids[1]) != BMS_SINGLETON)
            continue;

        Member *left = member_for(condition, 0);
        Member *right = member_for(condition, 1);

        pairs_.add(make<Pair>(Pair{condition, {left, right}}));
        merge(&Member::equal_class, left, right);
    }
}

Equalities::Member *Equalities::member_for(Condition *condition, int side)
{
    Comparison *key = &condition->comparison;
    Expr *expr = key->operand[side]->expr;

    /* Only a B-tree family promises that equality is transitive. */
    const bool transitive = get_mergejoin_opfamilies(key->op) != NIL;

    for (Member *member : members_)
        if (transitive && member->transitive && member->like->family == key->family &&
            member->like->collation == key->collation && member->type == key->type[side] &&
            equal(member->expr, expr))
            return member;
    return members_.add(make<Member>(expr, key->type[side],
                                     bms_singleton_member(condition->relids[side]), key, transitive,
                                     members_.size(), members_.size()));
}

void Equalities::merge(int Member::*label, const Member *a, const Member *b) const
{
    const int from = b->*label;
    const int to = a->*label;

    for (Member *member : members_)
        if (member->*label == from)
            member->*label = to;
}

bool Equalities::is_key(const Member *a, const Member *b, int left, int right) const
{
    const Oid types[] = {a->type, b->type};

    return a->relid == left && b->relid == right && a->equal_class == b->equal_class &&
           can_hash(a->like->family, types);
}

int Equalities::shared(int left, int right) const
{
    Bitmapset *classes = nullptr;

    for (const Member *a : members_)
        if (a->relid == left)
            for (const Member *b : members_)
                if (is_key(a, b, left, right))
                    classes = bms_add_member(classes, a->equal_class);
    return bms_num_members(classes);
}

ListOf<Comparison> Equalities::connect(int left, int right)
{
    ListOf<Comparison> keys;

    for (const Member *a : members_)
        for (const Member *b : members_)
        {
            if (!is_key(a, b, left, right) || a->connected_class == b->connected_class)
                continue;

            Comparison *key = keys.add(make<Comparison>(*a->like));

            key->operand[0] = wrap(a->expr);
            key->operand[1] = wrap(b->expr);
            key->type[0] = a->type;
            key->type[1] = b->type;
            merge(&Member::connected_class, a, b);
        }

    for (const Pair *pair : pairs_)
        if (pair->member[0]->connected_class == pair->member[1]->connected_class)
            pair->condition->is_covered = true;
    return keys;
}

} // namespace joinsample
