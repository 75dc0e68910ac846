/*
 * JoinMoments needs, for each set of keyed tables, the squared totals of the cells that agree on
 * the key and on a row of each of those tables. For one key, that is a product over the components.
 */
#include "stored/advice/moments.h"

#include "keys/key_filter.h"
#include "pg/memory/workspace.h"
#include "pg/nodes/walk.h"
#include "stored/advice/components.h"
#include "stored/advice/shard_totals.h"
#include "stored/advice/totals.h"
#include "stored/tables/sources.h"

extern "C"
{
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "catalog/pg_type.h"
}

namespace joinsample
{
namespace
{

using totals::Numberer;
using totals::Squares;
using totals::Total;

/* A component's cells for one nonempty set of its keyed tables. */
struct Cells
{
    struct Cell
    {
        Total total;
        uint32 key;
    };

    explicit Cells(Memory &memory) : numbers(memory), cells(memory), by_key(memory) {}

    Numberer numbers;
    Array<Cell> cells;
    Array<Squares> by_key;
};

template <class T>
T &element(Array<T> &array, size_t index)
{
    if (index >= array.size())
        array.resize(index + 1);
    return array[index];
}

bool has_integer_key(const WorkloadQuery &query)
{
    for (const KeyColumns *table : query.keyed)
        if (ColumnHasher(key_columns(*table)).integer_width() == 0)
            return false;
    return true;
}

class ComponentTotals
{
public:
    ComponentTotals(Memory &memory, Numberer &keys, const WorkloadQuery &query,
                    const Component &component, const WorkloadAggregate &aggregate)
        : keys_(keys), component_(component), totals_(memory),
          alone_(bms_num_members(component.relids) == 1), null_keys_join_(query.keyed.size() == 1),
          is_integer_(has_integer_key(query))
    {
        targets_ = key_columns(*query.keyed[linitial_int(component.keyed)]);
        key_ = ColumnHasher(targets_);
        for (int position : each_int(alone_ ? NIL : component.keyed))
        {
            const int relid = query.keyed[position]->relid;
            const Oid table = query.keyed[position]->table;

            /* Where ctid means nothing, equal rows count as one. That only blurs the advice. */
            if (is_managed(table))
            {
                add_target(makeNullConst(OIDOID, -1, InvalidOid));
                add_target(
                    makeVar(relid, InvalidAttrNumber, get_rel_type_id(table), -1, InvalidOid, 0));
                continue;
            }
            add_target(makeVar(relid, TableOidAttributeNumber, OIDOID, -1, InvalidOid, 0));
            add_target(makeVar(relid, SelfItemPointerAttributeNumber, TIDOID, -1, InvalidOid, 0));
        }
        if (component.has_aggregate)
        {
            value_ = add_target(aggregate.value);
            filter_ = add_target(aggregate.filter);
            counts_ = aggregate.kind == WorkloadAggregate::Kind::Count;
        }
        for (int set = 1; set < 1 << list_length(component.keyed); set++)
            cells_.add(make<Cells>(Cells(memory)));
    }

    List *targets() const { return targets_; }
    bool has_aggregate() const { return component_.has_aggregate; }
    Total total(uint32 key) const { return key < totals_.size() ? totals_[key] : Total(); }

    void add_row(TupleTableSlot *row)
    {
        int64 id = 0;

        if ((value_ >= 0 && row->tts_isnull[value_]) ||
            (filter_ >= 0 &&
             (row->tts_isnull[filter_] || !DatumGetBool(row->tts_values[filter_]))) ||
            !identify_key(row, id))
            return;

        const double value = counts_ ? 1 : DatumGetFloat8(row->tts_values[value_]);
        const uint32 key = keys_.number(id);

        element(totals_, key).add(value);
        if (alone_)
            return element(cells_[0]->by_key, key).add({1, value});
        for (int set = 1; set <= cells_.size(); set++)
        {
            Cells &cells = *cells_[set - 1];
            Cells::Cell &cell = element(cells.cells, cells.numbers.number(identify_rows(row, set)));

            cell.total.add(value);
            cell.key = key;
        }
    }

    /* For a component of one table: a row of ShardTotals::select. */
    void add_totals(TupleTableSlot *row)
    {
        const int first = key_.size();
        int64 id = 0;

        identify_key(row, id);

        const uint32 key = keys_.number(id);
        Total &total = element(totals_, key);
        Squares &squares = element(cells_[0]->by_key, key);

        /* Each row is a cell, whose count is its own square. */
        total = {total.rows + float8_at(row, first), total.sum + float8_at(row, first + 1)};
        squares = {total.rows, total.sum, squares.sum_sum + float8_at(row, first + 2)};
    }

    void finish()
    {
        for (Cells *set : cells_)
            for (size_t i = 0; i < set->cells.size(); i++)
            {
                check_interrupts_at(i);
                element(set->by_key, set->cells[i].key).add(set->cells[i].total);
            }
    }

    /* `shared` is a set of the query's keyed tables. The component has rows with the key. */
    Squares squares(uint32 key, size_t shared) const
    {
        Squares whole;
        int set = 0;

        for (int i = 0; i < list_length(component_.keyed); i++)
            set |= static_cast<int>(shared >> list_nth_int(component_.keyed, i) & 1) << i;
        if (set != 0)
            return cells_[set - 1]->by_key[key];
        whole.add(totals_[key]);
        return whole;
    }

private:
    int add_target(void *expression)
    {
        if (expression == nullptr)
            return -1;
        targets_ = lappend(targets_, expression);
        return list_length(targets_) - 1;
    }

    /* An integer stands for itself, because dense ones are numbered fastest. */
    bool identify_key(TupleTableSlot *row, int64 &id)
    {
        KeyHash hash = unseeded_;

        if (is_integer_ && !row->tts_isnull[0])
        {
            const Datum value = row->tts_values[0];
            const int width = key_.integer_width();

            id = width == 8 ? DatumGetInt64(value)
                            : (width == 4 ? DatumGetInt32(value) : DatumGetInt16(value));
            return true;
        }

        const bool has_key = key_.extend(hash, row);

        /* A row with a NULL key has a coin of its own, as if no other row had its key. */
        if (!has_key && !alone_)
            id = identify_rows(row, 1);
        else
            id = static_cast<int64>((has_key ? hash : hash.with_integer(null_keys_++)).bits());
        return has_key || null_keys_join_;
    }

    int64 identify_rows(TupleTableSlot *row, int set) const
    {
        KeyHash hash = unseeded_;

        for (int i = 0; set >> i != 0; i++)
        {
            const int first = key_.size() + 2 * i;
            const Datum *identity = &row->tts_values[first];

            if ((set >> i & 1) == 0)
                continue;
            if (!row->tts_isnull[first])
            {
                hash = hash.with_integer(DatumGetObjectId(identity[0]))
                           .with_bytes(DatumGetPointer(identity[1]), sizeof(ItemPointerData));
                continue;
            }

            HeapTupleHeader whole = DatumGetHeapTupleHeader(identity[1]);

            hash = hash.with_bytes(reinterpret_cast<char *>(whole) + whole->t_hoff,
                                   HeapTupleHeaderGetDatumLength(whole) - whole->t_hoff);
        }
        return static_cast<int64>(hash.bits());
    }

    Numberer &keys_;
    const Component &component_;
    Array<Total> totals_; /* by key */
    bool alone_;          /* one table, so each row is a cell */
    bool null_keys_join_;
    bool is_integer_;
    ListOf<Cells> cells_;
    ColumnHasher key_;
    KeyHash unseeded_{0};
    List *targets_ = NIL; /* the key, each keyed table's tableoid and ctid, value and filter */
    int value_ = -1;
    int filter_ = -1;
    bool counts_ = true;
    int64 null_keys_ = 0;
};

/* Where a component is one foreign table, its totals by key can cross the network for its rows. */
bool read_totals(const WorkloadQuery &query, const Component &component,
                 const WorkloadAggregate &aggregate, Progress &progress, ComponentTotals &result)
{
    const KeyColumns &table = *query.keyed[linitial_int(component.keyed)];
    const bool adds = component.has_aggregate && aggregate.kind != WorkloadAggregate::Kind::Count;

    if (query.keyed.size() == 1 || bms_num_members(component.relids) > 1 ||
        !has_foreign_leaf(table.table) || (adds && !ShardTotals::is_usable(aggregate.value, table)))
        return false;

    const ShardTotals totals(table,
                             component.has_aggregate
                                 ? conditions_of_aggregate(component.conditions, aggregate)
                                 : component.conditions,
                             adds ? aggregate.value : nullptr);

    if (!totals.applies_all_conditions())
        return false;
    totals.query().run(totals.select(leaf_column_names(1, list_length(totals.key()))),
                       list_concat_copy(totals.key(), float8_columns(3)), progress,
                       [&](TupleTableSlot *row) { result.add_totals(row); });
    return true;
}

/* Returns false if the answer is zero or undefined. */
bool combine(ListOf<ComponentTotals> components, uint32 keys, bool averages, Array<Wide> &squares)
{
    Wide rows = 0;
    Wide answer = 0;

    for (uint32 key = 0; key < keys; key++)
    {
        Total product = {1, 1};

        check_interrupts_at(key);
        for (const ComponentTotals *component : components)
            product = {product.rows * component->total(key).rows,
                       product.sum * component->total(key).sum};
        rows += product.rows;
        answer += product.rows > 0 ? product.sum : 0;
    }
    if (answer == 0 || !std::isfinite(answer))
        return false;

    const Wide mean = averages ? answer / rows : 0;

    for (uint32 key = 0; key < keys; key++)
    {
        bool joins = true;

        check_interrupts_at(key);
        for (const ComponentTotals *component : components)
            joins = joins && component->total(key).rows > 0;
        for (size_t shared = 0; joins && shared < squares.size(); shared++)
        {
            Wide product = 1;

            for (const ComponentTotals *component : components)
                product *=
                    component->squares(key, shared).around(component->has_aggregate() ? mean : 0);
            squares[shared] += product;
        }
    }
    for (Wide &square : squares)
        square /= answer * answer;
    return std::all_of(squares.begin(), squares.end(), [](Wide it) { return std::isfinite(it); });
}

} // namespace

TermMoments measure_moments(Memory &memory, const WorkloadQuery &query, List *conditions,
                            const WorkloadAggregate &aggregate, Progress &progress)
{
    auto *scratch = make<Workspace>();
    auto *keys = make<Numberer>(Numberer(*scratch));
    Array<Wide> squares(memory, size_t{1} << query.keyed.size());
    ListOf<ComponentTotals> components;

    for (const Component *component : components_of(query, conditions, aggregate))
    {
        ComponentTotals *totals =
            components.add(make<ComponentTotals>(*scratch, *keys, query, *component, aggregate));

        if (!read_totals(query, *component, aggregate, progress, *totals))
            read_component(query, *component, totals->targets(), progress,
                           [&](TupleTableSlot *row) { totals->add_row(row); });
        totals->finish();
    }

    const bool defined = combine(components, keys->size(),
                                 aggregate.kind == WorkloadAggregate::Kind::Average, squares);

    scratch->reset();
    return {defined ? memory.make<JoinMoments>(memory, query.keyed.size(), squares.data())
                    : nullptr};
}

} // namespace joinsample
