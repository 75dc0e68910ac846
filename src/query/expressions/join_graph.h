#pragma once

#include "query/expressions/expressions.h"

namespace joinsample
{

enum class Reason : uint8;

enum class JoinKind
{
    Inner,
    Left,
    Semi,
    Anti
};

struct Part;

/* A left, semi or anti join. Its ON conditions are among the clauses of its part. */
struct Attachment
{
    JoinKind kind;
    const Part *part;
};

/*
 * A part of a join in normal form: the cross product of the members, with each attachment joined
 * on in turn, and then filtered by the clauses. Columns of any other relation read as NULL, unless
 * that belongs to an enclosing part.
 */
struct Part
{
    Relids members = nullptr;
    ListOf<const Attachment> attachments;
    List *clauses = NIL;
};

/* The FROM and WHERE of a sampled SELECT, as a union of disjoint parts. */
struct JoinGraph
{
    List *relids = NIL;       /* the inputs, in the order written */
    List **filters = nullptr; /* by relid: the conditions that apply to an input alone */
    List *guards = NIL;       /* the conditions without columns that decide on the whole join */
    ListOf<const Part> parts;
    Reason obstacle = {}; /* why the join cannot be numbered */

    int input_of(int relid) const;
};

/* Planning takes time and memory that grow with the square of the inputs. */
constexpr int max_inputs = 256;

/* Each outer join can double the terms, and each term reads its inputs. */
constexpr int max_terms = 256;

/* Beyond so many, conditions on outer joins reject candidates in place of splitting terms. */
constexpr int few_terms = 8;

JoinGraph build_join_graph(PlannerInfo *root);

/* The relations that can contribute a row to a row of the part. */
Relids visible_relids(const Part *part);

/* The two halves of a part whose attachment is a left join: with a partner, and without. */
Part *with_partner(const Part *part, int attachment);
Part *without_partner(const Part *part, int attachment);

} // namespace joinsample
