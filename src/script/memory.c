/* A task that passes the limit is stopped by the guard, in its own code, where that harms nothing.
 * Refusals here are for what takes a great deal between two of the guard's looks. */
#include "memory.h"

#include "engine/driver.h"
#include "values.h"

#include <stdlib.h>

#define MEGABYTE ((size_t)1 << 20)
#define UNLIMITED (SIZE_MAX / 4)
/* Smaller blocks cannot add up to much between looks, and an error needs some. */
#define SMALLEST_REFUSED 65536
/* How long a collection that did not free enough is believed. */
#define FUTILE_SECONDS 0.1
#define SIZE_STEP 8
#define LARGEST_SPARE 512
#define MOST_SPARE_BYTES (2 * MEGABYTE)

typedef struct {
    ll_account account;
    size_t limit;
    bool is_total;
    size_t allowed; /* the count at which the running task is stopped */
    double futile_until;
    /* Each note leaves dozens of small blocks, and the collector frees them in bursts that overflow
     * malloc's own caches. So some are kept, in a list for each size. */
    void *spares[LARGEST_SPARE / SIZE_STEP + 1];
    size_t spare_bytes;
} meter;

static size_t size_class(size_t size)
{
    return (size + SIZE_STEP - 1) / SIZE_STEP;
}

static void *take_spare(meter *m, size_t kind)
{
    void *block = m->spares[kind];
    if (block) {
        m->spares[kind] = *(void **)block;
        __builtin_prefetch(m->spares[kind], 1);
        m->spare_bytes -= kind * SIZE_STEP;
    }
    return block;
}

static void give_back(meter *m, void *block, size_t size)
{
    if (size > LARGEST_SPARE || m->spare_bytes >= MOST_SPARE_BYTES) {
        free(block);
        return;
    }
    size_t kind = size_class(size);
    *(void **)block = m->spares[kind];
    m->spares[kind] = block;
    m->spare_bytes += kind * SIZE_STEP;
}

static void *resize(meter *m, void *block, size_t old_size, size_t size)
{
    if (size == 0) {
        if (block)
            give_back(m, block, old_size);
        return NULL;
    }
    void *spare = !block && size <= LARGEST_SPARE ? take_spare(m, size_class(size)) : NULL;
    return spare ? spare : realloc(block, size_class(size) * SIZE_STEP);
}

static void *allocate(void *user, void *block, size_t old_size, size_t size)
{
    meter *m = user;
    old_size = block ? old_size : 0;
    if (size > old_size) {
        size_t most = size >= SMALLEST_REFUSED ? m->allowed
                      : m->is_total            ? m->account.ceiling
                                               : UNLIMITED;
        if (size > UNLIMITED || m->account.used + (size - old_size) > most)
            return NULL;
    }
    void *moved = resize(m, block, old_size, size);
    if (moved || size == 0)
        m->account.used += size - old_size;
    return moved;
}

static meter *meter_of(lua_State *L)
{
    void *user;
    return lua_getallocf(L, &user) == allocate ? user : NULL;
}

/* The margin lets the guard act first, and lets garbage be collected before anything is refused. */
static void allow(meter *m, size_t bytes)
{
    m->allowed = bytes;
    m->account.ceiling = bytes + m->limit / 4;
}

/* The library must be able to clear up after a task that has taken all it could. */
static void allow_between_tasks(meter *m)
{
    allow(m, m->is_total ? m->limit + m->limit / 4 : UNLIMITED);
}

lua_State *ll_lua_new_state(void)
{
    meter *m = calloc(1, sizeof *m);
    if (m) {
        m->limit = UNLIMITED;
        allow_between_tasks(m);
    }
    lua_State *L = m ? lua_newstate(allocate, m) : NULL;
    if (!L)
        free(m);
    return L;
}

void ll_lua_close_state(lua_State *L)
{
    meter *m = meter_of(L);
    lua_close(L);
    for (size_t kind = 0; m && kind <= size_class(LARGEST_SPARE); kind++)
        while (m->spares[kind])
            free(take_spare(m, kind));
    free(m);
}

ll_account *ll_lua_account(lua_State *L)
{
    return (ll_account *)meter_of(L);
}

void ll_lua_limit_memory(lua_State *L, size_t bytes, bool is_total)
{
    meter *m = meter_of(L);
    /* A script that has found its way here cannot lift a total. */
    if (!m || m->is_total)
        return;
    m->limit = bytes < UNLIMITED ? bytes : UNLIMITED;
    m->is_total = is_total;
    allow_between_tasks(m);
}

size_t ll_lua_begin_stretch(lua_State *L)
{
    meter *m = meter_of(L);
    if (m)
        allow(m, m->limit + (m->is_total ? 0 : m->account.used));
    return m ? m->allowed : 0;
}

bool ll_lua_is_over_limit(lua_State *L)
{
    const meter *m = meter_of(L);
    return m && m->account.used > m->allowed;
}

/* (megabytes) that a task may take between two waits. */
static int limit_memory(lua_State *L)
{
    size_t megabytes = (size_t)ll_lua_integer(L, 1, 1, INT32_MAX);
    ll_lua_limit_memory(L, megabytes < UNLIMITED / MEGABYTE ? megabytes * MEGABYTE : UNLIMITED,
                        false);
    return 0;
}

/* (what core.watch gave for the task that now goes on, or nil for none) */
static int allow_memory(lua_State *L)
{
    meter *m = meter_of(L);
    if (m && lua_isnoneornil(L, 1))
        allow_between_tasks(m);
    else if (m)
        allow(m, m->is_total ? m->limit : (size_t)luaL_checkinteger(L, 1));
    return 0;
}

/* The limit in megabytes, if more is held even without the garbage. */
static int memory_exceeded(lua_State *L)
{
    meter *m = meter_of(L);
    if (!ll_lua_is_over_limit(L))
        return 0;
    bool is_futile = ll_seconds() < m->futile_until;
    if (!is_futile)
        lua_gc(L, LUA_GCCOLLECT);
    if (!ll_lua_is_over_limit(L))
        return 0;
    m->futile_until = is_futile || !m->is_total ? m->futile_until : ll_seconds() + FUTILE_SECONDS;
    lua_pushinteger(L, (lua_Integer)(m->limit / MEGABYTE));
    return 1;
}

/* What was held at the last collection may be free now. */
static int expect_garbage(lua_State *L)
{
    meter *m = meter_of(L);
    if (m)
        m->futile_until = 0;
    return 0;
}

void ll_lua_open_memory(lua_State *L)
{
    static const luaL_Reg functions[] = {LL_LUA_ENTRY(limit_memory),
                                         LL_LUA_ENTRY(expect_garbage),
                                         LL_LUA_ENTRY(allow_memory),
                                         LL_LUA_ENTRY(memory_exceeded),
                                         {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
