#include "universe/executor/keyed_input.h"

#include "sampling/random.h"
#include "shards/sharded_input.h"

namespace joinsample
{
namespace
{

class EvenRule final : public KeepRule
{
public:
    void apply(KeyedInput &input, const Batch &batch) override
    {
        const Rates rates = input.usual_rates;

        input.hash(batch);
        for (int row = 0; row < batch.count; row++)
            input.keep_if_lucky(batch, row, rates);
    }
};

} // namespace

KeyedInput::KeyedInput(const FilterSpec &spec, Input *input, WideRow &row, Memory &memory,
                       Seeds seeds, bool parallel_allowed)
    : spec(spec), kept(memory), input_(input), workers_{parallel_allowed}, key_seed_(seeds.keys),
      seeded_(seeds.keys), coin_seed_(absorb(seeds.coins, spec.position))
{
    for (const Expression *column : spec.key)
        key_.add(key_.size(),
                 {exprType(as_node(column->expr)), exprCollation(as_node(column->expr))});
    if (input == nullptr)
        return;

    Expressions read = spec.key.copy();

    read.add_all(spec.strata);
    input->restart(memory);
    scan_ =
        make<InputScan>(*input, row, spec.conditions_first ? spec.conditions : Expressions{}, read);
}

void KeyedInput::apply_rule()
{
    if (std::exchange(is_applied_, true))
        return;

    MemoryContext caller = MemoryContextSwitchTo(context_);

    if (shards != nullptr)
        ask_shards();
    read_all([&](const Batch &batch) { rule->apply(*this, batch); });
    MemoryContextSwitchTo(caller);
}

/* Keys are hashed here again, so it does not matter which shards can do it. */
void KeyedInput::ask_shards() const
{
    List *key = NIL;

    for (int i = 0; i < spec.key.size(); i++)
        key = lappend_int(key, key_[i].is_frozen() ? plain_slot(spec.key[i]->expr) + 1 : 0);
    shards->filter_by({key, spec.keeps_null_keys, key_seed_, coin_seed_, usual_rates});
}

template <class Integer>
void KeyedInput::hash_integers(const Values &values, int count)
{
    const KeyHash seeded = seeded_;

    for (int row = 0; row < count; row++)
    {
        const KeyHash hash = seeded.with_integer(static_cast<Integer>(values.value[row]));

        bits_[row] = hash.bits();
        fractions_[row] = hash.fraction();
    }
}

void KeyedInput::hash_row(const Batch &batch, int row)
{
    KeyHash hash = seeded_;

    if (!key_.extend_by(hash, [&](int column) {
            return NullableDatum{batch.columns[column]->value[row],
                                 batch.columns[column]->null_at(row)};
        }))
    {
        bits_[row] = absorb(~coin_seed_, identity(batch.refs[row]));
        fractions_[row] = spec.keeps_null_keys ? to_fraction(bits_[row]) : 1;
        return;
    }
    bits_[row] = hash.bits();
    fractions_[row] = hash.fraction();
}

void KeyedInput::hash(const Batch &batch)
{
    const int width = key_.size() == 1 && !batch.columns[0]->has_nulls ? key_.integer_width() : 0;

    if (width == sizeof(int32))
        return hash_integers<int32>(*batch.columns[0], batch.count);
    if (width == sizeof(int64))
        return hash_integers<int64>(*batch.columns[0], batch.count);

    scratch_.run([&] {
        for (int row = 0; row < batch.count; row++)
            hash_row(batch, row);
        return true;
    });
}

bool KeyedInput::has_null_key(const Batch &batch, int row) const
{
    for (int column = 0; column < spec.key.size(); column++)
        if (batch.columns[column]->null_at(row))
            return true;
    return false;
}

uint64 KeyedInput::identity(RowRef ref) const
{
    return input_ != nullptr ? input_->identity(ref) : ref;
}

/* Positions repeat in the scans of a LATERAL relation. Rows that share a coin must share the key.
 */
double KeyedInput::coin(const Batch &batch, int row) const
{
    if (shards != nullptr && shards->has_flipped_coin(batch.refs[row]))
        return 0;
    return to_fraction(absorb(absorb(coin_seed_, bits_[row]), identity(batch.refs[row])));
}

void keep_evenly(ListOf<KeyedInput> inputs, Rates rates)
{
    for (KeyedInput *input : inputs)
    {
        input->usual_rates = {rates.universe, input->spec.role == Role::Required ? rates.row : 1};
        input->rule = make<EvenRule>();
    }
}

} // namespace joinsample
