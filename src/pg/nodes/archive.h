/*
 * Plans are copied, so what a CustomScan knows has to travel as plain nodes. One list of each
 * struct's fields serves both directions.
 */
#pragma once

#include "pg/nodes/expression.h"

extern "C"
{
#include "executor/executor.h"
#include "nodes/value.h"
}

namespace joinsample
{

/* `Structs` derives from this, and adds an overload of field() for each struct. */
template <class Structs>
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
        (static_cast<Structs *>(this)->field(all), ...);
    }

    template <class T, class = std::enable_if_t<std::is_integral_v<T> || std::is_enum_v<T>>>
    void field(T &value)
    {
        if (reading())
            value = static_cast<T>(intVal(list_nth(fields, next_field_++)));
        else
            fields = lappend(fields, makeInteger(static_cast<int>(value)));
    }

    void field(double &value)
    {
        if (reading())
            value = floatVal(list_nth(fields, next_field_++));
        else
            fields = lappend(fields, makeFloat(psprintf("%.17e", value)));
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

    void field(List *&numbers)
    {
        if (reading())
            numbers = static_cast<List *>(list_nth(fields, next_field_++));
        else
            fields = lappend(fields, list_copy(numbers));
    }

    template <class T>
    void field(T *&pointer)
    {
        bool present = pointer != nullptr;

        field(present);
        if (present && reading())
            pointer = make<T>();
        if (present)
            transfer(*pointer);
    }

    template <class T>
    void field(ListOf<T> &list)
    {
        int size = list.size();

        field(size);
        for (int i = 0; i < size; i++)
            transfer(*(reading() ? list.add(make<T>()) : list[i]));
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

    List *fields = NIL;
    List *expressions = NIL;

private:
    bool reading() const { return reader_ != nullptr; }

    PlanState *reader_ = nullptr;
    int next_field_ = 0;
    int next_expression_ = 0;
};

} // namespace joinsample
