#include "within/executor/candidates.h"

#include "within/executor/key_values.h"

namespace joinsample::within
{

Candidates::Candidates(JoinContext &context, const Summary &summary, const RootedNode &root)
    : context_(context), summary_(summary)
{
    const bool is_joined = !root.edges.empty() || !context.join.terms[0]->residual.empty();
    Bitmapset *unplaced = nullptr;

    for (int key = 0; key < summary.keys.size(); key++)
    {
        if (slots_in(summary.keys[key]->value->expr) == nullptr || summary.carried.has(key))
            continue;
        unplaced = bms_add_member(unplaced, key);
        if (summary.keys[key]->may_fail && is_joined)
            obstacle_ = Reason::GroupsCannotBeListed;
    }
    add_sources(root, false, &unplaced);
    if (!bms_is_empty(unplaced))
        obstacle_ = Reason::GroupsCannotBeListed;
}

void Candidates::add_sources(const RootedNode &table, bool is_nullable, Bitmapset **unplaced)
{
    KeyList own;
    bool is_known = true;

    for (int key = 0; key < summary_.keys.size(); key++)
    {
        const Expressions value = {list_make1(summary_.keys[key]->value)};

        if (bms_is_member(key, *unplaced) && columns_read(value, table.input->spec).size() ==
                                                 bms_num_members(add_slots(nullptr, value)))
        {
            own.keys.add(make<int>(key));
            is_known = is_known && has_known_values(table, summary_.keys[key]->value->expr);
            *unplaced = bms_del_member(*unplaced, key);
        }
    }
    if (!own.keys.empty())
        sources_.add(make<Source>(&table, is_nullable, own, is_known));
    for (const RootedEdge *edge : table.edges)
        if (edge->contributes())
            add_sources(*edge->child, is_nullable || edge->kind == JoinKind::Left, unplaced);
}

double Candidates::cost_of(const Source &source) const
{
    double cost = pass_cost(context_, *source.table);

    for (const int *key : source.keys.keys)
        if (Expr *value = summary_.keys[*key]->value->expr; plain_slot(value) < 0)
            cost += expected_rows(*source.table->input) * cost_of_expression(value);
    return cost;
}

double Candidates::likely_cost() const
{
    double cost = 0;

    for (const Source *source : sources_)
        cost += source->counts != nullptr || source->has_known_values ? 0 : cost_of(*source);
    return cost;
}

double Candidates::most_in(const Source &source, int set, double expected) const
{
    double most = 1;

    if (source.counts != nullptr)
        return source.counts[set];
    for (const int *key : source.keys.keys)
        if (summary_.sets[set]->has(*key))
            most *= most_values(*source.table, summary_.keys[*key]->value->expr, expected) +
                    (source.is_nullable ? 1 : 0);
    return most;
}

bool Candidates::suffice(ListOf<Groups> met) const
{
    for (int set = 0; set < met.size(); set++)
    {
        double most = 1;

        for (const Source *source : sources_)
            most *= most_in(*source, set, met[set]->size());
        if (!(most <= met[set]->size()))
            return false;
    }
    return true;
}

/* Tables are only read where the quick ways say nothing, or too little. */
bool Candidates::are_all_among(ListOf<Groups> met, double budget)
{
    for (;;)
    {
        bool has_guessed = false;

        if ((budget -= likely_cost()) < 0)
            return false;
        for (Source *source : sources_)
            if (source->counts == nullptr && !source->has_known_values)
                count_in(*source);
        if (suffice(met))
            return true;
        for (Source *source : sources_)
            has_guessed |= std::exchange(source->has_known_values, false);
        if (!has_guessed)
            return false;
    }
}

void Candidates::count_in(Source &source)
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
    source.counts = make_array<double>(sets.size());
    for (int set = 0; set < sets.size(); set++)
        source.counts[set] = sets[set]->size();
}

} // namespace joinsample::within
