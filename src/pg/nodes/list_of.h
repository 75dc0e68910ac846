/*
 * The server's Lists from C++: with the type of their members, and in range-based loops.
 */
#pragma once

#include "pg/server.h"

namespace joinsample
{

/* A List whose members point to Ts. Copies share their cells, as with any List. */
template <class T>
struct ListOf
{
    List *cells = NIL;

    int size() const { return list_length(cells); }
    bool empty() const { return cells == NIL; }
    T *operator[](int i) const { return static_cast<T *>(list_nth(cells, i)); }
    typename each<T>::Iterator begin() const { return each<T>(cells).begin(); }
    typename each<T>::Iterator end() const { return each<T>(cells).end(); }

    T *add(T *item)
    {
        cells = lappend(cells, const_cast<std::remove_const_t<T> *>(item));
        return item;
    }

    void add_all(ListOf other) { cells = list_concat(cells, other.cells); }
    ListOf copy() const { return {list_copy(cells)}; }
};

/* `count` zeroed Ts in the current memory context. */
template <class T>
T *make_array(size_t count)
{
    static_assert(alignof(T) <= MAXIMUM_ALIGNOF, "palloc does not align further");
    return static_cast<T *>(palloc0(count * sizeof(T)));
}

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
