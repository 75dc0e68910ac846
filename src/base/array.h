/*
 * The one container: an array that needs no destructor, and can move to a file.
 */
#pragma once

#include <algorithm>
#include <cstring>

#include "base/host.h"

namespace joinsample
{

/*
 * A growable array without a destructor. Its Memory owns the elements, and decides whether they
 * live in RAM or in a temporary file. Copying an Array copies the handle, not the elements.
 */
template <class T>
class Array
{
    static_assert(std::is_trivially_copyable_v<T>, "elements are moved as bytes");

public:
    explicit Array(Memory &memory) : memory_(&memory) {}
    Array(Memory &memory, size_t size, const T &value = T()) : memory_(&memory)
    {
        resize(size, value);
    }

    size_t size() const { return size_; }
    bool empty() const { return size_ == 0; }
    Memory &memory() const { return *memory_; }

    T *data() { return data_; }
    const T *data() const { return data_; }
    T *begin() { return data_; }
    const T *begin() const { return data_; }
    T *end() { return data_ + size_; }
    const T *end() const { return data_ + size_; }
    T &operator[](size_t i) { return data_[i]; }
    const T &operator[](size_t i) const { return data_[i]; }
    T &back() { return data_[size_ - 1]; }
    const T &back() const { return data_[size_ - 1]; }

    void reserve(size_t capacity)
    {
        if (capacity <= capacity_)
            return;
        data_ = static_cast<T *>(memory_->resize(data_, bytes(capacity_), bytes(capacity)));
        capacity_ = capacity;
    }

    /* Adds `count` elements and returns the first. The caller fills them in. */
    T *extend(size_t count)
    {
        if (size_ + count > capacity_)
            reserve(std::max(size_ + count, capacity_ + capacity_ / 2 + 8));
        size_ += count;
        return data_ + size_ - count;
    }

    void push_back(T value) { *extend(1) = value; }
    void pop_back() { size_--; }

    void append(const T *values, size_t count)
    {
        if (count > 0)
            std::memcpy(extend(count), values, bytes(count));
    }

    void resize(size_t size, const T &value = T())
    {
        constexpr size_t step = size_t{1} << 20;

        if (size <= size_)
        {
            size_ = size;
            return;
        }
        size_t missing = size - size_;
        T *next = extend(missing);
        for (; missing > step; missing -= step)
        {
            next = std::fill_n(next, step, value);
            check_interrupts();
        }
        std::fill_n(next, missing, value);
    }

    void truncate(size_t size) { size_ = size; }
    void clear() { size_ = 0; }

    /* Gives the elements back to the Memory before it is reset as a whole. */
    void release()
    {
        if (data_ != nullptr)
            memory_->release(data_, bytes(capacity_));
        *this = Array(*memory_);
    }

    /* Releases this array's elements and takes over those of `other`. */
    void replace_with(Array other)
    {
        release();
        *this = other;
    }

private:
    // NOLINTNEXTLINE(bugprone-sizeof-expression): T may be a pointer
    static size_t bytes(size_t count) { return count * sizeof(T); }

    Memory *memory_;
    T *data_ = nullptr;
    size_t size_ = 0;
    size_t capacity_ = 0;
};

} // namespace joinsample
