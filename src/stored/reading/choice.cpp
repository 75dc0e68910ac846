#include "stored/reading/choice.h"

#include "others/delegated_scan.h"
#include "others/table_access.h"
#include "pg/planning/hooks.h"
#include "pg/planning/partitions.h"
#include "query/expressions/key_equality.h"
#include "scan/commands/select.h"
#include "stored/tables/relations.h"
#include "universe/planner/shared_key.h"

extern "C"
{
#include "catalog/pg_inherits.h"
}

namespace joinsample
{
namespace
{

using Substitutions = ListOf<Substitution>;

struct Members
{
    Relids all = nullptr;
    Relids never_null = nullptr;
};

void find_members(Node *item, bool nullable, Members &members)
{
    check_stack_depth();
    if (IsA(item, RangeTblRef))
    {
        const int relid = castNode(RangeTblRef, item)->rtindex;

        members.all = bms_add_member(members.all, relid);
        if (!nullable)
            members.never_null = bms_add_member(members.never_null, relid);
    }
    else if (IsA(item, FromExpr))
        for (Node *member : each<Node>(castNode(FromExpr, item)->fromlist))
            find_members(member, nullable, members);
    else
    {
        const JoinExpr *join = castNode(JoinExpr, item);

        find_members(join->larg, nullable || join->jointype == JOIN_FULL, members);
        find_members(join->rarg, nullable || join->jointype != JOIN_INNER, members);
    }
}

/* As the query has it. The planner has replaced virtual columns by their expressions. */
List *key_of(const StoredPart &part, int relid)
{
    List *columns = table_columns(part.relation, part.key, relid);
    List *key = NIL;

    for (Expr *column : each<Expr>(expand_virtual_columns(part.relation, columns)))
        key = lappend(key, as_key(column));
    return key;
}

bool is_read(Substitutions substitutions, const StoredPart *part)
{
    for (const Substitution *substitution : substitutions)
        if (substitution->part == part)
            return true;
    return false;
}

double bytes_saved(Substitutions substitutions)
{
    double saved = 0;

    for (const Substitution *substitution : substitutions)
    {
        const StoredPart &part = *substitution->part;

        saved += static_cast<double>(bytes_of(part.sample_table) + 1) / part.rates.share();
    }
    return saved;
}

/* An extension that finds a table's children by itself may have switched inheritance off. */
bool reads_whole_table(const RangeTblEntry *entry)
{
    if (entry->rtekind != RTE_RELATION || entry->tablesample != nullptr)
        return false;
    if (entry->inh || !has_subclass(entry->relid))
        return true;

    List *children = list_delete_first(family_of(entry->relid));

    return children == NIL ||
           (others_hook_the_planner() &&
            !equal(list_difference_oid(children, observe_access(entry, NIL).relations), children));
}

class Chooser
{
public:
    Chooser(PlannerInfo *root, const SampledClause &clause, const StoredSample &sample,
            List *covered)
        : root_(root), clause_(clause), sample_(sample), covered_(covered)
    {
        for (const Expr *column : each<Expr>(clause.markers.key))
            named_key_ = lappend(named_key_, as_key(column));
    }

    bool covers_any(Relids relids) const
    {
        for (const int relid : members_of(relids))
            for (const StoredPart *part : sample_.parts)
                if (covers(*part, relid))
                    return true;
        return false;
    }

    /* Tries each key by which one of these tables was sampled. */
    Substitutions best_from(Relids relids) const
    {
        Substitutions best;

        for (const int relid : members_of(relids))
            for (const StoredPart *part : sample_.parts)
                if (covers(*part, relid))
                    if (const Substitutions found = for_key(relid, *part);
                        bytes_saved(found) > bytes_saved(best))
                        best = found;
        return best;
    }

private:
    bool covers(const StoredPart &part, int relid) const
    {
        return OidIsValid(part.relation) && list_nth_oid(covered_, relid - 1) == part.relation;
    }

    const StoredPart *part_for(const KeyedTable &table) const
    {
        for (const StoredPart *part : sample_.parts)
            if (covers(*part, table.relid) && equal(key_of(*part, table.relid), table.key))
                return part;
        return nullptr;
    }

    Substitutions for_key(int relid, const StoredPart &part) const
    {
        bool is_wanted = named_key_ == NIL;
        const ListOf<KeyedTable> tables =
            tables_sharing(root_, key_of(part, relid), clause_.method->name);

        for (const KeyedTable *table : tables)
            is_wanted = is_wanted || equal(table->key, named_key_);
        if (!is_wanted)
            return {};

        Substitutions found = among_required(tables);

        if (found.empty())
            found = all_preserved(tables);
        return found.empty() ? found : with_followers(found, tables);
    }

    /* Any of them may be sampled. But two references to one sample table would share their coins.
     */
    Substitutions among_required(ListOf<KeyedTable> tables) const
    {
        Substitutions found;

        for (const KeyedTable *table : tables)
            if (const StoredPart *part = table->role == Role::Required ? part_for(*table) : nullptr;
                part != nullptr && (part->has_whole_keys() || !is_read(found, part)))
                found.add(make<Substitution>(table->relid, part, true));
        return found;
    }

    /* The sides of a FULL JOIN must have the same keys, or rows would lose their partners. */
    Substitutions all_preserved(ListOf<KeyedTable> tables) const
    {
        Substitutions found;

        for (const KeyedTable *table : tables)
        {
            if (table->role == Role::Follower)
                continue;

            const StoredPart *part = part_for(*table);

            if (part == nullptr || !part->has_whole_keys() ||
                (!found.empty() && found[0]->part->rates.universe != part->rates.universe))
                return {};
            found.add(make<Substitution>(table->relid, part, true));
        }
        return found;
    }

    Substitutions with_followers(Substitutions found, ListOf<KeyedTable> tables) const
    {
        double widest_universe = 1;

        for (const Substitution *substitution : found)
            if (substitution->part->strata == NIL)
                widest_universe = std::min(widest_universe, substitution->part->rates.universe);
        for (const KeyedTable *table : tables)
            if (const StoredPart *part = table->role == Role::Follower ? part_for(*table) : nullptr;
                part != nullptr && part->has_whole_keys() &&
                part->rates.universe >= widest_universe)
                found.add(make<Substitution>(table->relid, part, false));
        return found;
    }

    PlannerInfo *root_;
    const SampledClause &clause_;
    const StoredSample &sample_;
    List *covered_;
    List *named_key_ = NIL;
};

} // namespace

List *covered_tables(const Query *query, const StoredSample &sample)
{
    List *covered = NIL;

    for (const RangeTblEntry *entry : each<RangeTblEntry>(query->rtable))
    {
        bool is_sampled = false;

        if (is_delegated(entry))
            entry = linitial_node(RangeTblEntry, entry->subquery->rtable);
        for (const StoredPart *part : sample.parts)
            is_sampled = is_sampled || entry->relid == part->relation;
        covered = lappend_oid(covered,
                              is_sampled && reads_whole_table(entry) ? entry->relid : InvalidOid);
    }
    return covered;
}

ListOf<Substitution> choose_substitutions(PlannerInfo *root, const SampledClause &clause,
                                          const StoredSample &sample, List *covered)
{
    const Chooser chooser(root, clause, sample, covered);
    Members members;

    find_members(as_node(root->parse->jointree), false, members);
    if (!chooser.covers_any(members.all))
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("stored sample \"%s\" covers none of the tables in FROM", sample.name),
                errhint("The view joinsample.samples lists its tables."));

    const bool has_required = chooser.covers_any(members.never_null);
    const Substitutions best = chooser.best_from(has_required ? members.never_null : members.all);

    if (best.empty() && clause.markers.key != NIL)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("stored sample \"%s\" cannot serve this query by the key of keyed_by",
                       sample.name),
                errhint("Leave out keyed_by, or name a key that joinsample.samples lists."));
    if (best.empty())
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("stored sample \"%s\" cannot serve this outer join", sample.name),
                errdetail("Rows whose partners are not in the sample would seem to have none."),
                errhint("Use a sample of a table that is never null-extended, or join_rows."));
    return best;
}

} // namespace joinsample
