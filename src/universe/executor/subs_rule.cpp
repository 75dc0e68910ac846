/*
 * The table with the strata is read twice: to count its groups, and to sample each at its own
 * rates.
 *
 * A small group gets a wider universe filter. That would be in vain if the other tables dropped its
 * keys, so they treat their rows with those keys as a group too. The rates follow from the data
 * alone, never from what was drawn, so every row's probability is known.
 */
#include "universe/executor/counting_rules.h"

#include "keys/key_dictionary.h"
#include "rates/subs.h"
#include "report/settings.h"
#include "sampling/random.h"

namespace joinsample
{
namespace
{

[[noreturn]] void refuse_budget(double budget, double least_budget, uint32 groups)
{
    /* Three digits, rounded up, so that the hint can be copied. */
    const double percent = 100 * least_budget;
    const double unit = std::pow(10, std::floor(std::log10(percent)) - 2);
    const double enough = std::min(std::ceil(percent / unit * (1 - 1e-12)) * unit, 100.0);

    ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("a budget of %g percent is too small for the groups of stratified_by",
                           100 * budget),
                    errdetail_plural("Up to %d rows are reserved for %u group.",
                                     "Up to %d rows are reserved for each of %u groups.", groups,
                                     settings.min_group_rows, groups),
                    errhint("Use join_optimal(%.3g) or more, or lower joinsample.min_group_rows.",
                            enough)));
    pg_unreachable();
}

/* The keys of the groups that get special care, numbered from 1. Class 0 is all other keys. */
class WideKeys
{
public:
    WideKeys(Memory &memory, double usual_rate)
        : place_by_key_(memory), classes_(memory), universe_rates_(memory, 1, usual_rate)
    {
    }

    uint32 add_class(double universe_rate)
    {
        universe_rates_.push_back(universe_rate);
        return size() - 1;
    }

    /* A key of several groups goes with the one that keeps the most keys. */
    void add_key(uint64 key, uint32 of_class)
    {
        const uint32 place = place_by_key_.find_or_add(static_cast<int64>(key), classes_.size());

        if (place == classes_.size())
            classes_.push_back(of_class);
        else if (universe_rate(of_class) > universe_rate(classes_[place]))
            classes_[place] = of_class;
    }

    uint32 class_of(uint64 key) const
    {
        const uint32 place = place_by_key_.find(static_cast<int64>(key));

        return place == no_group ? 0 : classes_[place];
    }

    uint32 size() const { return universe_rates_.size(); }
    double universe_rate(uint32 of_class) const { return universe_rates_[of_class]; }

private:
    IntMap place_by_key_;
    Array<uint32> classes_;
    Array<double> universe_rates_;
};

class PartnerRule final : public KeepRule
{
public:
    PartnerRule(KeyedInput &input, Memory &memory, double budget, const WideKeys &wide)
        : wide_(wide), row_rates_(memory, wide.size(), 1)
    {
        if (input.spec.counts_rows)
            share_budget(input, memory, budget);
    }

    void apply(KeyedInput &input, const Batch &batch) override
    {
        input.hash(batch);
        for (int row = 0; row < batch.count; row++)
        {
            const uint32 of_class = wide_.class_of(input.key_bits(row));

            input.keep_if_lucky(batch, row, {wide_.universe_rate(of_class), row_rates_[of_class]});
        }
    }

    bool keeps_all_rows_of(uint64 key) const { return row_rates_[wide_.class_of(key)] >= 1; }

private:
    /* No one asked for these reserves, so they shrink until they fit in half of the budget. */
    void share_budget(KeyedInput &input, Memory &memory, double budget)
    {
        Array<double> rows(memory, wide_.size(), 0);
        double total = 0;

        input.read_all([&](const Batch &batch) {
            input.hash(batch);
            for (int row = 0; row < batch.count; row++)
                rows[wide_.class_of(input.key_bits(row))]++;
            total += batch.count;
        });

        SubsAllocation allocation(
            std::min<double>(settings.min_group_rows, budget * total / 2 / wide_.size()), 1);

        for (const double in_class : rows)
            allocation.add_group({in_class, 1});
        for (uint32 i = 0; i < wide_.size(); i++)
        {
            const Rates rates = allocation.rates({rows[i], 1}, budget, 1);

            row_rates_[i] = std::min(rates.share() / wide_.universe_rate(i), 1.0);
        }
        rows.release();
    }

    const WideKeys &wide_;
    Array<double> row_rates_; /* by class */
};

class StrataRule final : public KeepRule
{
public:
    StrataRule(KeyedInput &input, Memory &memory, double budget, WideKeys &wide)
        : dictionary_(memory, input.spec.strata), groups_(memory), whole_rows_(memory), wide_(wide)
    {
        SubsAllocation allocation(settings.min_group_rows, settings.min_group_keys);
        Array<SubsGroup> sizes = count(input, memory);
        const double usual = wide.universe_rate(0);

        for (const SubsGroup &size : sizes)
            allocation.add_group(size);
        if (budget < allocation.least_budget() * (1 - 1e-9))
            refuse_budget(budget, allocation.least_budget(), dictionary_.size());
        for (const SubsGroup &size : sizes)
        {
            const Rates rates = allocation.rates(size, budget, usual);
            const bool is_whole = rates.share() >= 1;
            const bool is_special = rates.universe > usual || size.keys < settings.min_group_keys ||
                                    (is_whole && budget < 1);

            groups_.push_back(
                {rates, is_special ? wide.add_class(rates.universe) : 0, is_special && is_whole});
            check_interrupts_at(groups_.size());
        }
        sizes.release();
    }

    void apply(KeyedInput &input, const Batch &batch) override
    {
        uint32 groups[page_capacity];

        find_groups(input, batch, groups);
        if (dictionary_.size() > groups_.size())
            refuse_changed_rows();
        for (int row = 0; row < batch.count; row++)
        {
            const Group &group = groups_[groups[row]];
            const size_t kept_before = input.kept.size();

            if (group.wide_class != 0)
                wide_.add_key(input.key_bits(row), group.wide_class);
            input.keep_if_lucky(batch, row, group.rates);
            if (group.is_complete && input.kept.size() > kept_before)
                whole_rows_.push_back({kept_before, input.key_bits(row), groups[row]});
        }
    }

    /* A group that is whole here is complete if the other tables keep all of its partners. */
    void mark_complete_groups(KeyedInput &input, ListOf<PartnerRule> partners)
    {
        for (const WholeRow &row : whole_rows_)
        {
            for (const PartnerRule *partner : partners)
                if (!partner->keeps_all_rows_of(row.key))
                    groups_[row.group].is_complete = false;
            check_interrupts_at(row.kept_row);
        }
        for (const WholeRow &row : whole_rows_)
            input.kept[row.kept_row].stratum_is_complete = groups_[row.group].is_complete;
        whole_rows_.release();
    }

private:
    struct Group
    {
        Rates rates;
        uint32 wide_class;
        bool is_complete;
    };

    struct WholeRow
    {
        size_t kept_row;
        uint64 key;
        uint32 group;
    };

    void find_groups(KeyedInput &input, const Batch &batch, uint32 *groups)
    {
        input.hash(batch);
        dictionary_.add(batch.columns + input.spec.key.size(), {nullptr, batch.count}, groups);
    }

    /* A group's keys are counted only until it is known to be large. */
    Array<SubsGroup> count(KeyedInput &input, Memory &memory)
    {
        const int enough_keys = settings.min_group_keys;
        Array<SubsGroup> sizes(memory);
        IntMap seen(memory);

        input.read_all([&](const Batch &batch) {
            uint32 groups[page_capacity];

            find_groups(input, batch, groups);
            sizes.resize(dictionary_.size(), {0, 0});
            for (int row = 0; row < batch.count; row++)
            {
                SubsGroup &size = sizes[groups[row]];

                size.rows++;
                if (size.keys >= enough_keys)
                    continue;

                const auto pair = static_cast<int64>(absorb(groups[row], input.key_bits(row)));

                size.keys += seen.find(pair) == no_group;
                seen.find_or_add(pair, 0);
            }
        });
        return sizes;
    }

    KeyDictionary dictionary_;
    Array<Group> groups_;
    Array<WholeRow> whole_rows_;
    WideKeys &wide_;
};

} // namespace

void protect_small_groups(ListOf<KeyedInput> inputs, Memory &memory, double budget,
                          double universe_rate)
{
    for (KeyedInput *stratified : inputs)
    {
        if (stratified->spec.strata.empty())
            continue;

        auto *wide = make<WideKeys>(memory, universe_rate);
        auto *strata = make<StrataRule>(*stratified, memory, budget, *wide);
        ListOf<PartnerRule> partners;

        stratified->rule = strata;
        stratified->apply_rule();
        for (KeyedInput *input : inputs)
            if (input != stratified && wide->size() > 1)
                input->rule = partners.add(make<PartnerRule>(*input, memory, budget, *wide));
        strata->mark_complete_groups(*stratified, partners);
    }
}

} // namespace joinsample
