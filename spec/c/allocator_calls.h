/* Counts each thread's calls of the allocator. The build sends them all through here, for a test
 * that includes this. */
#ifndef ALLOCATOR_CALLS_H
#define ALLOCATOR_CALLS_H

#include <stddef.h>

static _Thread_local int allocator_calls;
void *__real_malloc(size_t size), *__wrap_malloc(size_t size);
void *__real_calloc(size_t count, size_t size), *__wrap_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size), *__wrap_realloc(void *block, size_t size);
void __real_free(void *block), __wrap_free(void *block);

void *__wrap_malloc(size_t size)
{
    allocator_calls++;
    return __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    allocator_calls++;
    return __real_calloc(count, size);
}

void *__wrap_realloc(void *block, size_t size)
{
    allocator_calls++;
    return __real_realloc(block, size);
}

void __wrap_free(void *block)
{
    allocator_calls++;
    __real_free(block);
}

#endif
