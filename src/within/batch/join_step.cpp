#include "within/batch/join_step.h"

namespace joinsample::within
{
namespace
{

Oid function_of(const Comparison &bound)
{
    const bool negated = bound.strategy == not_equal_strategy;
    const Oid op =
        get_opfamily_member(bound.family, bound.type[0], bound.type[1],
                            negated ? BTEqualStrategyNumber : static_cast<int16>(bound.strategy));

    return get_opcode(op);
}

} // namespace

Expressions columns_to_carry(const RootedNode &table, Expressions read)
{
    read = read.copy();
    for (const RootedEdge *edge : table.edges)
        read.add_all(edge->parent_operands());
    return columns_read(read, table.input->spec);
}

ListOf<JoinStep> JoinStep::below(JoinContext &context, const RootedNode &table, Expressions read,
                                 int width)
{
    ListOf<JoinStep> first;
    ListOf<JoinStep> last;

    for (RootedEdge *edge : table.edges)
    {
        JoinStep *step = make<JoinStep>(context, table, *edge, read, width);

        (step->doubtful_pairings() == 0 ? first : last).add(step);
    }
    first.add_all(last);
    return first;
}

/* Above a semi or anti join, the columns of its tables are NULL. */
JoinStep::JoinStep(JoinContext &context, const RootedNode &parent, RootedEdge &edge,
                   Expressions read, int width)
    : context_(context), parent_(parent), edge_(edge), index_(index_for_keys(edge)),
      bounds_(make_array<FmgrInfo>(edge.bounds.size())), picker_(width),
      cost_of_pass_(pass_cost(context, *edge.child))
{
    check_stack_depth();
    if (!edge.contributes())
        read = {};
    children_ = below(context, *edge.child, read, width);
    is_read_ = !columns_read(read, edge.child->input->spec).empty();
    for (const JoinStep *child : children_)
        is_read_ = is_read_ || child->is_read_;

    for (const Expression *operand : edge.parent_operands())
        operands_.add(make<Formula>(operand, context.row));
    operand_values_ = make_array<const Values *>(operands_.size());
    for (int i = 0; i < edge.bounds.size(); i++)
        if (const Oid function = function_of(*edge.bounds[i]); OidIsValid(function))
            fmgr_info(function, &bounds_[i]);
    columns_ = columns_to_carry(*edge.child, read);
    column_values_ = make_array<Values>(columns_.size());
    memory_needed_ = guess_memory();
}

/* Whether the step keeps a row of NULLs, and makes one of it. */
bool JoinStep::extends_nulls() const
{
    const bool is_strict = !edge_.keys.empty() && plain_slot(edge_.keys[0]->operand[0]->expr) >= 0;

    return edge_.kind == JoinKind::Left && is_strict;
}

/* Unless the join is inner, a partner must be known to count before the later steps are taken. */
bool JoinStep::can_pair() const
{
    for (int i = 0; i < edge_.bounds.size(); i++)
        if (!OidIsValid(bounds_[i].fn_oid))
            return false;
    for (const JoinStep *child : children_)
        if (edge_.kind != JoinKind::Inner &&
            !(edge_.kind == JoinKind::Left && child->extends_nulls()))
            return false;
    return true;
}

bool JoinStep::is_possible() const
{
    for (const JoinStep *child : children_)
        if (!child->is_possible())
            return false;
    return !is_read_ || can_pair();
}

bool JoinStep::may_add_rows() const
{
    return edge_.contributes() && (index_ == nullptr || !index_->unique);
}

int JoinStep::doubtful_pairings() const
{
    int count = is_read_ && may_add_rows() ? 1 : 0;

    for (const JoinStep *child : children_)
        count += child->doubtful_pairings();
    return count;
}

/* Finding a key, and gathering the partner's columns. In a large table, each misses the cache. */
double JoinStep::cost_of_row() const
{
    constexpr size_t cached_keys = 100000;
    const bool is_large = list_ != nullptr && list_->keys() > cached_keys;
    double cost = (1 + columns_.size()) * price::step * (is_large ? 2 : 1);

    for (const Formula *operand : operands_)
        cost += operand->cost_of_row();
    return cost;
}

double JoinStep::guess_memory() const
{
    constexpr double for_key = 16;
    constexpr double with_filters = 0.5;
    double bytes = for_key * edge_.keys.size();

    for (const Expression *column : is_read_ ? columns_ : Expressions{})
        bytes += sizeof(Datum) + (get_typbyval(exprType(as_node(column->expr)))
                                      ? 0
                                      : get_typavgwidth(exprType(as_node(column->expr)),
                                                        exprTypmod(as_node(column->expr))));
    bytes *= expected_rows(*edge_.child->input) * (edge_.child->filters.empty() ? 1 : with_filters);
    for (const JoinStep *child : children_)
        bytes += child->memory_needed();
    return bytes;
}

double JoinStep::cost_to_count() const
{
    constexpr double to_sort = 5;
    double cost = cost_of_pass_ * (edge_.bounds.empty() ? 1 : to_sort);

    for (const JoinStep *child : children_)
        cost += child->cost_to_count();
    return cost;
}

JoinStep::Choice JoinStep::choose(Outlook outlook) const
{
    double by_pairs = outlook.ahead(rows_taken_) * cost_of_row();

    if (counts_ != nullptr)
        return {Way::Count, by_pairs};

    const bool fits = memory_needed_ <= outlook.memory;
    Choice best = {Way::Count, is_read_ || !fits ? HUGE_VAL : by_pairs + cost_to_count()};
    const auto consider = [&](Way way, double cost) {
        if (cost < best.cost)
            best = {way, cost};
    };

    for (const JoinStep *child : children_)
        by_pairs += child->cost(outlook);
    if (list_ != nullptr && !list_->looks_up())
        return {Way::List, by_pairs};
    if (is_read_ && fits)
        consider(Way::List, by_pairs + cost_of_pass_);
    if (index_ != nullptr && !may_add_rows() && can_pair())
        consider(Way::LookUp,
                 by_pairs +
                     outlook.ahead(list_ != nullptr ? static_cast<double>(list_->keys()) : 0) *
                         price::lookup);
    return best;
}

double JoinStep::spent() const
{
    double spent = spent_on_tables_ + rows_taken_ * cost_of_row();

    if (list_ != nullptr && list_->looks_up())
        spent += static_cast<double>(list_->keys()) * price::lookup;
    for (const JoinStep *child : children_)
        spent += child->spent();
    return spent;
}

void JoinStep::prepare(Outlook outlook, ListOf<JoinStep> &steps)
{
    const Way way = choose(outlook).way;

    steps.add(this);
    if (way == Way::Count)
    {
        close();
        if (counts_ == nullptr)
        {
            counts_ = PartnerCounts::count(context_, parent_, edge_);
            spent_on_tables_ += cost_to_count();
        }
        return;
    }
    if (list_ == nullptr || list_->looks_up() != (way == Way::LookUp))
    {
        Expressions stored = columns_.copy();

        if (list_ != nullptr)
            list_->close();
        stored.add_all(operands(edge_.bounds, 1));
        list_ = make<PartnerList>(context_, edge_, stored, way == Way::LookUp);
        if (way == Way::List)
            spent_on_tables_ += cost_of_pass_;
    }
    for (JoinStep *child : children_)
        child->prepare(outlook, steps);
}

void JoinStep::consume(const Rows &rows)
{
    check_stack_depth();
    for (int i = 0; i < operands_.size(); i++)
        operand_values_[i] = &operands_[i]->evaluate(rows);
    rows_taken_ += rows.count;
    if (counts_ != nullptr)
        weigh(rows);
    else
        pair_up(rows);
}

void JoinStep::weigh(const Rows &rows)
{
    double masses[page_capacity];
    uint16 picks[page_capacity];
    int count = 0;

    counts_->weigh(operand_values_, rows.count, masses);
    for (int row = 0; row < rows.count; row++)
    {
        const double partners = masses[row];

        most_met_ = std::max(most_met_, partners);
        masses[count] = partners * rows.masses[row];
        picks[count] = static_cast<uint16>(row);
        count += partners > 0;
    }
    if (count > 0)
        next->consume(picker_.pick(rows, picks, count, masses));
}

bool JoinStep::within_bounds(int row, uint32 partner)
{
    MemoryContext caller = MemoryContextSwitchTo(context_.row.scratch());
    bool holds = true;

    for (int i = 0; i < edge_.bounds.size() && holds; i++)
    {
        const Comparison &bound = *edge_.bounds[i];
        const Values &own = *operand_values_[edge_.keys.size() + i];
        bool is_null = false;
        const Datum other = list_->value(columns_.size() + i, partner, &is_null);

        holds = !is_null && !own.null_at(row) &&
                DatumGetBool(FunctionCall2Coll(&bounds_[i], bound.collation, own.value[row],
                                               other)) != (bound.strategy == not_equal_strategy);
    }
    MemoryContextSwitchTo(caller);
    context_.row.forget();
    CHECK_FOR_INTERRUPTS();
    rows_taken_++;
    return holds;
}

void JoinStep::pair_up(const Rows &rows)
{
    const JoinKind kind = edge_.kind;
    const bool has_bounds = !edge_.bounds.empty();
    uint16 gated[page_capacity];
    uint32 firsts[page_capacity];
    uint16 picks[page_capacity];
    uint32 partners[page_capacity];
    Selection selection = {nullptr, rows.count};
    int count = 0;
    const auto add = [&](int row, uint32 partner) {
        picks[count] = static_cast<uint16>(row);
        partners[count++] = partner;
        if (count == page_capacity)
            emit(rows, picks, partners, std::exchange(count, 0));
    };

    for (int i = operands_.size() - edge_.gate.size(); i < operands_.size(); i++)
        selection = rows_where(*operand_values_[i], selection, gated);
    list_->find(rows, selection, operand_values_, firsts);

    for (int row = 0; row < rows.count; row++)
    {
        uint32 found = 0;

        for (uint32 partner = firsts[row]; partner != PartnerList::none;
             partner = list_->next(partner))
        {
            if (has_bounds && !within_bounds(row, partner))
                continue;
            found++;
            if (kind != JoinKind::Anti)
                add(row, partner);
            if (kind == JoinKind::Semi || kind == JoinKind::Anti)
                break;
        }
        if (found == 0 && (kind == JoinKind::Left || kind == JoinKind::Anti))
            add(row, PartnerList::none);
        if (found > 1)
            most_met_ = std::max<double>(most_met_, found);
    }
    if (count > 0)
        emit(rows, picks, partners, count);
}

void JoinStep::emit(const Rows &rows, const uint16 *picks, const uint32 *partners, int count)
{
    Rows &paired = picker_.pick(rows, picks, count);

    CHECK_FOR_INTERRUPTS();
    for (int i = 0; i < columns_.size(); i++)
    {
        list_->gather(i, partners, count, column_values_[i]);
        paired.columns[plain_slot(columns_[i]->expr)] = &column_values_[i];
    }
    next->consume(paired);
}

FanOut JoinStep::fan_out() const
{
    if (counts_ != nullptr)
        return {counts_->heaviest(), most_met_};
    return {edge_.contributes() ? std::max<double>(list_->most_partners(), 1) : 1, most_met_};
}

bool JoinStep::is_dead_end() const
{
    if (edge_.kind != JoinKind::Inner && edge_.kind != JoinKind::Semi)
        return false;
    if (counts_ != nullptr)
        return counts_->is_empty();
    for (const JoinStep *child : children_)
        if (child->is_dead_end())
            return true;
    return list_ != nullptr && !list_->looks_up() && list_->keys() == 0;
}

void JoinStep::close()
{
    if (list_ != nullptr)
        list_->close();
    for (JoinStep *child : children_)
        child->close();
}

} // namespace joinsample::within
