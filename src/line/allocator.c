#include "compiler.h"

#include "allocator.h"

#ifndef LL_NO_MALLOC
#include <stdlib.h>
#endif

/* LL_NO_MALLOC keeps malloc out of the link, for targets that bring their own allocator. */
void *ll_malloc(void *ud, size_t size)
{
    (void)ud;
#ifdef LL_NO_MALLOC
    (void)size;
    return NULL;
#else
    return malloc(size);
#endif
}

void ll_free(void *ud, void *ptr)
{
#ifdef LL_NO_MALLOC
    ll_free_nothing(ud, ptr);
#else
    (void)ud;
    free(ptr);
#endif
}

void ll_free_nothing(void *ud, void *ptr)
{
    (void)ud;
    (void)ptr;
}
