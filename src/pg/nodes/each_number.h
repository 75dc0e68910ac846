#pragma once

#include "pg/server.h"

namespace joinsample
{

/* A List of integers or OIDs, for use in a range-based for. It must not change meanwhile. */
template <class T, T ListCell::*member>
class each_number
{
public:
    struct Iterator
    {
        const ListCell *cell;

        T operator*() const { return cell->*member; }
        void operator++() { cell++; }
        bool operator!=(Iterator other) const { return cell != other.cell; }
    };

    explicit each_number(const List *list) : cells_(list) {}
    Iterator begin() const { return {cells_.begin().cell}; }
    Iterator end() const { return {cells_.end().cell}; }

private:
    each<void> cells_;
};

using each_int = each_number<int, &ListCell::int_value>;
using each_oid = each_number<Oid, &ListCell::oid_value>;

inline bool has_sorted_oid(const List *sorted, Oid oid)
{
    const ListCell *end = each<void>(sorted).end().cell;
    const ListCell *place =
        std::partition_point(each<void>(sorted).begin().cell, end,
                             [&](const ListCell &cell) { return cell.oid_value < oid; });

    return place != end && place->oid_value == oid;
}

/* The OIDs that are not among `others`, in their order. list_difference_oid is quadratic. */
inline List *without_oids(const List *oids, const List *others)
{
    List *sorted = list_copy(others);
    List *rest = NIL;

    list_sort(sorted, list_oid_cmp);
    for (const Oid oid : each_oid(oids))
        if (!has_sorted_oid(sorted, oid))
            rest = lappend_oid(rest, oid);
    return rest;
}

} // namespace joinsample
