#include "rates/shard_summaries.h"

#include <cmath>

namespace joinsample
{

static bool divide_by_square(Wide answer, Wide *squares, size_t count)
{
    for (size_t i = 0; i < count; i++)
        squares[i] = std::max(squares[i], Wide{0}) / (answer * answer);
    return std::all_of(squares, squares + count, [](Wide it) { return std::isfinite(it); });
}

bool worst_case_squares(const HeaviestKeys *tables, int count, int which, Wide *squares)
{
    const size_t sets = size_t{1} << count;
    Wide copies = INFINITY;
    Wide one_key = 1;

    for (int t = 0; t < count; t++)
    {
        const Wide sum = tables[t].keys[0].sum;

        if (sum == 0)
            return false;
        copies = std::min(copies, std::max(tables[t].squared_sums / (sum * sum), Wide{1}));
        one_key *= sum;
    }
    for (size_t shared = 0; shared < sets; shared++)
    {
        squares[shared] = copies;
        for (int t = 0; t < count; t++)
        {
            const KeyTotals &key = tables[t].keys[which];

            squares[shared] *=
                (shared >> t & 1) != 0 ? key.sum_of_squares : Wide{key.sum} * key.sum;
        }
    }
    return divide_by_square(copies * one_key, squares, sets);
}

Wide KeySketch::cell(int number, const Mix &mix) const
{
    Wide sum = 0;

    for (int vector = 0; vector < vector_count; vector++)
        sum += mix.of[vector] * cells_[number * vector_count + vector];
    return sum;
}

Wide KeySketch::total(const Mix &mix) const
{
    Wide sum = 0;

    for (int number = 0; number < cell_count; number++)
        sum += cell(number, mix);
    return sum;
}

Wide KeySketch::inner_product(const Mix &mix, const KeySketch &other, const Mix &others) const
{
    Wide sum = 0;

    for (int plus = 0; plus < cell_count; plus += 2)
        sum += (cell(plus, mix) - cell(plus + 1, mix)) *
               (other.cell(plus, others) - other.cell(plus + 1, others));
    return sum;
}

/*
 * The squares of of_rows * Rows + of_sum * Sum. A shard squares only its own share of a key, so
 * where several have the key, the result is scaled to the length of the vector before squaring.
 */
KeySketch::Mix KeySketch::squared(Wide of_rows, Wide of_sum) const
{
    const Mix plain = {{of_rows, of_sum}};
    Mix squares = {{0, 0, 0, of_rows * of_rows, 2 * of_rows * of_sum, of_sum * of_sum}};
    const Wide within_shards = total(squares);

    if (shards_ > 1 && within_shards > 0)
    {
        const Wide scale =
            std::min(inner_product(plain, *this, plain) / within_shards, Wide(shards_));

        for (Wide &factor : squares.of)
            factor *= scale;
    }
    return squares;
}

bool KeySketch::average_squares(const KeySketch *partner, Wide *squares) const
{
    const Mix rows = {{1}};
    const Mix sum = {{0, 1}};
    const auto joined = [&](const Mix &mine, const Mix &others) {
        return partner != nullptr ? inner_product(mine, *partner, others) : total(mine);
    };
    const Wide size = joined(rows, rows);
    const Wide answer = joined(sum, rows);

    if (!(size > 0) || answer == 0)
        return false;

    const Wide mean = answer / size;
    const Mix by_key = squared(-mean, 1);
    const Mix by_row = {{mean * mean, -2 * mean, 1}};

    if (partner == nullptr)
    {
        squares[0] = total(by_key);
        squares[1] = total(by_row);
        return divide_by_square(answer, squares, 2);
    }

    const Mix partners_by_key = partner->squared(1, 0);

    squares[0] = joined(by_key, partners_by_key);
    squares[1] = joined(by_row, partners_by_key);
    squares[2] = joined(by_key, rows);
    squares[3] = joined(by_row, rows);
    return divide_by_square(answer, squares, 4);
}

} // namespace joinsample
