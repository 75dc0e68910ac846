#include "sampling/skim.h"

#include <gtest/gtest.h>

#include "chi_square.h"
#include "test_host.h"

namespace joinsample
{
namespace
{

constexpr uint64_t page_count = 60;

/* Page p has p % 3 rows, and the row on line l has the mass l + p % 2. A row of the join is a cell.
 */
class Staircase final : public BoundedJoin
{
public:
    Staircase(long double guess, uint64_t claimed_bound) : guess_(guess)
    {
        pages = page_count;
        lines_per_page = 3;
        bound = claimed_bound;
    }

    static uint64_t mass_of(RowRef ref)
    {
        return offset_of(ref) <= page_of(ref) % 3 ? offset_of(ref) + page_of(ref) % 2 : 0;
    }

    /* One for each cell that is a row. */
    static std::vector<double> rows()
    {
        std::vector<double> rows;

        for (uint64_t cell = 0; cell < page_count * 9; cell++)
            rows.push_back(cell % 3 < mass_of(make_ref(cell / 9, 1 + cell / 3 % 3)) ? 1 : 0);
        return rows;
    }

    long double estimate() override { return guess_; }

    void weigh(const Array<RowRef> &lines, Array<Row> &rows) override
    {
        for (const RowRef line : lines)
            if (mass_of(line) > 0)
                rows.push_back({line, mass_of(line)});
    }

    void resolve_all(Array<Pick> &picks, Sample &sample) override
    {
        for (const Pick &pick : picks)
        {
            const auto ref = static_cast<RowRef>(pick.number >> 64);

            *sample.row(pick.position) = page_of(ref) * 9 + (offset_of(ref) - uint64_t{1}) * 3 +
                                         static_cast<uint64_t>(pick.number);
        }
    }

    Numbering &count() override { std::abort(); }

private:
    long double guess_;
};

struct Tally
{
    std::vector<double> first = std::vector<double>(page_count * 9);
    std::vector<double> last = first;
    int refusals = 0;
};

Tally skim_often(Staircase join, Method method, uint64_t rows)
{
    Tally tally;

    for (uint64_t seed = 0; seed < 10000; seed++)
    {
        TestMemory memory;
        const Request request = {method, seed, rows};
        Sample sample(memory, 1);
        Skim skim(join, request, sample);

        if (!skim.start(rows, 0))
        {
            tally.refusals++;
            continue;
        }
        skim.finish(0);
        EXPECT_EQ(sample.size(), rows);
        tally.first[*sample.row(0)]++;
        tally.last[*sample.row(rows - 1)]++;
    }
    return tally;
}

TEST(Skim, IsUniformHoweverWrongTheEstimate)
{
    for (const Method method : {Method::Rows, Method::Draws})
        for (const long double guess : {30.0L, 110.0L, 1e6L})
        {
            const Tally tally = skim_often({guess, 3}, method, 30);

            EXPECT_TRUE(fits(tally.first, Staircase::rows()));
            EXPECT_TRUE(fits(tally.last, Staircase::rows()));
        }
}

TEST(Skim, IsUniformWhereItSometimesGivesUp)
{
    const Tally tally = skim_often({1e6L, 30}, Method::Rows, 20);

    EXPECT_GT(tally.refusals, 500);
    EXPECT_LT(tally.refusals, 9000);
    EXPECT_TRUE(fits(tally.first, Staircase::rows()));
    EXPECT_TRUE(fits(tally.last, Staircase::rows()));
}

TEST(Skim, ABoundThatIsTooLowIsFound)
{
    EXPECT_FALSE(fits(skim_often({110, 2}, Method::Draws, 5).first, Staircase::rows()));
}

TEST(Skim, NeverTakesASmallJoinForALargeOne)
{
    for (uint64_t seed = 0; seed < 2000; seed++)
    {
        TestMemory memory;
        Staircase join(1e4L, 3);
        const Request request = {Method::Rows, seed, 1};
        Sample sample(memory, 1);

        EXPECT_FALSE(Skim(join, request, sample).start(1, 110));
    }
}

} // namespace
} // namespace joinsample
