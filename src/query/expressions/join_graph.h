#pragma once

#include "query/expressions/expressions.h"

namespace joinsample
{

enum class JoinKind
{
    Inner,
    Left,
    Semi,
    Anti
};

struct Block;

/* A left, semi or anti join. Its ON conditions are among the clauses of its block. */
struct Attachment
{
    JoinKind kind;
    const Block *block;
};

/*
 * A part of a join in normal form: the cross product of the members, with each attachment joined
 * on in turn, and then filtered by the clauses. Columns of any other relation read as NULL, unless
 * that belongs to an enclosing block.
 */
struct Block
{
    Relids members = nullptr;
    ListOf<const Attachment> attachments;
    List *clauses = NIL;
};

/* The FROM and WHERE of a sampled SELECT, as a union of disjoint blocks. */
struct JoinGraph
{
    List *relids = NIL;       /* the inputs, in the order written */
    List **filters = nullptr; /* by relid: the conditions that apply to an input alone */
    ListOf<const Block> blocks;
    const char *obstacle = nullptr; /* why the join cannot be numbered */

    int input_of(int relid) const;
};

/* Planning takes time and memory that grow with the square of the inputs. */
constexpr int max_inputs = 256;

/* Each outer join can double the terms, and each term reads its inputs. */
constexpr int max_terms = 256;
constexpr char too_many_terms[] = "the outer joins have too many combinations";

JoinGraph build_join_graph(PlannerInfo *root);

/* The relations that can contribute a row to a row of the block. */
Relids visible_relids(const Block *block);

/* The two halves of a block whose attachment is a left join: with a partner, and without. */
Block *with_partner(const Block *block, int attachment);
Block *without_partner(const Block *block, int attachment);

} // namespace joinsample
