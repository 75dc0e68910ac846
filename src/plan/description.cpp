/*
 * Plans are copied, so a description has to travel as plain nodes. One list of each struct's
 * fields serves both directions.
 */
#include "plan/description.h"

extern "C"
{
#include "executor/executor.h"
#include "nodes/value.h"
}

namespace joinsample
{
namespace
{

class Archive
{
public:
    Archive() = default;
    Archive(List *fields, List *expressions, PlanState *reader)
        : fields(fields), expressions(expressions), reader_(reader)
    {
    }

    template <class... Fields>
    void transfer(Fields &...all)
    {
        (field(all), ...);
    }

    List *fields = NIL;
    List *expressions = NIL;

private:
    bool reading() const { return reader_ != nullptr; }

    template <class T, class = std::enable_if_t<std::is_integral_v<T> || std::is_enum_v<T>>>
    void field(T &value)
    {
        if (reading())
            value = static_cast<T>(intVal(list_nth(fields, next_field_++)));
        else
            fields = lappend(fields, makeInteger(static_cast<int>(value)));
    }

    void field(const char *&text)
    {
        bool present = text != nullptr;

        field(present);
        if (present && reading())
            text = strVal(list_nth(fields, next_field_++));
        else if (present)
            fields = lappend(fields, makeString(pstrdup(text)));
    }

    template <class T>
    void field(T *&pointer)
    {
        bool present = pointer != nullptr;

        field(present);
        if (present && reading())
            pointer = make<T>();
        if (present)
            field(*pointer);
    }

    template <class T>
    void field(ListOf<T> &list)
    {
        int size = list.size();

        field(size);
        for (int i = 0; i < size; i++)
            field(*(reading() ? list.add(make<T>()) : list[i]));
    }

    void field(Expression &it)
    {
        if (reading())
        {
            it.expr = static_cast<Expr *>(list_nth(expressions, next_expression_++));
            it.state = ExecInitExpr(it.expr, reader_);
        }
        else
            expressions = lappend(expressions, it.expr);
    }

    void field(Column &it) { transfer(it.attribute, it.slot); }
    void field(TreeNode &it) { transfer(it.input, it.may_be_root, it.filters, it.weights); }
    void field(Check &it) { transfer(it.negated, it.alternatives); }
    void field(Output &it) { transfer(it.kind, it.value); }
    void field(FullJoinSpec &it) { transfer(it.child_plan, it.reason, it.identifies_rows); }
    void field(Edge &it) { transfer(it.node[0], it.node[1], it.kind, it.keys, it.bounds, it.gate); }

    void field(InputSpec &it)
    {
        transfer(it.name, it.table, it.with_children, it.contributes, it.is_relation,
                 it.is_volatile, it.child_plan, it.columns, it.policies, it.filters);
    }

    void field(Comparison &it)
    {
        transfer(it.operand[0], it.operand[1], it.type[0], it.type[1], it.family, it.op,
                 it.collation, it.strategy);
    }

    void field(Tree &it)
    {
        transfer(it.nodes, it.edges, it.residual, it.checks, it.strata, it.entry);
    }

    void field(Description &it)
    {
        transfer(it.method_name, it.method, it.size, it.seed, it.outer_values, it.outputs,
                 it.weights, it.strata, it.numbered, it.inputs, it.terms, it.full_join,
                 it.parallel_allowed);
    }

    PlanState *reader_ = nullptr;
    int next_field_ = 0;
    int next_expression_ = 0;
};

} // namespace

void pack_description(Description *description, List **fields, List **expressions)
{
    Archive archive;

    archive.transfer(*description);
    *fields = archive.fields;
    *expressions = archive.expressions;
}

Description *unpack_description(List *fields, List *expressions, PlanState *node)
{
    auto *description = make<Description>();

    Archive(fields, expressions, node).transfer(*description);
    return description;
}

} // namespace joinsample
