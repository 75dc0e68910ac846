#include "within/executor/candidates.h"

namespace joinsample::within
{

Candidates::Candidates(JoinContext &context, const Summary &summary, const RootedNode &root)
    : context_(context), summary_(summary)
{
    const bool is_joined = !root.edges.empty() || !context.join.terms[0]->residual.empty();
    Bitmapset *unplaced = nullptr;

    for (int key = 0; key < summary.keys.size(); key++)
    {
        if (slots_in(summary.keys[key]->value->expr) == nullptr)
            continue;
        unplaced = bms_add_member(unplaced, key);
        if (summary.keys[key]->may_fail && is_joined)
            obstacle_ = "the groups cannot be listed without the join";
    }
    add_sources(root, false, &unplaced);
    if (!bms_is_empty(unplaced))
        obstacle_ = "the groups cannot be listed without the join";
}

void Candidates::add_sources(const RootedNode &table, bool is_nullable, Bitmapset **unplaced)
{
    KeyList own;

    for (int key = 0; key < summary_.keys.size(); key++)
    {
        const Expressions value = {list_make1(summary_.keys[key]->value)};

        if (bms_is_member(key, *unplaced) && columns_read(value, table.input->spec).size() ==
                                                 bms_num_members(add_slots(nullptr, value)))
        {
            own.keys.add(make<int>(key));
            *unplaced = bms_del_member(*unplaced, key);
        }
    }
    if (!own.keys.empty())
        sources_.add(make<Source>(&table, is_nullable, own));
    for (const RootedEdge *edge : table.edges)
        if (edge->contributes())
            add_sources(*edge->child, is_nullable || edge->kind == JoinKind::Left, unplaced);
}

Cost Candidates::cost() const
{
    Cost cost = 0;

    for (const Source *source : sources_)
        cost += counts_ == nullptr ? pass_cost(*source->table->input, source->table->filters) : 0;
    return cost;
}

const double *Candidates::count()
{
    if (counts_ != nullptr)
        return counts_;

    counts_ = make_array<double>(summary_.sets.size());
    std::fill_n(counts_, summary_.sets.size(), 1);
    for (const Source *source : sources_)
        count_in(*source);
    return counts_;
}

void Candidates::count_in(const Source &source)
{
    Expressions expressions;
    ListOf<KeyValues> keys;
    ListOf<Groups> sets;

    for (const int *key : source.keys.keys)
        keys.add(make<KeyValues>(context_.memory, expressions.add(summary_.keys[*key]->value),
                                 context_.row));
    for (const KeyList *set : summary_.sets)
    {
        ListOf<KeyValues> in_set;

        for (int i = 0; i < keys.size(); i++)
            if (set->has(*source.keys.keys[i]))
                in_set.add(keys[i]);
        sets.add(make<Groups>(context_.memory, in_set));
    }

    const auto add = [&](const Rows &rows) {
        for (KeyValues *key : keys)
            key->add(rows);
        for (Groups *set : sets)
            set->add(rows);
    };
    auto *table =
        make<TableRows>(*source.table, columns_read(expressions, source.table->input->spec),
                        context_.row, summary_.wide_row_width);

    Pass(context_.workers, table->scan).read_all([&](const Batch &batch) {
        add(table->of(batch));
    });
    if (source.is_nullable)
        add(null_rows(summary_.wide_row_width));
    for (int set = 0; set < sets.size(); set++)
        counts_[set] *= sets[set]->size();
}

} // namespace joinsample::within
