#ifndef LL_ALLOCATOR_H
#define LL_ALLOCATOR_H

#include "line.h"

typedef struct {
    ll_cb_malloc malloc;
    ll_cb_free free;
    void *ud;
} ll_allocator;

#define LL_DEFAULT_ALLOCATOR ((ll_allocator){ll_malloc, ll_free, NULL})

#endif
