#include "within/batch/page_join.h"
#include "pg/nodes/list_of.h"

namespace joinsample::within
{

/* The largest table is the one to sample, unless another lets more of the join be counted. */
PageJoin *PageJoin::over(JoinContext &context, Expressions read, int width, RowConsumer &output)
{
    const Tree &tree = *context.join.terms[0];
    PageJoin *best = nullptr;
    int fewest = PG_INT32_MAX;

    read = read.copy();
    read.add_all(tree.residual);
    for (const int node : each_int(roots_by_size(tree, context.inputs)))
    {
        if (context.inputs[tree.nodes[node]->input]->as_heap() == nullptr)
            continue;

        auto *join =
            make<PageJoin>(context, *root_at(tree, node, context.inputs), read, width, output);
        bool is_possible = true;
        int doubtful = 0;

        for (const JoinStep *step : join->children_)
        {
            is_possible = is_possible && step->is_possible();
            doubtful += step->doubtful_pairings();
        }
        if (is_possible && doubtful < fewest)
        {
            best = join;
            fewest = doubtful;
        }
        if (fewest == 0)
            break;
        CHECK_FOR_INTERRUPTS();
    }
    return best;
}

PageJoin::PageJoin(JoinContext &context, const RootedNode &root, Expressions read, int width,
                   RowConsumer &output)
    : root(root), table_(root, columns_to_carry(root, read), context.row, width),
      children_(JoinStep::below(context, root, read, width)),
      cost_of_filters_(cost_of_filters(root.filters)),
      rows_per_page_(expected_rows(*root.input) /
                     std::max(static_cast<double>(live_pages(*root.input)), 1.0)),
      picker_(width), output_(output)
{
    const Expressions residual = context.join.terms[0]->residual;

    for (const Expression *condition : residual)
        conditions_.add(make<Formula>(condition, context.row));
}

double PageJoin::cost_of_page() const
{
    return price::page + rows_per_page_ * (price::passed_row + cost_of_filters_);
}

double PageJoin::cost_of_conditions() const
{
    double cost = 0;

    for (const Formula *condition : conditions_)
        cost += price::step + condition->cost_of_row();
    return cost;
}

double PageJoin::cost(Outlook outlook) const
{
    double cost = outlook.ahead(candidates_) * cost_of_conditions();

    for (const JoinStep *step : children_)
        cost += step->cost(outlook);
    return cost;
}

double PageJoin::spent() const
{
    double spent = candidates_ * cost_of_conditions();

    for (const JoinStep *step : children_)
        spent += step->spent();
    return spent;
}

double PageJoin::memory_needed() const
{
    double bytes = 0;

    for (const JoinStep *step : children_)
        bytes += step->memory_needed();
    return bytes;
}

bool PageJoin::is_empty() const
{
    for (const JoinStep *step : children_)
        if (step->is_dead_end())
            return true;
    return false;
}

void PageJoin::prepare(Outlook outlook)
{
    steps_ = {};
    for (JoinStep *step : children_)
        step->prepare(outlook, steps_);
    for (int i = 0; i < steps_.size(); i++)
        steps_[i]->next = i + 1 < steps_.size() ? static_cast<RowConsumer *>(steps_[i + 1]) : this;
}

void PageJoin::join(const Batch &page)
{
    if (page.count == 0)
        return;
    rows_on_page_ = std::max<int>(rows_on_page_, offset_of(page.refs[page.count - 1]));
    if (steps_.empty())
        consume(table_.of(page));
    else
        steps_[0]->consume(table_.of(page));
}

void PageJoin::consume(const Rows &rows)
{
    uint16 kept[page_capacity];
    Selection selection = {nullptr, rows.count};

    candidates_ += rows.count;
    for (Formula *condition : conditions_)
        selection = rows_where(condition->evaluate(rows, selection), selection, kept);
    if (selection.count == rows.count)
        output_.consume(rows);
    else if (selection.count > 0)
        output_.consume(picker_.pick(rows, kept, selection.count));
}

FanOut PageJoin::fan_out() const
{
    FanOut all;

    for (const JoinStep *step : steps_)
    {
        const FanOut own = step->fan_out();

        all = {all.possible * own.possible, all.met * own.met};
    }
    return all;
}

void PageJoin::close()
{
    for (JoinStep *step : children_)
        step->close();
}

} // namespace joinsample::within
