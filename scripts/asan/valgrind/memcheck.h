/*
 * Stands in for Valgrind's header when scripts/checked builds a server with USE_VALGRIND.
 *
 * The server tells Valgrind which bytes are off limits: the gaps between palloc's chunks, freed
 * chunks, and buffers that this process has not pinned. Here AddressSanitizer is told instead,
 * which would otherwise see only whole blocks.
 */
#pragma once

#include <sanitizer/asan_interface.h>

#define VALGRIND_MAKE_MEM_NOACCESS(address, size) __asan_poison_memory_region(address, size)
#define VALGRIND_MAKE_MEM_DEFINED(address, size) __asan_unpoison_memory_region(address, size)
#define VALGRIND_MAKE_MEM_UNDEFINED(address, size) __asan_unpoison_memory_region(address, size)
#define VALGRIND_MEMPOOL_ALLOC(pool, address, size) __asan_unpoison_memory_region(address, size)
#define VALGRIND_MEMPOOL_CHANGE(pool, old, address, size) VALGRIND_MEMPOOL_ALLOC(0, address, size)

#define VALGRIND_CHECK_MEM_IS_DEFINED(...) ((void)0)
#define VALGRIND_CREATE_MEMPOOL(...) ((void)0)
#define VALGRIND_DESTROY_MEMPOOL(...) ((void)0)
#define VALGRIND_MEMPOOL_FREE(...) ((void)0)
#define VALGRIND_PRINTF(...) ((void)0)
#define VALGRIND_COUNT_ERRORS 0
