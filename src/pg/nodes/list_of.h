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

} // namespace joinsample
