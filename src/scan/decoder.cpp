#include "scan/decoder.h"

extern "C"
{
#include "access/sysattr.h"
#include "access/tupmacs.h"
}

namespace joinsample
{
namespace
{

/* VARSIZE_ANY, with the usual case first. */
inline size_t varlena_size(const char *value)
{
    return likely(VARATT_IS_1B(value) && !VARATT_IS_1B_E(value)) ? VARSIZE_1B(value)
                                                                 : VARSIZE_ANY(value);
}

} // namespace

Decoder::Decoder(const InputSpec &input, const Bitmapset *slots, WideRow &row)
    : row_(row), context_(CurrentMemoryContext)
{
    for (const Column *column : input.columns)
    {
        if (!bms_is_member(column->slot, slots))
            continue;
        if (column->attribute < 0)
            system_columns_ = bms_add_member(system_columns_, columns_.size());
        columns_.add(column);
    }
    slots_ = make_array<int>(columns_.size());
    for (int i = 0; i < columns_.size(); i++)
        slots_[i] = columns_[i]->slot;
    if (system_columns_ != nullptr)
        tids_ = make_array<ItemPointerData>(page_capacity);
}

void Decoder::use_layout(const Layout *layout)
{
    TupleDesc descriptor = layout->descriptor;
    const auto attribute_of = [&](const Column *column) -> int {
        return column->attribute < 0 || layout->attributes == nullptr
                   ? column->attribute
                   : layout->attributes[column->attribute - 1];
    };

    layout_ = layout;
    step_count_ = 0;
    for (const Column *column : columns_)
        step_count_ = std::max(step_count_, attribute_of(column));
    if (step_count_ > step_capacity_)
    {
        step_capacity_ = step_count_;
        steps_ = static_cast<Field *>(MemoryContextAlloc(context_, step_capacity_ * sizeof(Field)));
    }

    int offset = 0;
    for (int i = 0; i < step_count_; i++)
    {
        const Form_pg_attribute attribute = TupleDescAttr(descriptor, i);
        const auto mask = static_cast<uint8>(att_align_nominal(1, attribute->attalign) - 1);

        /* A short variable-length value is not aligned, so its place is known only unaligned. */
        if (offset >= 0 && attribute->attlen > 0)
            offset = (offset + mask) & ~mask;
        steps_[i] = {attribute->attlen, mask, attribute->attbyval, -1, offset};
        offset = offset >= 0 && attribute->attlen > 0 ? offset + attribute->attlen : -1;
    }
    for (int i = 0; i < columns_.size(); i++)
        if (attribute_of(columns_[i]) > 0)
            steps_[attribute_of(columns_[i]) - 1].column = i;

    first_walked_ = 0;
    while (first_walked_ + 1 < step_count_ && steps_[first_walked_].column < 0 &&
           steps_[first_walked_ + 1].offset >= 0)
        first_walked_++;

    integer_length_ = 0;
    if (step_count_ > 0)
    {
        const Field &first = steps_[first_walked_];
        const Field &last = steps_[step_count_ - 1];

        if (first.by_value && last.by_value && first.length == last.length && last.offset >= 0 &&
            first.column >= 0 && std::count_if(&first, &last + 1, [](const Field &step) {
                                     return step.column >= 0;
                                 }) <= 2)
            integer_length_ = last.length;
    }
}

/* Calls emit(column, value, is_null) for each wanted attribute. */
template <class Emit>
inline void Decoder::walk(HeapTupleHeader tuple, Emit emit) const
{
    const char *data = reinterpret_cast<const char *>(tuple) + tuple->t_hoff;
    const bool has_nulls = (tuple->t_infomask & HEAP_HASNULL) != 0;
    const int stored = std::min<int>(HeapTupleHeaderGetNatts(tuple), step_count_);
    int i = has_nulls ? 0 : first_walked_;
    size_t offset = i == 0 ? 0 : steps_[i].offset;

    for (const Field *steps = steps_; i < stored; i++)
    {
        const Field step = steps[i];

        if (has_nulls && att_isnull(i, tuple->t_bits))
        {
            if (step.column >= 0)
                emit(step.column, 0, true);
            continue;
        }
        if (step.length != -1 || !VARATT_NOT_PAD_BYTE(data + offset))
            offset = (offset + step.alignment_mask) & ~size_t{step.alignment_mask};
        if (step.column >= 0)
            emit(step.column, fetch_att(data + offset, step.by_value, step.length), false);
        offset = step.length == -1 ? offset + varlena_size(data + offset)
                                   : att_addlength_pointer(offset, step.length, data + offset);
    }

    /* Columns that were added after the row was written. */
    for (; i < step_count_; i++)
    {
        bool is_null = false;

        if (steps_[i].column >= 0)
        {
            const Datum value = getmissingattr(layout_->descriptor, i + 1, &is_null);
            emit(steps_[i].column, value, is_null);
        }
    }
}

Datum Decoder::system_value(int attribute, HeapTupleHeader tuple, RowRef ref, ItemPointer tid) const
{
    if (attribute == presence_attribute)
        return BoolGetDatum(true);
    if (attribute == SelfItemPointerAttributeNumber)
    {
        ItemPointerSet(tid, page_of(ref) - layout_->first_page, offset_of(ref));
        return PointerGetDatum(tid);
    }

    HeapTupleData located = {0, {}, layout_->table, tuple};
    bool is_null = false;

    return heap_getsysattr(&located, attribute, layout_->descriptor, &is_null);
}

void Decoder::load(Tuple tuple, RowRef ref)
{
    if (tuple.layout != layout_)
        use_layout(tuple.layout);
    walk(tuple.header, [slots = slots_, values = row_.values(),
                        nulls = row_.nulls()](int column, Datum value, bool is_null) {
        const int slot = slots[column];

        values[slot] = value;
        nulls[slot] = is_null;
    });
    if (system_columns_ != nullptr)
        for (const int column : members_of(system_columns_))
            row_.set(columns_[column]->slot,
                     system_value(columns_[column]->attribute, tuple.header, ref, tids_), false);
}

void Decoder::load_nulls() const
{
    for (const Column *column : columns_)
        row_.set(column->slot, 0, true);
}

/* Whether all the attributes up to the last that is wanted are stored, and none is NULL. */
inline bool Decoder::is_regular(HeapTupleHeader tuple) const
{
    if (unlikely(HeapTupleHeaderGetNatts(tuple) < step_count_))
        return false;
    if (likely((tuple->t_infomask & HEAP_HASNULL) == 0))
        return true;

    unsigned nulls = 0;
    for (int first = 0; first < step_count_; first += 8)
        nulls |= ~tuple->t_bits[first / 8] & ((1U << std::min(8, step_count_ - first)) - 1);
    return nulls == 0;
}

/* Moves past one attribute in each of the tuples, and stores it if it is wanted. */
void Decoder::take_step(Field step, const char **places, const uint16 *rows, int count)
{
    Datum *values = step.column >= 0 ? values_[step.column].value : nullptr;
    const auto aligned = [mask = uintptr_t{step.alignment_mask}](const char *place) {
        return reinterpret_cast<const char *>((reinterpret_cast<uintptr_t>(place) + mask) & ~mask);
    };
    const auto for_each = [&](auto start_of, auto value_at, auto end_of) {
        if (values == nullptr)
            for (int i = 0; i < count; i++)
                places[i] = end_of(start_of(places[i]));
        else
            for (int i = 0; i < count; i++)
            {
                const char *start = start_of(places[i]);

                values[rows[i]] = value_at(start);
                places[i] = end_of(start);
            }
    };

    if (step.length == -1)
        for_each([&](const char *at) { return likely(VARATT_NOT_PAD_BYTE(at)) ? at : aligned(at); },
                 [](const char *at) { return PointerGetDatum(at); },
                 [](const char *at) { return at + varlena_size(at); });
    else if (step.by_value && step.length == sizeof(int32))
        for_each(
            aligned, [](const char *at) { return fetch_att(at, true, sizeof(int32)); },
            [](const char *at) { return at + sizeof(int32); });
    else
        for_each(
            aligned, [=](const char *at) { return fetch_att(at, step.by_value, step.length); },
            [=](const char *at) { return at + att_addlength_pointer(0, step.length, at); });
}

/* Going attribute by attribute makes tight loops, in which the tuples' cache misses overlap. */
void Decoder::decode_attributes(const TuplePage &page)
{
    const int count = page.count;
    const int offset = steps_[first_walked_].offset;
    const char *places[page_capacity];
    uint16 rows[page_capacity];
    int regular = 0;

    for (int row = 0; row < count; row++)
    {
        HeapTupleHeader tuple = page.tuples[row];

        if (likely(is_regular(tuple)))
        {
            places[regular] = reinterpret_cast<const char *>(tuple) + tuple->t_hoff + offset;
            rows[regular++] = static_cast<uint16>(row);
        }
        else
            decode_irregular(tuple, row);
    }
    for (int i = first_walked_; i < step_count_; i++)
        take_step(steps_[i], places, rows, regular);
}

/* The usual case of join keys: one or two integers of a size, at fixed offsets. */
template <class Integer>
void Decoder::decode_integers(const TuplePage &page)
{
    const int count = page.count;
    const Field first = steps_[first_walked_];
    const Field last = steps_[step_count_ - 1];
    Datum *firsts = values_[first.column].value;
    Datum *lasts = values_[last.column].value;

    for (int row = 0; row < count; row++)
    {
        HeapTupleHeader tuple = page.tuples[row];
        const char *data = reinterpret_cast<const char *>(tuple) + tuple->t_hoff;

        if (unlikely(!is_regular(tuple)))
        {
            decode_irregular(tuple, row);
            continue;
        }
        firsts[row] = static_cast<Datum>(*reinterpret_cast<const Integer *>(data + first.offset));
        lasts[row] = static_cast<Datum>(*reinterpret_cast<const Integer *>(data + last.offset));
    }
}

pg_noinline void Decoder::decode_irregular(HeapTupleHeader tuple, int row)
{
    walk(tuple,
         [&](int column, Datum value, bool is_null) { values_[column].set(row, value, is_null); });
}

void Decoder::decode(const TuplePage &page)
{
    if (empty())
        return;
    allocate_values();
    if (page.layout != layout_)
        use_layout(page.layout);
    for (int column = 0; column < columns_.size(); column++)
        values_[column].has_nulls = false;

    if (integer_length_ == sizeof(int32))
        decode_integers<int32>(page);
    else if (integer_length_ == sizeof(int64))
        decode_integers<int64>(page);
    else if (step_count_ > 0)
        decode_attributes(page);

    if (system_columns_ != nullptr)
        for (const int column : members_of(system_columns_))
            for (int row = 0; row < page.count; row++)
                values_[column].value[row] = system_value(
                    columns_[column]->attribute, page.tuples[row], page.refs[row], &tids_[row]);
}

void Decoder::allocate_values()
{
    if (values_ == nullptr)
        values_ =
            static_cast<Values *>(MemoryContextAlloc(context_, columns_.size() * sizeof(Values)));
}

const Values *Decoder::values(int slot)
{
    int column = 0;

    allocate_values();
    while (columns_[column]->slot != slot)
        column++;
    return &values_[column];
}

void Decoder::load_row(int row) const
{
    for (int column = 0; column < columns_.size(); column++)
        row_.set(columns_[column]->slot, values_[column].value[row], values_[column].null_at(row));
}

RowLoader::RowLoader(ListOf<Input> inputs, const Bitmapset *slots, WideRow &row)
{
    for (int i = 0; i < inputs.size(); i++)
        if (auto *decoder = make<Decoder>(inputs[i]->spec, slots, row); !decoder->empty())
            sources_.add(make<Source>(i, inputs[i], decoder));
}

} // namespace joinsample
