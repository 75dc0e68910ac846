/*
 * Reads a flattened join tree into parts. Only inner, left, semi and anti joins remain:
 *
 *   A FULL JOIN B            =  A LEFT JOIN B  +  B ANTI JOIN A
 *   A LEFT JOIN (B1 + B2)    =  A JOIN B1  +  A JOIN B2  +  A ANTI JOIN B1 ANTI JOIN B2
 *   A SEMI JOIN (B1 + B2)    =  A SEMI JOIN B1  +  A ANTI JOIN B1 SEMI JOIN B2
 */
#include "query/expressions/join_graph.h"

#include "report/reason.h"

extern "C"
{
#include "optimizer/optimizer.h"
#include "optimizer/prep.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

using Parts = ListOf<const Part>;

Part *copy_part(const Part *part)
{
    return make<Part>(part->members, part->attachments.copy(), list_copy(part->clauses));
}

Part *filtered(const Part *part, List *clauses)
{
    Part *result = copy_part(part);

    result->clauses = list_concat(result->clauses, clauses);
    return result;
}

Part *joined(const Part *left, const Part *right)
{
    Part *result = filtered(left, right->clauses);

    result->members = bms_union(left->members, right->members);
    result->attachments.add_all(right->attachments);
    return result;
}

Part *attached(const Part *left, JoinKind kind, const Part *right)
{
    Part *result = copy_part(left);

    result->attachments.add(make<Attachment>(kind, right));
    return result;
}

/* One item of the join tree. */
struct Item
{
    Parts parts;
    Relids relids = nullptr;
    Relids never_null = nullptr;
    List *lateral = NIL; /* conditions that wait for a relation outside the item */
};

class Reader
{
public:
    explicit Reader(PlannerInfo *root) : root_(root)
    {
        graph.filters = make_array<List *>(list_length(root->parse->rtable) + 1);
    }

    Item read(Node *node)
    {
        check_stack_depth();
        if (IsA(node, RangeTblRef))
            return read_relation(castNode(RangeTblRef, node)->rtindex);
        if (IsA(node, JoinExpr))
            return read_join(castNode(JoinExpr, node));

        const FromExpr *from = castNode(FromExpr, node);
        Item item = read(as_node(linitial(from->fromlist)));

        for (int i = 1; i < list_length(from->fromlist); i++)
            item = inner_join(item, read(as_node(list_nth(from->fromlist, i))));
        return restricted(item, from->quals, item.relids, decides_all_);
    }

    JoinGraph graph;

private:
    Item read_relation(int relid)
    {
        RangeTblEntry *entry = rt_fetch(relid, root_->parse->rtable);
        Item item;

        if (entry->lateral && reads_siblings(entry))
            graph.obstacle = Reason::LateralItem;
        if (list_length(graph.relids) == max_inputs)
            graph.obstacle = Reason::TooManyTables;
        graph.relids = lappend_int(graph.relids, relid);
        item.relids = item.never_null = bms_make_singleton(relid);
        item.parts.add(make<Part>(item.relids));
        return item;
    }

    /* Through columns, or through placeholders, which may read no column at all. */
    static bool reads_siblings(const RangeTblEntry *entry)
    {
        if (entry->rtekind == RTE_SUBQUERY)
            return pull_vars_of_level(as_node(entry->subquery), 1) != NIL;
        return pull_vars_of_level(as_node(arguments_of(entry)), 0) != NIL;
    }

    Item read_side(Node *side, bool is_optional)
    {
        const bool before = std::exchange(decides_all_, decides_all_ && !is_optional);
        const Item item = read(side);

        decides_all_ = before;
        return item;
    }

    Item read_join(const JoinExpr *join)
    {
        Item left =
            read_side(join->larg, join->jointype == JOIN_FULL || join->jointype == JOIN_RIGHT);
        Item right =
            read_side(join->rarg, join->jointype != JOIN_INNER && join->jointype != JOIN_RIGHT);
        const Relids scope = bms_union(left.relids, right.relids);

        if (join->jointype == JOIN_INNER)
            return restricted(inner_join(left, right), join->quals, scope, decides_all_);
        if (join->jointype == JOIN_RIGHT)
            std::swap(left, right);

        if (join->jointype == JOIN_FULL)
        {
            if (left.lateral != NIL || right.lateral != NIL)
                graph.obstacle = Reason::LateralItem;
            left.never_null = right.never_null = nullptr;

            Item item = attach(left, JoinKind::Left, restricted(right, join->quals, scope));
            item.parts.add_all(
                attach(right, JoinKind::Anti, restricted(left, join->quals, scope)).parts);
            return item;
        }

        const JoinKind kind = join->jointype == JOIN_SEMI   ? JoinKind::Semi
                              : join->jointype == JOIN_ANTI ? JoinKind::Anti
                                                            : JoinKind::Left;
        return attach(left, kind, restricted(right, join->quals, scope));
    }

    Item inner_join(const Item &left, const Item &right)
    {
        Item item = {{},
                     bms_union(left.relids, right.relids),
                     bms_union(left.never_null, right.never_null),
                     list_concat_copy(left.lateral, right.lateral)};

        for (const Part *outer : left.parts)
            for (const Part *inner : right.parts)
                add(item, joined(outer, inner));
        return item;
    }

    Item attach(const Item &left, JoinKind kind, const Item &right)
    {
        Item item = {{}, bms_union(left.relids, right.relids), left.never_null, left.lateral};

        if (right.lateral != NIL)
            graph.obstacle = Reason::LateralItem;
        for (const Part *outer : left.parts)
        {
            if (kind == JoinKind::Left && right.parts.size() == 1)
            {
                add(item, attached(outer, kind, right.parts[0]));
                continue;
            }

            const Part *unmatched = outer;
            for (const Part *inner : right.parts)
            {
                if (kind == JoinKind::Left)
                    add(item, joined(outer, inner));
                else if (kind == JoinKind::Semi)
                    add(item, attached(unmatched, kind, inner));
                unmatched = attached(unmatched, JoinKind::Anti, inner);
            }
            if (kind != JoinKind::Semi)
                add(item, unmatched);
        }
        return item;
    }

    /*
     * Applies conditions that stand in a part of the query which covers `scope`. One that reaches
     * further comes from a flattened LATERAL subquery, and means the same in the ON above that.
     */
    Item restricted(const Item &item, Node *conditions, Relids scope, bool decides_all = false)
    {
        Item result = {{}, item.relids, item.never_null};
        List *clauses = NIL;

        for (Node *condition :
             each<Node>(list_concat_copy(item.lateral, castNode(List, conditions))))
        {
            Expr *clause = in_terms_of_columns(root_, condition);
            const Relids relids = relids_of(clause);
            int relid = 0;

            if (bms_is_empty(relids) && !IsA(clause, Const) && !is_volatile(root_, clause))
            {
                if (decides_all)
                {
                    graph.guards = lappend(graph.guards, clause);
                    continue;
                }
                for (const int guarded : members_of(item.never_null))
                    graph.filters[guarded] = lappend(graph.filters[guarded], clause);
                if (!bms_is_empty(item.never_null))
                    continue;
            }
            if (!bms_is_subset(relids, scope))
            {
                if (is_volatile(root_, clause))
                    graph.obstacle = Reason::LateralItem;
                result.lateral = lappend(result.lateral, clause);
            }
            else if (bms_get_singleton_member(bms_is_empty(relids) ? scope : relids, &relid) &&
                     bms_is_member(relid, item.never_null))
                graph.filters[relid] =
                    lappend(graph.filters[relid], specialize(clause, relids, relids, NIL));
            else if (is_volatile(root_, clause))
                graph.obstacle = Reason::VolatileJoinCondition;
            else
                clauses = lappend(clauses, clause);
        }
        for (const Part *part : item.parts)
            result.parts.add(filtered(part, clauses));
        return result;
    }

    void add(Item &item, const Part *part)
    {
        if (item.parts.size() < max_terms)
            item.parts.add(part);
        else
            graph.obstacle = Reason::TooManyTerms;
    }

    PlannerInfo *root_;
    bool decides_all_ = true; /* whether the join is empty if the item that is being read is */
};

} // namespace

int JoinGraph::input_of(int relid) const
{
    int input = 0;

    while (list_nth_int(relids, input) != relid)
        input++;
    return input;
}

JoinGraph build_join_graph(PlannerInfo *root)
{
    Reader reader(root);

    reader.graph.parts = reader.read(as_node(root->parse->jointree)).parts;
    return reader.graph;
}

Relids visible_relids(const Part *part)
{
    Relids relids = part->members;

    for (const Attachment *attachment : part->attachments)
        if (attachment->kind == JoinKind::Left)
            relids = bms_union(relids, visible_relids(attachment->part));
    return relids;
}

Part *with_partner(const Part *part, int attachment)
{
    const Part *partner = part->attachments[attachment]->part;
    Part *result = joined(part, partner);

    result->attachments = {};
    for (int i = 0; i < part->attachments.size(); i++)
    {
        if (i == attachment)
            result->attachments.add_all(partner->attachments);
        else
            result->attachments.add(part->attachments[i]);
    }
    return result;
}

Part *without_partner(const Part *part, int attachment)
{
    Part *result = copy_part(part);

    lfirst(list_nth_cell(result->attachments.cells, attachment)) =
        make<Attachment>(JoinKind::Anti, part->attachments[attachment]->part);
    return result;
}

} // namespace joinsample
