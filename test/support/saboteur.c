/*
 * Runs a statement in a subtransaction, and makes the n-th of its allocations, interrupt checks or
 * uses of a file or mapping fail. Or lets other processes run in the middle of the sampler's work.
 *
 * The library under test is the one that ships. Loading this module redirects the allocator of the
 * server's memory contexts, and some entries in the table through which the library calls out.
 */
#include "postgres.h"

#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include "access/table.h"
#include "access/visibilitymap.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/fd.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

PG_MODULE_MAGIC;

PG_FUNCTION_INFO_V1(run_failing);
PG_FUNCTION_INFO_V1(points_passed);
PG_FUNCTION_INFO_V1(mappings_held);
PG_FUNCTION_INFO_V1(dawdle);
PG_FUNCTION_INFO_V1(wait_at_map);
PG_FUNCTION_INFO_V1(be_careless);
PG_FUNCTION_INFO_V1(trust_every_page);

PGDLLEXPORT void _PG_init(void);

typedef enum
{
    NOTHING,
    ALLOCATION,
    INTERRUPT,
    FILE_OR_MAPPING
} Kind;

static const char *const kind_names[] = {"nothing", "allocation", "interrupt", "file or mapping"};

static Kind failing = NOTHING;
static int64 passed, fatal_point, mappings;
static int checks_between_naps;
static bool waits_at_map, trusts_every_page;

static bool fails_now(Kind kind)
{
    return kind == failing && ++passed == fatal_point;
}

static void pass(Kind kind, int sqlstate)
{
    if (fails_now(kind))
        ereport(ERROR, (errcode(sqlstate), errmsg("injected failure")));
}

/* Passes on the integer and pointer arguments of any version of a function. */
typedef void *(*Function)(void *, void *, void *, void *, void *, void *);

#define WRAPPER(name, before)                                                                      \
    static Function real_##name;                                                                   \
    static void *wrap_##name(void *a, void *b, void *c, void *d, void *e, void *f)                 \
    {                                                                                              \
        before;                                                                                    \
        return real_##name(a, b, c, d, e, f);                                                      \
    }

#define RETURN_ERROR(number)                                                                       \
    if (fails_now(FILE_OR_MAPPING))                                                                \
    return errno = (number), (void *)-1

/* The server's lock manager does not survive a failure in this context, which we never use. */
static void allocate_in(const void *context)
{
    if (context != TopMemoryContext)
        pass(ALLOCATION, ERRCODE_OUT_OF_MEMORY);
}

static void wait_if_asked(void)
{
    if (waits_at_map)
        DirectFunctionCall1(pg_advisory_xact_lock_int8, Int64GetDatum(1));
    waits_at_map = false;
}

WRAPPER(alloc, allocate_in(a))
WRAPPER(realloc, allocate_in(a))
WRAPPER(new_context, allocate_in(NULL))
WRAPPER(open_file, pass(FILE_OR_MAPPING, ERRCODE_DISK_FULL))
WRAPPER(write_file, RETURN_ERROR(ENOSPC))
WRAPPER(mmap, RETURN_ERROR(ENOMEM); mappings++)
WRAPPER(mremap, RETURN_ERROR(ENOMEM))
WRAPPER(munmap, mappings--)
WRAPPER(visibility, wait_if_asked();
        if (trusts_every_page) return (void *)VISIBILITYMAP_ALL_VISIBLE)

/* The library reads this in place of InterruptPending, so each of its checks comes here. */
static const sig_atomic_t always_pending = true;

static void process_interrupts(void)
{
    if (checks_between_naps > 0 && random() % checks_between_naps == 0)
        pg_usleep(1000);
    if (INTERRUPTS_CAN_BE_PROCESSED())
        pass(INTERRUPT, ERRCODE_QUERY_CANCELED);
    CHECK_FOR_INTERRUPTS();
}

static const struct
{
    const char *symbol;
    const void *replacement;
    Function *original;
} redirections[] = {
    {"AllocSetContextCreateInternal", wrap_new_context, &real_new_context},
    {"OpenTemporaryFile", wrap_open_file, &real_open_file},
    {"FileWrite", wrap_write_file, &real_write_file},
    {"FileWriteV", wrap_write_file, &real_write_file},
    {"mmap", wrap_mmap, &real_mmap},
    {"mremap", wrap_mremap, &real_mremap},
    {"munmap", wrap_munmap, &real_munmap},
    {"visibilitymap_get_status", wrap_visibility, &real_visibility},
    {"InterruptPending", &always_pending},
    {"ProcessInterrupts", process_interrupts},
};

static void replace(const void *slot, const void *replacement, Function *original)
{
    const long page = sysconf(_SC_PAGESIZE);

    if (mprotect((void *)TYPEALIGN_DOWN(page, slot), page, PROT_READ | PROT_WRITE) != 0)
        elog(ERROR, "could not unprotect a table of functions: %m");
    if (original != NULL)
        *original = *(const Function *)slot;
    *(const void **)slot = replacement;
}

static uintptr_t dynamic_entry(const struct link_map *library, int tag)
{
    for (const ElfW(Dyn) *entry = library->l_ld; entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_ptr;
    return 0;
}

static void redirect(const struct link_map *library, int table_tag, int size_tag)
{
    const ElfW(Rela) *table = (const ElfW(Rela) *)dynamic_entry(library, table_tag);
    const ElfW(Sym) *symbols = (const ElfW(Sym) *)dynamic_entry(library, DT_SYMTAB);
    const char *names = (const char *)dynamic_entry(library, DT_STRTAB);

    for (size_t i = 0; i < dynamic_entry(library, size_tag) / sizeof *table; i++)
        for (size_t j = 0; j < lengthof(redirections); j++)
            if (strcmp(names + symbols[ELF64_R_SYM(table[i].r_info)].st_name,
                       redirections[j].symbol) == 0)
                replace((void *)(library->l_addr + table[i].r_offset), redirections[j].replacement,
                        redirections[j].original);
}

void _PG_init(void)
{
    const struct link_map *library = _r_debug.r_map;

    while (library != NULL && strstr(library->l_name, "/joinsample.so") == NULL)
        library = library->l_next;
    if (library == NULL)
        elog(ERROR, "joinsample must be loaded first");

    redirect(library, DT_RELA, DT_RELASZ);
    redirect(library, DT_JMPREL, DT_PLTRELSZ);
    replace(&TopMemoryContext->methods->alloc, wrap_alloc, &real_alloc);
    replace(&TopMemoryContext->methods->realloc, wrap_realloc, &real_realloc);
}

static Kind kind_named(const char *name)
{
    for (size_t kind = 0; kind < lengthof(kind_names); kind++)
        if (strcmp(name, kind_names[kind]) == 0)
            return (Kind)kind;
    elog(ERROR, "unknown kind of failure \"%s\"", name);
}

/* Returns the statement's rows, of which the first column counts. */
static void run(const char *statement, Kind kind, StringInfo answer)
{
    SPI_connect();
    failing = kind;
    SPI_execute(statement, false, 0);
    failing = NOTHING;
    for (uint64 row = 0; SPI_tuptable != NULL && row < SPI_tuptable->numvals; row++)
    {
        const char *value = SPI_getvalue(SPI_tuptable->vals[row], SPI_tuptable->tupdesc, 1);

        appendStringInfo(answer, "%s;", value != NULL ? value : "null");
    }
    SPI_finish();
}

/* (statement, kind, point) returns the answer, or "error" and its SQLSTATE. No point has number 0.
 */
Datum run_failing(PG_FUNCTION_ARGS)
{
    const char *statement = text_to_cstring(PG_GETARG_TEXT_PP(0));
    const Kind kind = kind_named(text_to_cstring(PG_GETARG_TEXT_PP(1)));
    MemoryContext caller = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    StringInfo answer = makeStringInfo();

    passed = 0;
    fatal_point = PG_GETARG_INT64(2);
    BeginInternalSubTransaction(NULL);
    MemoryContextSwitchTo(caller);
    PG_TRY();
    {
        run(statement, kind, answer);
        ReleaseCurrentSubTransaction();
    }
    PG_CATCH();
    {
        failing = NOTHING;
        MemoryContextSwitchTo(caller);
        appendStringInfo(answer, "error %s", unpack_sql_state(geterrcode()));
        FlushErrorState();
        RollbackAndReleaseCurrentSubTransaction();
    }
    PG_END_TRY();
    MemoryContextSwitchTo(caller);
    CurrentResourceOwner = owner;
    PG_RETURN_TEXT_P(cstring_to_text(answer->data));
}

/* By the last run, the one that failed included. */
Datum points_passed(PG_FUNCTION_ARGS)
{
    PG_RETURN_INT64(passed);
}

Datum mappings_held(PG_FUNCTION_ARGS)
{
    PG_RETURN_INT64(mappings);
}

/* From now on, sleeps at one in so many of the library's interrupt checks. */
Datum dawdle(PG_FUNCTION_ARGS)
{
    checks_between_naps = PG_GETARG_INT32(0);
    PG_RETURN_VOID();
}

/* Takes advisory lock 1 when the library next turns to a visibility map. */
Datum wait_at_map(PG_FUNCTION_ARGS)
{
    waits_at_map = true;
    PG_RETURN_VOID();
}

/* The rest makes mistakes, for the tests to show that they find them. */
Datum trust_every_page(PG_FUNCTION_ARGS)
{
    trusts_every_page = true;
    PG_RETURN_VOID();
}

/* Each of these shows only if one particular allocation fails. */
Datum be_careless(PG_FUNCTION_ARGS)
{
    const char *mistake = text_to_cstring(PG_GETARG_TEXT_PP(0));
    static bool is_busy = false;

    if (strcmp(mistake, "memory") == 0)
    {
        void *block = MemoryContextAlloc(TopMemoryContext, 16384);

        palloc(1);
        pfree(block);
    }
    else if (strcmp(mistake, "file") == 0)
    {
        const File file = OpenTemporaryFile(true);

        palloc(1);
        FileClose(file);
    }
    else if (strcmp(mistake, "pin") == 0)
    {
        Relation table = table_open(RelationRelationId, AccessShareLock);
        ResourceOwner owner = CurrentResourceOwner;
        Buffer buffer;

        CurrentResourceOwner = TopTransactionResourceOwner;
        buffer = ReadBuffer(table, 0);
        palloc(1);
        ReleaseBuffer(buffer);
        CurrentResourceOwner = owner;
        table_close(table, AccessShareLock);
    }
    else if (strcmp(mistake, "state") == 0 && !is_busy)
    {
        is_busy = true;
        palloc(1);
        is_busy = false;
    }
    PG_RETURN_BOOL(is_busy);
}
