#include "universe/executor/row_origins.h"

#include "sampling/random.h"
#include "scan/heap/heap_input.h"

namespace joinsample
{
namespace
{

/* One table's columns of a join row. */
class TableColumns
{
public:
    TableColumns(const TupleTableSlot *row, const Origin &origin)
        : row_(row), origin_(origin), identity_(origin.first_column + origin.key_width),
          rates_(identity_ + origin.identity_width)
    {
    }

    bool is_present() const { return !row_->tts_isnull[rates_ - 1]; }
    double universe_rate() const { return rate_at(rates_); }
    double row_rate() const { return origin_.flips_coins ? rate_at(rates_ + 1) : 1; }
    int64 tables_with_key() const { return DatumGetInt64(after_rates()); }
    bool stratum_is_complete() const { return origin_.has_strata && DatumGetBool(after_rates()); }

    /* A position, or tableoid and ctid. */
    uint64 identity() const
    {
        const Datum *values = &row_->tts_values[identity_];

        if (origin_.identity_width == 1)
            return DatumGetUInt64(values[0]);
        return HeapInput::identity_of(values[0], values[1]);
    }

private:
    Datum after_rates() const { return row_->tts_values[rates_ + 1 + origin_.flips_coins]; }

    /* A stored sample is an ordinary table, in which anything may have been written. */
    double rate_at(int column) const
    {
        const double rate = row_->tts_isnull[column] ? 0 : DatumGetFloat8(row_->tts_values[column]);

        if (!(rate > 0 && rate <= 1))
            ereport(ERROR, (errcode(ERRCODE_DATA_EXCEPTION),
                            errmsg("a sampled row has an invalid sampling rate")));
        return rate;
    }

    const TupleTableSlot *row_;
    const Origin &origin_;
    int identity_;
    int rates_;
};

} // namespace

RowOrigins::RowOrigins(ListOf<Origin> origins, TupleDesc columns)
    : origins_(origins), coins_(make_array<RowCoin>(origins.size()))
{
    for (const Origin *origin : origins)
    {
        ColumnHasher *key = keys_.add(make<ColumnHasher>());

        coin_tables_ += origin->flips_coins;
        for (int i = origin->first_column; i < origin->first_column + origin->key_width; i++)
            key->add(i + 1, {TupleDescAttr(columns, i)->atttypid,
                             TupleDescAttr(columns, i)->attcollation});
    }
}

bool RowOrigins::is_artefact(const TupleTableSlot *row) const
{
    int64 present = 0;
    int64 expected = 0;

    for (const Origin *origin : origins_)
        if (const TableColumns columns(row, *origin); origin->counts_tables && columns.is_present())
        {
            present++;
            expected = columns.tables_with_key();
        }
    return present < expected;
}

double RowOrigins::factor(const TupleTableSlot *row) const
{
    Rates rates;

    for (const Origin *origin : origins_)
        if (const TableColumns columns(row, *origin); columns.is_present())
            rates = {std::min(rates.universe, columns.universe_rate()),
                     rates.row * columns.row_rate()};
    return 1 / rates.share();
}

uint64 RowOrigins::key_of(TupleTableSlot *row, int table) const
{
    const ColumnHasher &key = *keys_[table];
    KeyHash hash(0);
    const auto extend = [&] { return key.extend(hash, row); };

    if (key.integer_width() > 0 ? extend() : scratch_.run(extend))
        return hash.bits();
    return absorb(table, TableColumns(row, *origins_[table]).identity());
}

uint64 RowOrigins::add(TupleTableSlot *row, UniverseModel &model) const
{
    int keyed_table = -1;
    double key_rate = 1;
    bool stratum_is_complete = false;
    RowCoin *coin = coins_;

    for (int table = 0; table < origins_.size(); table++)
    {
        const TableColumns columns(row, *origins_[table]);

        if (origins_[table]->flips_coins)
            *coin++ =
                columns.is_present() ? RowCoin{columns.identity(), columns.row_rate()} : RowCoin{};
        if (!columns.is_present())
            continue;
        keyed_table = keyed_table < 0 ? table : keyed_table;
        key_rate = std::min(key_rate, columns.universe_rate());
        stratum_is_complete = stratum_is_complete || columns.stratum_is_complete();
    }

    const uint64 position =
        model.add_row(keyed_table < 0 ? 0 : key_of(row, keyed_table), key_rate, coins_);

    if (stratum_is_complete)
        model.mark_stratum_complete(position);
    return position;
}

} // namespace joinsample
