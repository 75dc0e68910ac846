/*
 * What the algorithms need from the program around them: the server, or a unit test.
 *
 * Any of these calls may leave by longjmp. Callers therefore hold only trivially destructible
 * objects, and the host reclaims whatever they had allocated.
 */
#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <type_traits>
#include <utility>

namespace joinsample
{

class Memory
{
public:
    /* As realloc, but never fails. Blocks are aligned for any type. */
    virtual void *resize(void *block, size_t old_bytes, size_t new_bytes) = 0;
    virtual void release(void *block, size_t bytes) = 0;

    template <class T, class... Args>
    T *make(Args &&...args)
    {
        static_assert(std::is_trivially_destructible_v<T>, "destructors never run");
        return new (resize(nullptr, 0, sizeof(T))) T(std::forward<Args>(args)...);
    }

    /*
     * Where a caller has another way, it can ask to be told when the memory is used up. Blocks are
     * still handed out then, but passes end early and what they have counted is of no use.
     */
    bool is_watched = false;
    bool is_overdrawn = false;

protected:
    ~Memory() = default;
};

/* Lets the user cancel. Defined by the host. */
void check_interrupts();

enum class Limit
{
    SampleRows,
    JoinRows,
    InputRows
};

/* Abandons the work with an error. Defined by the host. */
[[noreturn]] void exceed(Limit limit);

/* For loops whose single steps are too short to pay for a call. */
inline void check_interrupts_at(uint64_t step)
{
    if (step % 4096 == 0)
        check_interrupts();
}

} // namespace joinsample
