#include "within/executor/rare_rows.h"

#include "base/sort.h"
#include "report/prices.h"
#include "within/batch/join_step.h"
#include "within/executor/key_values.h"
#include "within/executor/page_draw.h"

namespace joinsample::within
{
namespace
{

/* A first look at so many pages tells the common values. It has no part in the sample. */
constexpr uint64 pages_looked_at = 32;

/* With more values than this in so few pages, the rare ones are too many to count. */
constexpr uint32 most_common_values = 64;

/* A value that has this share of the rows is quicker to sample than to count. */
constexpr double common_share = 0.01;

Bitmapset *add_slots_below(Bitmapset *slots, const RootedNode &table)
{
    check_stack_depth();
    for (const Column *column : table.input->spec.columns)
        slots = bms_add_member(slots, column->slot);
    for (const RootedEdge *edge : table.edges)
        slots = add_slots_below(slots, *edge->child);
    return slots;
}

/* Whether the keys read only the column, and the tables that it alone leads to. */
bool decides_group(Expr *column, const Summary &summary, const RootedNode &root)
{
    Bitmapset *decided = slots_in(column);

    for (const RootedEdge *edge : root.edges)
        if (bms_equal(add_slots(nullptr, edge->parent_operands()), slots_in(column)))
            decided = add_slots_below(decided, *edge->child);
    for (const int *key : summary.sets[0]->keys)
        if (!bms_is_subset(slots_in(summary.keys[*key]->value->expr), decided))
            return false;
    return true;
}

Expr *deciding_column(const Summary &summary, const RootedNode &root)
{
    Expressions keys;

    for (const int *key : summary.sets[0]->keys)
        keys.add(summary.keys[*key]->value);
    for (const Expression *column : keys.empty() ? keys : columns_to_carry(root, keys))
        if (decides_group(column->expr, summary, root) && has_index_of_images(root, column->expr))
            return column->expr;
    return nullptr;
}

} // namespace

RareRows *RareRows::find(JoinContext &context, const Summary &summary, const RootedNode &root,
                         const Frame &frame, uint64 seed, double budget)
{
    budget -= pages_looked_at * (price::usual_page + price::drawn_page);
    if (budget <= 0 || frame.pages() < 2 * pages_looked_at || summary.sets.size() != 1 ||
        !context.join.terms[0]->residual.empty())
        return nullptr;

    Expr *column = deciding_column(summary, root);
    auto *rare =
        column != nullptr ? make<RareRows>(context, column, summary.wide_row_width) : nullptr;

    return rare != nullptr && rare->choose_common_values(*root.input, frame, seed) &&
                   rare->collect(root, budget)
               ? rare
               : nullptr;
}

RareRows::RareRows(JoinContext &context, Expr *column, int width)
    : context_(context), column_(column), dictionary_(context.memory, column),
      values_(context.memory), refs_(context.memory), picker_(width)
{
}

void RareRows::number(const Values &values, int count, uint32 *numbers)
{
    dictionary_.add(values, {nullptr, count}, numbers);
    values_.resize(dictionary_.size());
}

bool RareRows::choose_common_values(Input &table, const Frame &frame, uint64 seed)
{
    auto *scan = make<InputScan>(table, context_.row, Expressions{},
                                 Expressions{list_make1(compile(column_))});
    auto *draw = make<PageDraw>(context_.memory, frame, ~seed);
    uint32 numbers[page_capacity];
    double rows = 0;

    for (const uint64 page : draw->more(pages_looked_at))
    {
        const Batch &batch = scan->read(page);

        number(*batch.columns[0], batch.count, numbers);
        for (int row = 0; row < batch.count; row++)
            values_[numbers[row]].rows_seen++;
        rows += batch.count;
        if (values_.size() > most_common_values)
            return false;
    }
    for (Value &value : values_)
        value.is_unmet = value.is_common = value.rows_seen >= common_share * rows;
    return true;
}

bool RareRows::collect(const RootedNode &root, double budget)
{
    const HeapInput::Partition &table = *root.input->as_heap()->partitions()[0];
    auto *cursor = make<ValueCursor>(root, column_);
    Values one = {};
    bool has_row = cursor->next_value();

    /* Each row is visited now, and again to be joined. */
    while (has_row && (budget -= 2 * price::found_row) > 0)
    {
        uint32 value = 0;

        one.has_nulls = false;
        one.set(0, cursor->value().value, cursor->value().isnull);
        number(one, 1, &value);
        if (!values_[value].is_common)
            refs_.push_back(table.ref_of(cursor->place()));
        has_row = values_[value].is_common ? cursor->next_value() : cursor->next_row();
    }
    cursor->close();
    radix_sort(refs_, [](RowRef ref) { return ref; });
    return !has_row;
}

const Rows &RareRows::common_among(const Rows &rows)
{
    uint32 numbers[page_capacity];
    uint16 picks[page_capacity];
    int count = 0;

    number(*rows.columns[plain_slot(column_)], rows.count, numbers);
    for (int row = 0; row < rows.count; row++)
    {
        values_[numbers[row]].is_unmet = false;
        picks[count] = static_cast<uint16>(row);
        count += values_[numbers[row]].is_common ? 1 : 0;
    }
    return count == rows.count ? rows : picker_.pick(rows, picks, count);
}

bool RareRows::has_met_all_common_values() const
{
    return std::none_of(values_.begin(), values_.end(),
                        [](const Value &it) { return it.is_unmet; });
}

} // namespace joinsample::within
