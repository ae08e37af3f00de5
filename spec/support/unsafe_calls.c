/* Preloaded, it counts the calls that an audio thread must never make. It needs glibc. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <dlfcn.h>
#include <stddef.h>

long unsafe_calls;

/* Looking these up would itself allocate. */
void *__libc_malloc(size_t size), *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size), __libc_free(void *block);

#define COUNT_ALLOCATOR(name, parameters, ...)                                                     \
    void *name parameters;                                                                         \
    void *name parameters                                                                          \
    {                                                                                              \
        unsafe_calls++;                                                                            \
        return __libc_##name(__VA_ARGS__);                                                         \
    }

COUNT_ALLOCATOR(malloc, (size_t size), size)
COUNT_ALLOCATOR(calloc, (size_t count, size_t size), count, size)
COUNT_ALLOCATOR(realloc, (void *block, size_t size), block, size)

void free(void *block);
void free(void *block)
{
    unsafe_calls++;
    __libc_free(block);
}

/* Each gives an int, and takes up to two pointers. */
#define COUNT(name)                                                                                \
    int name(void *a, void *b);                                                                    \
    int name(void *a, void *b)                                                                     \
    {                                                                                              \
        int (*next)(void *, void *);                                                               \
        *(void **)&next = dlsym(RTLD_NEXT, #name);                                                 \
        unsafe_calls++;                                                                            \
        return next(a, b);                                                                         \
    }

COUNT(pthread_mutex_lock)
COUNT(sem_wait)
COUNT(sched_yield)
COUNT(nanosleep)
COUNT(stat)
