/*
 * The image of a key's value is an integer or a string, such that two values are equal just when
 * their images are. So 1.0 and 1.00 have one image, and so have 'a' and 'a ' as char(n).
 */
#pragma once

#include "keys/representation.h"
#include "keys/values.h"

namespace joinsample
{

struct Image
{
    Bytes string; /* fit for a ByteMap */
    int64 integer;

    bool is_integer() const { return string.data == nullptr; }
};

/* For any equality but Integers and Other. May allocate. */
Image image_of(Equality equality, Datum value);

/* The same for a batch. Positions count the selected rows. */
struct Images
{
    /* Leaves out NULLs, and values in need of detoasting: a page of them might fill the memory. */
    void take(Equality equality, const Values &values, Selection rows);

    template <class T>
    struct Listed
    {
        int count;
        T image[page_capacity];
        uint16 position[page_capacity];
    };

    Listed<int64> integers;
    Listed<Bytes> strings;
    bool is_complete; /* only NULLs were left out */
};

} // namespace joinsample
