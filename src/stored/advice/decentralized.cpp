/*
 * Each shard totals its rows by key, and sends back only its heaviest keys or a sketch. Keys are
 * named by a hash of built-in functions, so a shard needs no extension.
 */
#include "stored/advice/decentralized.h"

#include "rates/shard_summaries.h"
#include "shards/hash_sql.h"
#include "stored/advice/shard_totals.h"

namespace joinsample
{
namespace
{

/* One keyed table of a query. */
class Party
{
public:
    explicit Party(ShardTotals totals) : totals_(totals), shards_(totals.query()) {}

    HeaviestKeys find_heaviest(Progress &progress)
    {
        HeaviestKeys heaviest;
        int64 *ids = make_array<int64>(size_t{2} * shards_.size());
        int nominees = 0;

        shards_.run(
            psprintf("SELECT one[2], one[3], one[4], two[2], two[3], two[4], total FROM "
                     "(SELECT max(ARRAY[s * s, id, s, q]), max(ARRAY[q, id, s, q]), "
                     "sum(s * s) FROM %s) heaviest (one, two, total)",
                     totals_by_key()),
            float8_columns(7), progress, [&](TupleTableSlot *row) {
                for (const int first : {0, 3})
                {
                    ids[nominees++] = static_cast<int64>(float8_at(row, first));
                    consider(heaviest, {float8_at(row, first + 1), float8_at(row, first + 2)});
                }
                heaviest.squared_sums += float8_at(row, 6);
            });
        if (shards_.size() > 1)
            total_nominees(ids, nominees, heaviest, progress);
        return heaviest;
    }

    KeySketch sketch(Memory &memory, Progress &progress)
    {
        using Vector = KeySketch::Vector;

        const Vector of_values[] = {Vector::Rows,         Vector::RowsRows, Vector::Sum,
                                    Vector::SumOfSquares, Vector::RowsSum,  Vector::SumSum};
        const int vectors = totals_.has_value() ? 6 : 2;
        KeySketch sketch(memory, shards_.size());

        shards_.run(psprintf("SELECT (id %% %d)::float8, sum(n), sum(n * n)%s FROM %s GROUP BY 1",
                             KeySketch::cell_count,
                             totals_.has_value() ? ", sum(s), sum(q), sum(n * s), sum(s * s)" : "",
                             totals_by_key()),
                    float8_columns(1 + vectors), progress, [&](TupleTableSlot *row) {
                        const auto cell = static_cast<uint64>(float8_at(row, 0));

                        for (int i = 0; i < vectors; i++)
                            sketch.add(static_cast<int>(cell % KeySketch::cell_count), of_values[i],
                                       float8_at(row, 1 + i));
                    });
        return sketch;
    }

private:
    /* An item for FROM. The id has 52 bits, so that a float8 can hold it. */
    const char *totals_by_key() const
    {
        return psprintf("(%s OFFSET 0) totals (id, n, s, q)",
                        totals_.select(psprintf("%s & " INT64_FORMAT, portable_hash(totals_.key()),
                                                (int64{1} << 52) - 1)));
    }

    static void consider(HeaviestKeys &heaviest, KeyTotals key)
    {
        if (!(std::abs(key.sum) <= std::abs(heaviest.keys[0].sum)))
            heaviest.keys[0] = key;
        if (key.sum_of_squares > heaviest.keys[1].sum_of_squares)
            heaviest.keys[1] = key;
    }

    /* A key may have rows at several shards. So each is asked about the keys that any has named. */
    void total_nominees(const int64 *ids, int count, HeaviestKeys &heaviest, Progress &progress)
    {
        auto *totals = make_array<KeyTotals>(count);
        StringInfo list = makeStringInfo();
        double within_shards = 0;
        double across_shards = 0;

        for (int i = 0; i < count; i++)
            appendStringInfo(list, "%s" INT64_FORMAT, i > 0 ? ", " : "", ids[i]);
        shards_.run(psprintf("SELECT id::float8, s, q FROM %s WHERE id IN (%s)", totals_by_key(),
                             list->data),
                    float8_columns(3), progress, [&](TupleTableSlot *row) {
                        for (int i = 0; i < count; i++)
                            if (ids[i] == static_cast<int64>(float8_at(row, 0)))
                            {
                                totals[i].sum += float8_at(row, 1);
                                totals[i].sum_of_squares += float8_at(row, 2);
                                within_shards += std::pow(float8_at(row, 1), 2);
                            }
                    });
        for (int i = 0; i < count; i++)
        {
            consider(heaviest, totals[i]);
            across_shards += std::pow(totals[i].sum, 2);
        }

        /* The other keys are taken to be spread as these are. */
        if (within_shards > 0)
            heaviest.squared_sums *= across_shards / within_shards;
    }

    ShardTotals totals_;
    LeafQuery shards_;
};

TermMoments worst_cases(Memory &memory, ListOf<Party> parties, Progress &progress)
{
    HeaviestKeys heaviest[JoinMoments::max_tables];
    Array<Wide> squares(memory, size_t{1} << parties.size());
    const JoinMoments *cases[2] = {};

    for (int t = 0; t < parties.size(); t++)
        heaviest[t] = parties[t]->find_heaviest(progress);
    for (const int which : {0, 1})
    {
        if (!worst_case_squares(heaviest, parties.size(), which, squares.data()))
            return {};
        cases[which] = memory.make<JoinMoments>(memory, parties.size(), squares.data());
    }
    return {cases[0], cases[1]};
}

/*
 * Sketches multiply only in pairs. The partner is the table with the heaviest key, and each of the
 * rest is taken to have as many rows for every key as for its heaviest.
 */
TermMoments from_sketches(Memory &memory, ListOf<Party> parties, int valued, Progress &progress)
{
    const int count = parties.size();
    double rows_per_key[JoinMoments::max_tables] = {};
    int partner = -1;
    Wide pair[4] = {};

    for (int t = 0; t < count; t++)
    {
        if (t == valued)
            continue;
        if (count > 2)
            rows_per_key[t] = std::max(parties[t]->find_heaviest(progress).keys[0].sum, 1.0);
        if (partner < 0 || rows_per_key[t] > rows_per_key[partner])
            partner = t;
    }

    const KeySketch values = parties[valued]->sketch(memory, progress);

    if (!values.average_squares(
            partner < 0 ? nullptr : make<KeySketch>(parties[partner]->sketch(memory, progress)),
            pair))
        return {};

    Array<Wide> squares(memory, size_t{1} << count);

    for (size_t shared = 0; shared < squares.size(); shared++)
    {
        const auto shares = [&](int t) { return t >= 0 && (shared >> t & 1) != 0; };

        squares[shared] = pair[(shares(valued) ? 1 : 0) + (shares(partner) ? 2 : 0)];
        for (int t = 0; t < count; t++)
            if (t != valued && t != partner && shares(t))
                squares[shared] /= rows_per_key[t];
    }
    return {memory.make<JoinMoments>(memory, count, squares.data())};
}

} // namespace

TermMoments summarise_moments(Memory &memory, const WorkloadQuery &query, List *conditions,
                              const WorkloadAggregate &aggregate, Progress &progress)
{
    using Kind = WorkloadAggregate::Kind;

    ListOf<Party> parties;
    int valued = -1;

    conditions = conditions_of_aggregate(conditions, aggregate);
    for (const KeyColumns *table : query.keyed)
    {
        const bool has_value =
            aggregate.kind != Kind::Count && ShardTotals::is_usable(aggregate.value, *table);

        valued = has_value ? parties.size() : valued;
        parties.add(
            make<Party>(ShardTotals(*table, conditions, has_value ? aggregate.value : nullptr)));
    }
    return aggregate.kind == Kind::Average && valued >= 0
               ? from_sketches(memory, parties, valued, progress)
               : worst_cases(memory, parties, progress);
}

} // namespace joinsample
