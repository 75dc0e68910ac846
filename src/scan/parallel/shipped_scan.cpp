#include "scan/parallel/shipped_scan.h"

#include "scan/constants.h"
#include "scan/heap/heap_input.h"

extern "C"
{
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

enum Field
{
    Filters,
    Outputs,
    Columns, /* attribute, slot */
    Tables   /* the input's own; then table, blocks, pruned for each partition */
};

bool is_restricted(Oid function, void * /* context */)
{
    return func_parallel(function) != PROPARALLEL_SAFE;
}

/* A value of a pseudo-type may mean something only to this process. */
bool needs_leader(Node *node)
{
    return IsA(node, SubPlan) || IsA(node, CoerceToDomain) ||
           (IsA(node, Param) && get_typtype(exprType(node)) == TYPTYPE_PSEUDO) ||
           (IsA(node, Const) && get_typtype(exprType(node)) == TYPTYPE_PSEUDO) ||
           check_functions_in_node(node, is_restricted, nullptr);
}

List *bound(Expressions expressions, const WideRow &row)
{
    List *exprs = NIL;

    for (const Expression *expression : expressions)
        exprs = lappend(exprs, bind_parameters(expression->expr, row));
    return exprs;
}

Expressions compiled(List *exprs)
{
    Expressions expressions;

    for (Expr *expr : each<Expr>(exprs))
        expressions.add(compile(expr));
    return expressions;
}

/* Only the slots that the expressions read need their real types. */
WideRow *make_wide_row(List *exprs)
{
    int width = 1;

    any_node(exprs, [&](Node *node) {
        if (IsA(node, Var))
            width = std::max<int>(width, castNode(Var, node)->varattno);
        return false;
    });

    TupleDesc descriptor = CreateTemplateTupleDesc(width);

    for (int i = 1; i <= width; i++)
        TupleDescInitEntry(descriptor, static_cast<AttrNumber>(i), nullptr, BOOLOID, -1, 0);
    any_node(exprs, [&](Node *node) {
        if (IsA(node, Var))
            TupleDescInitEntry(descriptor, castNode(Var, node)->varattno, nullptr, exprType(node),
                               exprTypmod(node), 0);
        return false;
    });
    return make<WideRow>(CreateStandaloneExprContext(),
                         MakeSingleTupleTableSlot(descriptor, &TTSOpsVirtual));
}

} // namespace

bool can_ship(const InputScan &scan)
{
    HeapInput *input = scan.input.as_heap();

    if (input == nullptr)
        return false;
    for (const HeapInput::Partition *partition : input->partitions())
        if (partition->relation->rd_rel->relpersistence == RELPERSISTENCE_TEMP)
            return false;
    for (const Expressions &expressions : {scan.filters, scan.expressions})
        for (const Expression *expression : expressions)
            if (any_node(expression->expr, needs_leader))
                return false;
    return true;
}

char *ship(const InputScan &scan)
{
    List *columns = NIL;
    List *tables = list_make1_oid(scan.input.spec.table);

    for (const Column *column : scan.input.spec.columns)
        columns = lappend_int(lappend_int(columns, column->attribute), column->slot);
    for (const HeapInput::Partition *partition : scan.input.as_heap()->partitions())
        tables = list_concat(
            tables, list_make3_oid(partition->layout.table, partition->blocks, partition->pruned));
    return nodeToString(list_make4(bound(scan.filters, scan.row), bound(scan.expressions, scan.row),
                                   columns, tables));
}

InputScan *unship(const char *text)
{
    List *fields = castNode(List, stringToNode(text));
    const auto field = [&](Field which) { return static_cast<List *>(list_nth(fields, which)); };
    auto *spec = make<InputSpec>();

    spec->table = linitial_oid(field(Tables));
    for (int i = 0; i < list_length(field(Columns)); i += 2)
        spec->columns.add(
            make<Column>(list_nth_int(field(Columns), i), list_nth_int(field(Columns), i + 1)));

    const int partitions = list_length(field(Tables)) / 3;
    auto *extents = make_array<HeapInput::Extent>(partitions);

    for (int i = 0; i < partitions; i++)
        extents[i] = {list_nth_oid(field(Tables), 3 * i + 1),
                      list_nth_oid(field(Tables), 3 * i + 2),
                      list_nth_oid(field(Tables), 3 * i + 3) != 0};

    WideRow *row = make_wide_row(list_make2(field(Filters), field(Outputs)));

    return make<InputScan>(*make<HeapInput>(*spec, GetActiveSnapshot(), *row, extents, partitions),
                           *row, compiled(field(Filters)), compiled(field(Outputs)));
}

} // namespace joinsample
