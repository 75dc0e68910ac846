/*
 * The first include of every file that talks to the server.
 *
 * ereport(ERROR) leaves by longjmp and runs no destructor. So every object here is trivially
 * destructible and lives in a memory context, and the library is built without exceptions.
 * Further server headers go into an extern "C" block after this one.
 */
#pragma once

/* The server redefines printf and its kin, which would break these if they came later. */
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <new>
#include <type_traits>
#include <utility>

extern "C"
{
#include "postgres.h"

#include "fmgr.h"
#include "miscadmin.h"
#include "nodes/pg_list.h"
}

/* Defines a function that the install script names. */
#define SQL_FUNCTION(name)                                                                         \
    extern "C"                                                                                     \
    {                                                                                              \
        PG_FUNCTION_INFO_V1(name);                                                                 \
    }                                                                                              \
    Datum name(PG_FUNCTION_ARGS)

namespace joinsample
{

/* Constructs a T in the current memory context. */
template <class T, class... Args>
T *make(Args &&...args)
{
    static_assert(std::is_trivially_destructible_v<T>, "destructors never run");
    void *block = palloc(sizeof(T) + (alignof(T) > MAXIMUM_ALIGNOF ? alignof(T) : 0));
    return new (reinterpret_cast<void *>(TYPEALIGN(alignof(T), block)))
        T{std::forward<Args>(args)...};
}

/* A List of pointers, for use in a range-based for. The list must not change meanwhile. */
template <class T>
class each
{
public:
    struct Iterator
    {
        const ListCell *cell;

        T *operator*() const { return static_cast<T *>(lfirst(cell)); }
        void operator++() { cell++; }
        bool operator!=(Iterator other) const { return cell != other.cell; }
    };

    explicit each(const List *list) : list_(list) {}
    Iterator begin() const { return {list_head(list_)}; }
    Iterator end() const { return {list_ == NIL ? nullptr : list_head(list_) + list_->length}; }

private:
    const List *list_;
};

} // namespace joinsample

/* castNode takes a const node in an ordinary build, so it must in one with assertions too. */
#ifdef USE_ASSERT_CHECKING
inline Node *castNodeImpl(NodeTag type, const void *node)
{
    return castNodeImpl(type, const_cast<void *>(node));
}
#endif
