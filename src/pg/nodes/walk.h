/*
 * Small conveniences for expression trees.
 */
#pragma once

#include "pg/compat.h"

extern "C"
{
#include "nodes/bitmapset.h"
#include "nodes/makefuncs.h"
}

namespace joinsample
{

inline Node *as_node(const void *node)
{
    return static_cast<Node *>(const_cast<void *>(node));
}

inline Expr *as_expr(const void *node)
{
    return static_cast<Expr *>(const_cast<void *>(node));
}

/* Whether `test` holds for any node of an expression. Sub-queries are passed but not entered. */
template <class Test>
bool any_node(const void *tree, Test test)
{
    struct Walker
    {
        static bool walk(Node *node, Test *test)
        {
            return node != nullptr && ((*test)(node) || walk_children(node, walk, test));
        }
    };
    return Walker::walk(as_node(tree), &test);
}

/* Copies an expression. Where `replace` returns a node, that stands in for the whole subtree. */
template <class T, class Replace>
T *replace_nodes(const T *tree, Replace replace)
{
    struct Mutator
    {
        static Node *mutate(Node *node, Replace *replace)
        {
            if (node == nullptr)
                return nullptr;

            Node *replacement = (*replace)(node);
            return replacement != nullptr ? replacement : mutate_children(node, mutate, replace);
        }
    };
    return reinterpret_cast<T *>(Mutator::mutate(as_node(tree), &replace));
}

inline bool is_binary_opclause(const void *node)
{
    return is_opclause(node) && list_length(static_cast<const OpExpr *>(node)->args) == 2;
}

inline Expr *strip_relabel(Expr *expr)
{
    while (IsA(expr, RelabelType))
        expr = castNode(RelabelType, expr)->arg;
    return expr;
}

/* The members of a Bitmapset, for use in a range-based for. */
class members_of
{
public:
    struct Iterator
    {
        const Bitmapset *set;
        int member;

        int operator*() const { return member; }
        void operator++() { member = bms_next_member(set, member); }
        bool operator!=(Iterator /* end */) const { return member >= 0; }
    };

    explicit members_of(const Bitmapset *set) : set_(set) {}
    Iterator begin() const { return {set_, bms_next_member(set_, -1)}; }
    Iterator end() const { return {set_, -1}; }

private:
    const Bitmapset *set_;
};

} // namespace joinsample
