/*
 * An attachment becomes an edge of its part's tree if one node's row tells how many partners
 * there are. A semi or anti join that is more entangled than that becomes a check.
 *
 * A left join becomes an edge only if, besides, nothing looks at its nullable side except the
 * select list and further left joins that a NULL cannot match. Otherwise its part is split in
 * two, an inner join and an anti join, in which that side is known to be present or absent. Each
 * split doubles the terms, so after a few the conditions are tested on candidates instead.
 */
#include "join/planning/terms.h"

#include "report/reason.h"

extern "C"
{
#include "optimizer/clauses.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

/* What is known of the rows of the parts around a part. */
struct Scope
{
    Relids certain = nullptr;
    Relids possible = nullptr;
    List *not_null = NIL;
};

List *strict_operands(List *clauses)
{
    List *operands = NIL;

    for (Expr *clause : each<Expr>(clauses))
        if (is_opclause(clause) && op_strict(castNode(OpExpr, clause)->opno))
            for (Node *operand : each<Node>(castNode(OpExpr, clause)->args))
                operands = lappend(lappend(operands, operand), strip_implicit_coercions(operand));
    return operands;
}

List *specialize_all(List *exprs, const Scope &scope)
{
    return castNode(List, specialize(exprs, scope.certain, scope.possible, scope.not_null));
}

Relids relids_of_all(Expressions expressions)
{
    Relids relids = nullptr;

    for (const Expression *expression : expressions)
        relids = bms_join(relids, relids_of(expression->expr));
    return relids;
}

/* All that the clauses of a part, and of the parts within it, read. */
Relids relids_read(const Part *part)
{
    Relids relids = relids_of(part->clauses);

    for (const Attachment *attachment : part->attachments)
        relids = bms_join(relids, relids_read(attachment->part));
    return relids;
}

Relids entry_relids(const Tree *tree)
{
    Relids relids = relids_of_all(tree->entry->gate);

    for (const ListOf<Comparison> &comparisons : {tree->entry->keys, tree->entry->bounds})
        for (const Comparison *comparison : comparisons)
            relids = bms_join(relids, relids_of(comparison->operand[0]->expr));
    return relids;
}

void graft(Tree *tree, int parent, JoinKind kind, const Tree *subtree)
{
    const int shift = tree->nodes.size();
    Edge *entry = tree->edges.add(subtree->entry);

    entry->node[0] = parent;
    entry->node[1] += shift;
    entry->kind = kind;
    for (TreeNode *node : subtree->nodes)
        tree->nodes.add(node)->may_be_root = false;
    for (Edge *edge : subtree->edges)
    {
        edge->node[0] += shift;
        edge->node[1] += shift;
        tree->edges.add(edge);
    }
}

class TermBuilder
{
public:
    /* With `rejects`, WHERE splits no left join. */
    TermBuilder(const JoinGraph &graph, bool rejects) : graph_(graph), rejects_(rejects) {}

    /* `markers` are empty except at the top. */
    ListOf<Tree> build(const Part *original, const Scope &outer, const Markers &markers)
    {
        check_stack_depth();
        CHECK_FOR_INTERRUPTS();
        if (++parts_built_ > 64 * max_terms)
            obstacle = Reason::TooManyTerms;

        Scope scope = {bms_union(outer.certain, original->members),
                       bms_union(outer.possible, visible_relids(original)), outer.not_null};
        Part part = *original;

        if (obstacle != Reason::None || !simplify(part, scope))
            return {};

        const Markers own = {specialize_all(markers.weights, scope),
                             specialize_all(markers.strata, scope)};
        auto *subtrees = make_array<ListOf<Tree>>(part.attachments.size());

        for (int i = 0; i < part.attachments.size(); i++)
        {
            subtrees[i] = build(part.attachments[i]->part, scope_of(part, i, scope), {});
            if (part.attachments[i]->kind == JoinKind::Semi && subtrees[i].empty())
                return {};
        }

        for (int i = 0; i < part.attachments.size(); i++)
        {
            if (part.attachments[i]->kind != JoinKind::Left ||
                stays_left_join(part, subtrees, i, outer, own))
                continue;

            if (++splits_ >= (rejects_ ? max_terms : few_terms))
                obstacle = Reason::TooManyTerms;

            ListOf<Tree> halves = build(with_partner(&part, i), outer, markers);
            halves.add_all(build(without_partner(&part, i), outer, markers));
            return halves;
        }

        Tree *tree = span_members(graph_, &part, outer.possible, strata_relid(own.strata));

        for (int i = 0; i < part.attachments.size(); i++)
            attach(tree, part, part.attachments[i]->kind, subtrees[i]);
        add_weights(tree, own.weights);
        tree->strata = wrap_all(own.strata);
        return {list_make1(tree)};
    }

    Reason obstacle = {};

private:
    /* Returns false if no row can pass. Each round may show more operands not to be NULL. */
    static bool simplify(Part &part, Scope &scope)
    {
        List *inherited = scope.not_null;
        List *before = NIL;

        if (!bms_is_subset(find_nonnullable_rels(as_node(part.clauses)), scope.possible))
            return false;
        do
        {
            before = part.clauses;
            scope.not_null = list_concat_copy(inherited, strict_operands(before));
            part.clauses = specialize_all(before, scope);
        } while (!equal(before, part.clauses));

        List *open = NIL;
        for (Expr *clause : each<Expr>(part.clauses))
        {
            if (!IsA(clause, Const))
                open = lappend(open, clause);
            else if (castNode(Const, clause)->constisnull ||
                     !DatumGetBool(castNode(Const, clause)->constvalue))
                return false;
        }
        part.clauses = open;
        return true;
    }

    /* An attachment's own relations are not outer to it. */
    static Scope scope_of(const Part &part, int attachment, Scope scope)
    {
        scope.possible =
            bms_difference(scope.possible, visible_relids(part.attachments[attachment]->part));
        return scope;
    }

    /* The one relation that the subtree can hang from, or zero. */
    static int parent_of(const Tree *subtree, const Part &part)
    {
        const Relids relids = entry_relids(subtree);
        int parent = bms_next_member(part.members, -1);

        if (subtree->has_holes() || bms_membership(relids) == BMS_MULTIPLE)
            return 0;
        bms_get_singleton_member(relids, &parent);
        return parent;
    }

    bool stays_left_join(const Part &part, const ListOf<Tree> *subtrees, int index,
                         const Scope &outer, const Markers &markers) const
    {
        List *tested = rejects_ && outer.possible == nullptr ? NIL : part.clauses;
        const Relids nullable = visible_relids(part.attachments[index]->part);
        const auto left_parent = [&](int i) {
            return part.attachments[i]->kind == JoinKind::Left && subtrees[i].size() == 1
                       ? parent_of(subtrees[i][0], part)
                       : 0;
        };

        if (left_parent(index) == 0 || bms_is_member(left_parent(index), outer.possible) ||
            bms_overlap(nullable, relids_of(list_make3(tested, markers.weights, markers.strata))))
            return false;

        for (int i = index + 1; i < part.attachments.size(); i++)
        {
            const Part *later = part.attachments[i]->part;

            if (bms_overlap(nullable, relids_read(later)) &&
                (left_parent(i) == 0 ||
                 (bms_is_member(left_parent(i), nullable) &&
                  !bms_is_member(left_parent(i), find_nonnullable_rels(as_node(later->clauses))))))
                return false;
        }
        return true;
    }

    void attach(Tree *tree, const Part &part, JoinKind kind, ListOf<Tree> subtrees) const
    {
        for (Tree *subtree : subtrees)
        {
            const int parent = parent_of(subtree, part);

            if (kind == JoinKind::Semi && subtrees.size() > 1)
            {
                tree->checks.add(make<Check>(false, subtrees));
                return;
            }
            if (kind == JoinKind::Left || bms_is_member(parent, part.members))
                graft(tree, node_of(graph_, tree, parent), kind, subtree);
            else
                tree->checks.add(
                    make<Check>(kind == JoinKind::Anti, ListOf<Tree>{list_make1(subtree)}));
        }
    }

    int strata_relid(List *strata)
    {
        const Relids relids = relids_of(strata);

        if (bms_membership(relids) == BMS_MULTIPLE)
            obstacle = Reason::StrataSpanTables;
        return std::max(0, bms_next_member(relids, -1));
    }

    void add_weights(Tree *tree, List *weights)
    {
        for (Expr *weight : each<Expr>(weights))
        {
            const Relids relids = relids_of(weight);
            int relid = 0;

            if (bms_is_empty(relids))
                tree->nodes[0]->weights.add(wrap(weight));
            else if (bms_get_singleton_member(relids, &relid))
                tree->nodes[node_of(graph_, tree, relid)]->weights.add(wrap(weight));
            else
                obstacle = Reason::WeightSpansTables;
        }
    }

    const JoinGraph &graph_;
    bool rejects_;
    int parts_built_ = 0;
    int splits_ = 0;
};

Terms build_all(const JoinGraph &graph, const Markers &markers, bool rejects)
{
    TermBuilder builder(graph, rejects);
    Terms terms;

    for (const Part *part : graph.parts)
        terms.trees.add_all(builder.build(part, {}, markers));
    terms.obstacle = terms.trees.size() > max_terms ? Reason::TooManyTerms : builder.obstacle;
    return terms;
}

} // namespace

Terms build_terms(const JoinGraph &graph, const Markers &markers)
{
    const Terms split = build_all(graph, markers, false);

    return split.obstacle == Reason::TooManyTerms ? build_all(graph, markers, true) : split;
}

} // namespace joinsample
