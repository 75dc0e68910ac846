/*
 * One edge of the join tree, and the choice between looking partners up, listing and counting them.
 */
#pragma once

#include "within/batch/costs.h"
#include "within/batch/partners.h"

namespace joinsample::within
{

/* The most rows of the join that one row can become: in truth, and in what has been read. */
struct FanOut
{
    double possible = 1;
    double met = 1;
};

/*
 * Takes rows across one edge. If nothing reads the tables below it, they need only be counted,
 * however many rows they make. Otherwise each row is paired with its partners.
 *
 * An index finds the partners until reading their table is cheaper. But where a row can have many,
 * the table is read at once: a sample is only as good as its bound on the heaviest row.
 */
class JoinStep final : public RowConsumer
{
public:
    /* `read` is all that is evaluated on whole rows of the join. */
    JoinStep(JoinContext &context, const RootedNode &parent, RootedEdge &edge, Expressions read,
             int width);

    /* Whether this step and those below it can be taken. */
    bool is_possible() const;

    /* Of the steps from this one down: how many pair rows up without a proof that none has two. */
    int doubtful_pairings() const;

    /* For this step and those below it. */
    double cost(Outlook outlook) const { return choose(outlook).cost; }
    double spent() const;

    /* Reads the tables that have become worth it. Appends the steps that are to be taken. */
    void prepare(Outlook outlook, ListOf<JoinStep> &steps);

    void consume(const Rows &rows) override;
    FanOut fan_out() const;

    /* Whether it is known to let no row through. */
    bool is_dead_end() const;

    /* The bytes that its tables would take if all were read. */
    double memory_needed() const { return memory_needed_; }

    void close();

    RowConsumer *next = nullptr;

    /* The steps for a table's edges. Those that cannot add rows come first. */
    static ListOf<JoinStep> below(JoinContext &context, const RootedNode &table, Expressions read,
                                  int width);

private:
    enum class Way
    {
        LookUp,
        List,
        Count
    };

    struct Choice
    {
        Way way;
        double cost;
    };

    bool can_pair() const;
    bool extends_nulls() const;
    bool may_add_rows() const;
    double cost_of_row() const;
    double guess_memory() const;
    double cost_to_count() const;
    Choice choose(Outlook outlook) const;

    void weigh(const Rows &rows);
    void pair_up(const Rows &rows);
    bool within_bounds(int row, uint32 partner);
    void emit(const Rows &rows, const uint16 *picks, const uint32 *partners, int count);

    JoinContext &context_;
    const RootedNode &parent_;
    RootedEdge &edge_;
    const KeyIndex *index_;
    ListOf<JoinStep> children_;
    bool is_read_ = false; /* a column of this subtree is */

    ListOf<Formula> operands_; /* the edge's parent_operands() */
    const Values **operand_values_ = nullptr;
    FmgrInfo *bounds_;
    Expressions columns_; /* of the child, for later steps */
    Values *column_values_ = nullptr;
    RowPicker picker_;

    PartnerList *list_ = nullptr;
    PartnerCounts *counts_ = nullptr;
    double rows_taken_ = 0;
    double most_met_ = 1;
    double spent_on_tables_ = 0;
    double cost_of_pass_;
    double memory_needed_ = 0;
};

/* Of a table: the columns that `read` and its own edges need. */
Expressions columns_to_carry(const RootedNode &table, Expressions read);

} // namespace joinsample::within
