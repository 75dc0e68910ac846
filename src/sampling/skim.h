/*
 * Skimming: a sample that reads only a random few rows of the root, once the other inputs are
 * counted.
 *
 * Give every line of every page of the root `bound` candidates, of which a row has as many as its
 * mass. A round tries each candidate a Poisson number of times, so the rows of the join that it
 * hits are, once shuffled, independent uniform draws. This is Olken's method, but the trials come
 * in page order: a round never reads more pages than a pass would, and it needs memory only for its
 * hits.
 *
 * How many rounds there are, and whether to give up, depends on the number of hits and never on
 * which rows were hit. So it cannot favour a row.
 */
#pragma once

#include "sampling/distinct_numbers.h"
#include "sampling/draw.h"

namespace joinsample
{

/* A join whose root has not been read. */
class BoundedJoin
{
public:
    struct Row
    {
        RowRef ref;
        uint64_t mass;
    };

    /* A guess at the size of the join, from the data alone. */
    virtual long double estimate() = 0;

    /* Appends the row of each line that has one with mass. The lines come in order of page. */
    virtual void weigh(const Array<RowRef> &lines, Array<Row> &rows) = 0;

    /* As Numbering::resolve_all, for numbers that have a row's ref above an offset in its mass. */
    virtual void resolve_all(Array<Pick> &picks, Sample &sample) = 0;

    /* Reads the root after all. */
    virtual Numbering &count() = 0;

    uint64_t pages = 0;
    uint32_t lines_per_page = 0;
    uint64_t bound = 0; /* no row has more mass */

protected:
    ~BoundedJoin() = default;
};

class Skim final : public DrawStream
{
public:
    /* Not for Method::Percent. The arguments must outlast it. */
    Skim(BoundedJoin &join, const Request &request, Sample &sample);

    /*
     * Finds the first `rows` rows: all that were asked for, except of a stream. Returns false if
     * counting is the better way, or the join may have no more than `too_few` rows.
     */
    bool start(uint64_t rows, uint64_t too_few);

    /* The whole sample, instead of a stream. The design needs `size`, unless it is for coins. */
    void finish(Number size);

private:
    void add(uint64_t rows, uint64_t most) override;
    void restart() override;

    long double candidates_per_page() const;
    bool gather();
    void run_round(long double trials_per_page);
    void try_lines();
    void renew_hits(uint64_t wanted);
    void add_hits(uint64_t count);

    BoundedJoin &join_;
    const Request &request_;
    uint64_t first_rows_ = 0;
    uint64_t too_few_ = 0;
    long double first_estimate_ = 0;

    Random random_;
    long double spent_ = 0;  /* trials per page */
    uint64_t hit_count_ = 0; /* in all rounds, with repeats */
    Array<Number> hits_;
    size_t used_hits_ = 0;
    NumberSet seen_;

    /* What the hits refer to, once a stream has outlasted skimming. */
    Numbering *counted_ = nullptr;

    Array<RowRef> lines_;
    Array<BoundedJoin::Row> rows_;
    Array<Pick> picks_;
};

} // namespace joinsample
