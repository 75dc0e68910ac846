/*
 * The rule of join_maxrand.
 */
#include "pg/memory/scratch.h"
#include "universe/executor/counting_rules.h"

#include "estimate/model.h"
#include "keys/key_dictionary.h"
#include "rates/maxrand.h"
#include "sampling/random.h"

extern "C"
{
#include "utils/sortsupport.h"
#include "utils/typcache.h"
}

namespace joinsample
{
namespace
{

/* The strata of all the tables: each has one for every key, even if it is empty there. */
class Strata
{
public:
    Strata(ListOf<KeyedInput> inputs, Memory &memory, bool needs_order)
        : inputs_(inputs), dictionary_(memory, inputs[0]->spec.key), is_null_(memory),
          values_(needs_order ? make<ValueStore>(memory, inputs[0]->spec.key[0]->expr) : nullptr),
          tokens_(memory), tables_with_key_(memory), all(memory)
    {
        ListOf<Array<uint64>> counts;

        for (KeyedInput *input : inputs)
            count(*input, *counts.add(make<Array<uint64>>(memory)));

        all.reserve(size_t{keys()} * inputs.size());
        tables_with_key_.resize(keys(), 0);
        for (Array<uint64> *rows : counts)
        {
            rows->resize(keys(), 0);
            for (uint32 key = 0; key < keys(); key++)
            {
                all.push_back({(*rows)[key], 0});
                tables_with_key_[key] += (*rows)[key] > 0 && !is_null_[key];
                check_interrupts_at(key);
            }
            rows->release();
        }
    }

    uint32 keys() const { return dictionary_.size(); }
    MaxRandStratum *of_table(int table) { return all.data() + size_t{keys()} * table; }
    uint32 tables_with_key(uint32 key) const { return tables_with_key_[key]; }

    void find_keys(const Batch &batch, uint32 *keys)
    {
        dictionary_.add(batch.columns, {nullptr, batch.count}, keys);
    }

    /* A stratum is of use if every table that a join row needs has its key. */
    void match_equal_keys()
    {
        for (uint32 key = 0; key < keys(); key++)
        {
            bool is_matched = true;

            for (int table = 0; table < inputs_.size(); table++)
                is_matched = is_matched && (inputs_[table]->spec.role != Role::Required ||
                                            of_table(table)[key].rows > 0);
            for (int table = 0; table < inputs_.size(); table++)
            {
                MaxRandStratum &stratum = of_table(table)[key];

                stratum.partners =
                    stratum.rows > 0 &&
                    (is_null_[key] ? inputs_[table]->spec.keeps_null_keys : is_matched);
            }
            check_interrupts_at(key);
        }
    }

    void match_other_keys()
    {
        for (const int table : {0, 1})
        {
            uint64 others = 0;

            for (uint32 key = 0; key < keys(); key++)
                others += has(1 - table, key);
            for (uint32 key = 0; key < keys(); key++)
                of_table(table)[key].partners = has(table, key) && others > has(1 - table, key);
        }
    }

    /* `lower` is the table whose key must be below the other's. */
    void match_ordered_keys(int lower, bool or_equal)
    {
        Array<uint32> order = sorted_keys();
        uint64 lower_so_far = 0;
        uint64 upper_from_here = 0;

        for (const uint32 key : order)
            upper_from_here += has(1 - lower, key);
        for (const uint32 key : order)
        {
            const bool in_lower = has(lower, key);
            const bool in_upper = has(1 - lower, key);

            if (in_lower)
                of_table(lower)[key].partners = upper_from_here - (in_upper && !or_equal);
            if (in_upper)
                of_table(1 - lower)[key].partners = lower_so_far + (in_lower && or_equal);
            lower_so_far += in_lower;
            upper_from_here -= in_upper;
        }
        order.release();
    }

private:
    bool has(int table, uint32 key) { return !is_null_[key] && of_table(table)[key].rows > 0; }

    void count(KeyedInput &input, Array<uint64> &rows)
    {
        input.read_all([&](const Batch &batch) {
            uint32 found[page_capacity];

            find_keys(batch, found);
            rows.resize(keys(), 0);
            for (int row = 0; row < batch.count; row++)
            {
                rows[found[row]]++;
                if (found[row] == is_null_.size())
                    add_key(input, batch, row);
            }
        });
    }

    void add_key(const KeyedInput &input, const Batch &batch, int row)
    {
        is_null_.push_back(input.has_null_key(batch, row));
        if (values_ != nullptr)
            tokens_.push_back(is_null_.back() ? 0 : scratch_.run([&] {
                return values_->add(batch.columns[0]->value[row]);
            }));
    }

    Array<uint32> sorted_keys() const
    {
        Node *expr = as_node(inputs_[0]->spec.key[0]->expr);
        Array<uint32> order(all.memory());
        SortSupportData support = {CurrentMemoryContext, exprCollation(expr)};

        PrepareSortSupportFromOrderingOp(
            lookup_type_cache(exprType(expr), TYPECACHE_LT_OPR)->lt_opr, &support);
        for (uint32 key = 0; key < keys(); key++)
            if (!is_null_[key])
                order.push_back(key);
        sort_cancellably(order.begin(), order.end(), [&](uint32 a, uint32 b) {
            return scratch_.run([&] {
                return ApplySortComparator((*values_)[tokens_[a]], false, (*values_)[tokens_[b]],
                                           false, &support) < 0;
            });
        });
        return order;
    }

    ListOf<KeyedInput> inputs_;
    KeyDictionary dictionary_;
    Array<bool> is_null_;
    ValueStore *values_; /* null unless the keys will be sorted */
    Array<int64> tokens_;
    Array<uint32> tables_with_key_;
    Scratch scratch_;

public:
    Array<MaxRandStratum> all;
};

/* Takes each row with the probability: rows still wanted over rows still to come. */
class StratumRule final : public KeepRule
{
public:
    StratumRule(Strata &strata, int table, uint64 seed)
        : strata_(strata), own_(strata.of_table(table)), random_(seed, Purpose::Draw),
          seen_(strata.all.memory(), strata.keys(), 0)
    {
        round_shares(own_, own_ + strata.keys(), [&] { return to_fraction(random_.bits()); });
    }

    void apply(KeyedInput &input, const Batch &batch) override
    {
        uint32 keys[page_capacity];

        strata_.find_keys(batch, keys);
        for (int row = 0; row < batch.count; row++)
        {
            if (keys[row] >= seen_.size())
                refuse_changed_rows();

            MaxRandStratum &stratum = own_[keys[row]];

            if (stratum.sample == 0 ||
                random_.below(stratum.rows - seen_[keys[row]]++) >= stratum.sample)
                continue;
            stratum.sample--;
            input.kept.push_back({batch.refs[row],
                                  {1, std::min(stratum.inclusion_probability(), 1.0)},
                                  strata_.tables_with_key(keys[row])});
        }
    }

private:
    Strata &strata_;
    MaxRandStratum *own_;
    Random random_;
    Array<uint64> seen_; /* by key, while rows are wanted */
};

/* The share that is sampled of a table's rows that can join. */
double share_kept(const MaxRandStratum *first, const MaxRandStratum *last)
{
    double useful = 0;
    double kept = 0;

    for (; first != last; first++)
    {
        useful += first->partners > 0 ? static_cast<double>(first->rows) : 0;
        kept += first->share;
    }
    return useful > 0 ? kept / useful : 1;
}

} // namespace

bool keep_by_maxrand(ListOf<KeyedInput> inputs, Memory &memory, int64 budget, int comparison,
                     uint64 seed)
{
    /* The planner leaves out a table that it proves empty, and the inner join with it. */
    if (inputs.empty())
        return true;

    const bool is_ordered = comparison != 0 && comparison != not_equal_strategy;
    auto *strata = make<Strata>(inputs, memory, is_ordered);
    bool keeps_all = true;

    if (is_ordered)
        strata->match_ordered_keys(comparison < BTEqualStrategyNumber ? 0 : 1,
                                   comparison == BTLessEqualStrategyNumber ||
                                       comparison == BTGreaterEqualStrategyNumber);
    else if (comparison == not_equal_strategy)
        strata->match_other_keys();
    else
        strata->match_equal_keys();
    (is_ordered ? share_by_partners : share_in_proportion)(strata->all,
                                                           static_cast<double>(budget));

    for (int table = 0; table < inputs.size(); table++)
    {
        KeyedInput &input = *inputs[table];

        input.usual_rates = {1, share_kept(strata->of_table(table), strata->of_table(table + 1))};
        input.rule = make<StratumRule>(*strata, table, absorb(seed, input.spec.position));
        keeps_all = keeps_all && input.usual_rates.row == 1;
    }
    return keeps_all;
}

} // namespace joinsample
