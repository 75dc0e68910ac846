#include "sampling/measure.h"

namespace joinsample
{

void Weighing::Sums::build(Array<Mass> masses, const Array<uint32_t> & /* group_starts */)
{
    const size_t rows = masses.size();

    tree_.reserve(2 * rows);
    tree_.extend(rows);
    tree_.append(masses.data(), rows);
    masses.release();
    for (size_t node = rows; node-- > 1;)
    {
        tree_[node] = tree_[2 * node] + tree_[2 * node + 1];
        check_interrupts_at(node);
    }
}

int Weighing::Sums::cover(Span span, size_t *nodes) const
{
    const size_t rows = tree_.size() / 2;
    int count = 0;

    for (size_t left = rows + span.begin, right = rows + span.end; left < right;
         left /= 2, right /= 2)
    {
        if (left % 2 == 1)
            nodes[count++] = left++;
        if (right % 2 == 1)
            nodes[count++] = --right;
    }
    return count;
}

Weight Weighing::Sums::sum(Span /* group */, Span span) const
{
    size_t nodes[max_cover];
    Mass total = 0;

    for (int i = cover(span, nodes); i-- > 0;)
        total += tree_[nodes[i]];
    return total;
}

uint32_t Weighing::Sums::locate(Span /* group */, Span span, Cursor &cursor) const
{
    const size_t rows = tree_.size() / 2;
    size_t nodes[max_cover] = {};
    Mass smaller[max_cover] = {}; /* the total of the nodes before each */
    int chosen = cover(span, nodes) - 1;

    for (int i = 1; i <= chosen; i++)
        smaller[i] = smaller[i - 1] + tree_[nodes[i - 1]];
    while (chosen > 0 && !cursor.take_first(tree_[nodes[chosen]], smaller[chosen]))
        chosen--;

    size_t node = nodes[chosen];
    while (node < rows)
        node = 2 * node + (cursor.take_first(tree_[2 * node], tree_[2 * node + 1]) ? 0 : 1);
    return static_cast<uint32_t>(node - rows);
}

} // namespace joinsample
