/*
 * A stratum is one value of the key in one table. The key is an equality's, or else that of a
 * single comparison with another table. Any other join is sampled as a cross join is.
 */
#include "universe/planner/maxrand_tables.h"
#include "pg/nodes/list_of.h"

#include "keys/key_hasher.h"
#include "universe/planner/join_key.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace joinsample
{
namespace
{

/* The relations that are in every row of the join, and the conditions that every row meets. */
struct InnerJoin
{
    List *relids = NIL;
    List *conditions = NIL;

    void add(PlannerInfo *root, Node *item)
    {
        if (IsA(item, RangeTblRef))
        {
            const int relid = castNode(RangeTblRef, item)->rtindex;
            const RangeTblEntry *entry = rt_fetch(relid, root->parse->rtable);

            if (entry->rtekind != RTE_RESULT && !reads_others(entry))
                relids = lappend_int(relids, relid);
        }
        else if (IsA(item, FromExpr))
        {
            for (Node *member : each<Node>(castNode(FromExpr, item)->fromlist))
                add(root, member);
            conditions = list_concat(conditions, castNode(List, castNode(FromExpr, item)->quals));
        }
        else if (const JoinExpr *join = castNode(JoinExpr, item); join->jointype == JOIN_INNER)
            add(root, as_node(makeFromExpr(list_make2(join->larg, join->rarg), join->quals)));
        else if (join->jointype != JOIN_FULL)
            add(root, join->larg);
    }

    /* The parser marks every function as lateral. */
    static bool reads_others(const RangeTblEntry *entry)
    {
        return entry->lateral && (entry->rtekind != RTE_FUNCTION ||
                                  contain_vars_of_level(as_node(entry->functions), 0));
    }
};

/* One dictionary numbers the strata of all the tables. */
void unify_types(ListOf<KeyedTable> tables)
{
    for (int column = 0; column < list_length(tables[0]->key); column++)
    {
        List *exprs = NIL;

        for (const KeyedTable *table : tables)
            exprs = lappend(exprs, list_nth(table->key, column));

        Oid type = select_common_type(nullptr, exprs, "JOIN", nullptr);

        /* A cast to name would cut long strings short. */
        if (type == NAMEOID)
            type = TEXTOID;
        for (KeyedTable *table : tables)
        {
            void *&expr = lfirst(list_nth_cell(table->key, column));
            const Oid collation = exprCollation(as_node(expr));

            if (exprType(as_node(expr)) == type)
                continue;
            expr = coerce_to_common_type(nullptr, as_node(expr), type, "JOIN");
            exprSetCollation(as_node(expr), collation);
        }
    }
}

/* The B-tree strategy of an operator in its operands' usual order, or 0. */
int strategy_of(const OpExpr *op)
{
    const Oid left = getBaseType(exprType(as_node(key_operand(op, 0))));
    const Oid right = getBaseType(exprType(as_node(key_operand(op, 1))));
    const TypeCacheEntry *type =
        lookup_type_cache(left, TYPECACHE_BTREE_OPFAMILY | TYPECACHE_HASH_PROC);

    if ((left != right && !(is_integer_type(left) && is_integer_type(right))) ||
        !OidIsValid(type->hash_proc) || !op_strict(op->opno))
        return 0;

    for (const auto *meaning : each<OpBtreeInterpretation>(get_op_btree_interpretation(op->opno)))
        if (meaning->opfamily_id == type->btree_opf && meaning->strategy != BTEqualStrategyNumber)
            return meaning->strategy;
    return 0;
}

/* No tables unless exactly one comparison joins `relid` to another relation. */
MaxRandTables by_comparison(const InnerJoin &inner, int relid)
{
    MaxRandTables found;

    for (Node *clause : each<Node>(inner.conditions))
    {
        if (!is_binary_opclause(clause) || !can_be_key(clause) ||
            bms_num_members(relids_of(clause)) != 2 || !bms_is_member(relid, relids_of(clause)))
            continue;

        const OpExpr *op = castNode(OpExpr, clause);
        MaxRandTables compared = {{}, strategy_of(op)};

        for (const int side : {0, 1})
            if (Expr *key = key_operand(op, side); list_member_int(inner.relids, only_relid(key)))
                compared.tables.add(
                    make<KeyedTable>(only_relid(key), list_make1(key), Role::Required, false));
        if (compared.comparison == 0 || compared.tables.size() != 2)
            continue;
        if (!found.tables.empty())
            return {};
        found = compared;
    }
    return found;
}

/* Other nullable tables are read whole, because nothing tells which of their rows would match. */
MaxRandTables by_equality(PlannerInfo *root, List *key, const char *method_name)
{
    MaxRandTables found;

    for (KeyedTable *table : tables_sharing(root, key, method_name))
        if (table->role == Role::Required || table->matched_by_key_alone)
            found.tables.add(table);
    return found;
}

bool compares_key(const MaxRandTables &compared, List *key)
{
    for (const KeyedTable *table : compared.tables)
        if (equal(list_make1(as_key(linitial(table->key))), key))
            return true;
    return false;
}

} // namespace

MaxRandTables choose_maxrand_tables(PlannerInfo *root, const SampledClause &clause)
{
    List *key = find_join_key(root, clause);
    MaxRandTables chosen;
    InnerJoin inner;

    inner.add(root, as_node(root->parse->jointree));
    if (key != NIL)
    {
        chosen = by_equality(root, key, clause.method->name);
        if (chosen.tables.size() == 1)
            if (MaxRandTables compared = by_comparison(inner, chosen.tables[0]->relid);
                compares_key(compared, key))
                chosen = compared;
    }
    else if (chosen = by_comparison(inner, clause.relid); chosen.tables.empty())
        for (const int relid : each_int(inner.relids))
            chosen.tables.add(make<KeyedTable>(relid));

    if (chosen.tables.empty())
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("join_maxrand finds no table that it can sample"),
                        errdetail("A FULL JOIN must be of two tables, and on nothing but the key."),
                        errhint("Use join_rows.")));
    unify_types(chosen.tables);
    return chosen;
}

} // namespace joinsample
