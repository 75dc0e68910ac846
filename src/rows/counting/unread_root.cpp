#include "rows/counting/unread_root.h"

#include "report/reason.h"
#include "report/settings.h"

#include <numeric>

namespace joinsample
{
namespace
{

/* A pass over fewer takes a millisecond or two, and gives the exact size too. */
constexpr uint64 fewest_pages = 1024;

/* For the estimate. */
constexpr uint64 pages_per_probe = 64;
constexpr uint64 fewest_probes = 32;
constexpr uint64 most_probes = 512;

/* With the line pointers of a page of wide rows. More would hold up the other prefetches. */
constexpr size_t header_bytes = 256;

/* In pages. */
constexpr size_t prefetch_distance = 3;
constexpr size_t disk_distance = 32;

} // namespace

bool UnreadRoot::fits(const Description &description, const RootedNode &root)
{
    return description.strategy() != Strategy::GroupSample &&
           description.computed_join.reason == Reason::None && !description.has_holes() &&
           description.weights.empty() && description.strata.empty() && pages_of(root.input) > 0 &&
           is_taken(settings.skimming, pages_of(root.input) >= fewest_pages);
}

UnreadRoot::UnreadRoot(Execution &execution, const Tree &tree, const RootedNode &root)
    : execution_(execution), tree_(tree), root_(root), table_(*root.input->as_heap()),
      no_strata_(execution.memory, Expressions()),
      subtree_(execution, root, no_strata_, {}, {}, Retain::Rows, nullptr),
      page_starts_(execution.memory)
{
    pages = table_.pages();
    lines_per_page = page_capacity;
    bound = subtree_.most_mass();
}

/* Zero if the bound has overflowed, which rules skimming out. */
long double UnreadRoot::estimate()
{
    const uint64 probes = std::clamp(pages / pages_per_probe, fewest_probes, most_probes);
    const auto page_at = [&](uint64 probe) { return pages * (2 * probe + 1) / (2 * probes); };

    if (estimate_ >= 0)
        return estimate_;
    estimate_ = 0;
    for (uint64 probe = 0; probe < probes && bound > 0 && bound < UINT64_MAX; probe++)
    {
        if (probe + disk_distance < probes)
            table_.prefetch_from_disk(page_at(probe + disk_distance));
        if (table_.seek(page_at(probe)) != page_at(probe))
            continue;

        const Batch &batch = subtree_.scan().read(page_at(probe));
        const uint64 *masses = subtree_.weigh(batch);

        estimate_ += std::accumulate(masses, masses + batch.count, 0.0L) * pages / probes;
    }
    return estimate_;
}

void UnreadRoot::weigh(const Array<RowRef> &lines, Array<Row> &rows)
{
    page_starts_.resize(lines.size() + 1);

    const RowRef *refs = lines.data();
    const size_t count = lines.size();
    uint32 *starts = page_starts_.data();
    size_t page_count = count > 0 ? 1 : 0;

    starts[0] = 0;
    for (size_t i = 1; i < count; i++)
    {
        starts[page_count] = static_cast<uint32>(i);
        page_count += page_of(refs[i]) != page_of(refs[i - 1]);
    }
    starts[page_count] = static_cast<uint32>(count);

    const auto refs_of = [&](size_t i) { return refs + starts[i]; };
    const auto count_of = [&](size_t i) { return static_cast<int>(starts[i + 1] - starts[i]); };
    const auto page_at = [&](size_t i) { return page_of(*refs_of(i)); };

    for (size_t i = 0; i < page_count; i++)
    {
        /* The system reads ahead by itself where pages follow each other. */
        if (const size_t far = i + disk_distance;
            far < page_count && page_at(far) - page_at(i) > 4 * disk_distance)
            table_.prefetch_from_disk(page_at(far));
        if (i + 2 * prefetch_distance < page_count)
        {
            table_.prefetch_header(page_at(i + 2 * prefetch_distance), header_bytes);
            table_.prefetch_lines(refs_of(i + prefetch_distance), count_of(i + prefetch_distance));
        }
        if (table_.seek(page_at(i)) != page_at(i))
            continue;

        const Batch &batch = subtree_.scan().read_lines(refs_of(i), count_of(i));
        const uint64 *masses = batch.count > 0 ? subtree_.weigh(batch) : nullptr;

        for (int row = 0; row < batch.count; row++)
            if (masses[row] > 0)
                rows.push_back({batch.refs[row], masses[row]});
    }
    table_.release_pins();
}

void UnreadRoot::resolve_all(Array<Pick> &picks, Sample &sample)
{
    const auto ref_of = [](const Pick &pick) { return static_cast<RowRef>(pick.number >> 64); };

    radix_sort(picks, ref_of);
    for (const Pick &pick : picks)
    {
        const RowRef ref = ref_of(pick);
        const auto offset = static_cast<uint64>(pick.number);
        const Batch &batch = subtree_.scan().read_lines(&ref, 1);

        if (batch.count == 0 || offset >= subtree_.weigh(batch)[0])
            refuse_changed_rows();
        subtree_.resolve_weighed(0, ref, {offset}, sample.row(pick.position));
    }
}

Numbering &UnreadRoot::count()
{
    if (counted_ == nullptr)
        counted_ = number_term(execution_, tree_, root_, no_strata_, {false, nullptr, &subtree_});
    return *counted_;
}

} // namespace joinsample
