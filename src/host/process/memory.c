/* --memory. The guard asks about it between a script's steps, with memory_exceeded. The rest is for
 * code that takes a great deal between two of those looks. */
#include "native.h"

#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#define MEGABYTE (INT64_C(1) << 20)
/* Smaller blocks cannot add up to much between looks, and an error needs some. */
#define SMALLEST_REFUSED 65536
#define MEASURE_EVERY_NS 1000000
#define SIZE_STEP 8
#define LARGEST_SPARE 512
#define MOST_SPARE_BYTES (2 * MEGABYTE)

static struct {
    int64_t limit;     /* or 0 */
    int64_t baseline;  /* the resident size as the running stretch began; 0 until it is needed */
    int64_t taken;     /* as far as is known, from then until the baseline was needed */
    int64_t allowance; /* what Lua may take before the next look */
    uint64_t measure_at;
} memory;

/* Each note leaves dozens of small blocks, and the collector frees them in bursts that overflow
 * malloc's own caches. So some are kept, in a list for each size. */
static struct {
    void *first[LARGEST_SPARE / SIZE_STEP + 1];
    size_t bytes;
} spares;

static size_t size_class(size_t size)
{
    return (size + SIZE_STEP - 1) / SIZE_STEP;
}

static void *take_spare(size_t kind)
{
    void *block = spares.first[kind];
    if (block) {
        spares.first[kind] = *(void **)block;
        __builtin_prefetch(spares.first[kind], 1);
        spares.bytes -= kind * SIZE_STEP;
    }
    return block;
}

static void give_back(void *block, size_t size)
{
    if (size > LARGEST_SPARE || spares.bytes >= MOST_SPARE_BYTES) {
        free(block);
        return;
    }
    size_t kind = size_class(size);
    *(void **)block = spares.first[kind];
    spares.first[kind] = block;
    spares.bytes += kind * SIZE_STEP;
}

static void *resize(void *block, size_t old_size, size_t size)
{
    if (size == 0) {
        if (block)
            give_back(block, old_size);
        return NULL;
    }
    void *spare = !block && size <= LARGEST_SPARE ? take_spare(size_class(size)) : NULL;
    return spare ? spare : realloc(block, size_class(size) * SIZE_STEP);
}

void *limited_allocator(void *ud, void *block, size_t old_size, size_t size)
{
    (void)ud;
    /* A new coroutine is about to inherit its maker's hook. */
    if (!block && old_size == LUA_TTHREAD)
        put_hook_back();
    int64_t growth = (int64_t)size - (block ? (int64_t)old_size : 0);
    bool can_refuse = memory.limit > 0 && growth > 0 && size >= SMALLEST_REFUSED;
    if (can_refuse && (growth > memory.allowance || (int64_t)size > memory.limit))
        return NULL;
    void *moved = resize(block, old_size, size);
    if (moved || size == 0) {
        memory.allowance -= growth;
        memory.taken += growth;
    }
    return moved;
}

void renew_allowance(void)
{
    memory.allowance = memory.limit;
}

static void begin_stretch(void)
{
    memory.baseline = memory.taken = 0;
    renew_allowance();
}

static int64_t used_by_stretch(void)
{
    size_t resident = 0;
    uv_resident_set_memory(&resident);
    if (!memory.baseline)
        memory.baseline = (int64_t)resident - (memory.taken > 0 ? memory.taken : 0);
    return (int64_t)resident - memory.baseline;
}

static void push_reason(lua_State *L)
{
    lua_pushfstring(L, "stopped after taking %I MB of memory; --memory allows more",
                    (lua_Integer)(memory.limit / MEGABYTE));
}

/* Taking memory takes time, so the clock also finds what a caller could not count. */
static bool weigh(lua_State *L, size_t bytes)
{
    memory.taken += (int64_t)bytes;
    uint64_t now = uv_hrtime();
    if (now < memory.measure_at)
        return false;
    memory.measure_at = now + MEASURE_EVERY_NS;
    int64_t used = used_by_stretch();
    /* The margin lets the guard act first where it can, since it waits for the user's code. */
    if (used > memory.limit + memory.limit / 8) {
        push_reason(L);
        lua_error(L);
    }
    return used > memory.limit;
}

/* (megabytes) */
static int limit_memory(lua_State *L)
{
    static const ll_lua_meter meter = {begin_stretch, weigh, has_lifted_hook};
    memory.limit = ll_lua_integer(L, 1, 1, INT64_MAX / 2 / MEGABYTE) * MEGABYTE;
    begin_stretch();
    ll_lua_set_meter(L, &meter);
    return 0;
}

/* (the stretch's baseline, or nil at its first look). Gives that, and why it must stop, if so. */
static int memory_exceeded(lua_State *L)
{
    memory.baseline = luaL_optinteger(L, 1, memory.baseline);
    int64_t left = memory.limit - used_by_stretch();
    /* The host lives on what is left, if the task ends now. */
    memory.allowance = left > memory.limit / 4 ? left : memory.limit / 4;
    lua_pushinteger(L, memory.baseline);
    if (left >= 0)
        return 1;
    push_reason(L);
    return 2;
}

static int return_memory(lua_State *L)
{
    (void)L;
    for (size_t kind = 0; kind <= size_class(LARGEST_SPARE); kind++)
        while (spares.first[kind])
            free(take_spare(kind));
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    return 0;
}

const luaL_Reg memory_functions[] = {LL_LUA_ENTRY(limit_memory),
                                     LL_LUA_ENTRY(memory_exceeded),
                                     LL_LUA_ENTRY(return_memory),
                                     {NULL, NULL}};
