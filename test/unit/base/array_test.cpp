#include "base/array.h"

#include <gtest/gtest.h>

#include "test_host.h"

namespace joinsample
{

TEST(Array, KeepsItsElementsWhileGrowing)
{
    TestMemory memory;
    Array<int> array(memory);

    for (int i = 0; i < 1000; i++)
        array.push_back(i);
    array.resize(1500, -1);

    ASSERT_EQ(array.size(), 1500U);
    for (int i = 0; i < 1500; i++)
        EXPECT_EQ(array[i], i < 1000 ? i : -1);
}

TEST(Array, GivesItsMemoryBack)
{
    TestMemory memory;
    Array<int> array(memory, 1000);

    EXPECT_GE(memory.bytes_in_use(), 1000 * sizeof(int));
    array.replace_with(Array<int>(memory, 10));
    EXPECT_LT(memory.bytes_in_use(), 1000 * sizeof(int));
    array.release();
    EXPECT_EQ(memory.bytes_in_use(), 0U);
}

TEST(Array, ALongFillCanBeCancelled)
{
    TestMemory memory;
    Array<char> array(memory);
    CancelAfter cancel(1);

    EXPECT_THROW(array.resize(size_t{1} << 22), Cancelled);
}

} // namespace joinsample
