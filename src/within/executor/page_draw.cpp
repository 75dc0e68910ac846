#include "within/executor/page_draw.h"

#include "base/sort.h"

namespace joinsample::within
{

PageDraw::PageDraw(Memory &memory, const Frame &frame, uint64 seed)
    : frame_(frame), random_(seed, Purpose::Draw), numbers_(memory), latest_(memory)
{
}

bool PageDraw::has_drawn(uint64 page)
{
    while (passed_ < numbers_.size() && frame_.page_at(numbers_[passed_]) < page)
        passed_++;
    return passed_ < numbers_.size() && frame_.page_at(numbers_[passed_]) == page;
}

/* Slices differ by a page in length. They begin at a random page, so that all have one chance. */
const Array<uint64> &PageDraw::more(uint64 count)
{
    const size_t before = numbers_.size();
    const uint64 left = frame_.pages() - before;
    const auto start = static_cast<uint64>(random_.below(left));
    const auto edge = [&](uint64 slice) {
        return static_cast<uint64>(Number{slice} * left / count);
    };
    size_t passed = 0;

    latest_.clear();
    for (uint64 slice = 0; slice < count; slice++)
    {
        latest_.push_back((start + edge(slice) +
                           static_cast<uint64>(random_.below(edge(slice + 1) - edge(slice)))) %
                          left);
        check_interrupts_at(slice);
    }
    std::rotate(latest_.begin(), std::min_element(latest_.begin(), latest_.end()), latest_.end());

    /* From ranks among the pages that are left to the pages themselves. */
    for (uint64 &drawn : latest_)
    {
        while (passed < before && numbers_[passed] <= drawn + passed)
            passed++;
        numbers_.push_back(drawn + passed);
        drawn = frame_.page_at(drawn + passed);
    }
    radix_sort(numbers_, [](uint64 number) { return number; });
    return latest_;
}

} // namespace joinsample::within
