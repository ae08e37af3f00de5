/* Lines as Sporth variables, and the two functions that step and rewind them. */
#include <soundpipe.h>

#include <sporth.h>

#include "compiler.h"

#define LL_SPORTH
#include "line.h"

_Static_assert(sizeof(SPFLOAT) == sizeof(ll_flt), "Soundpipe and libline differ in precision");

/* Weak, so that a program with no Sporth in it can still link this build of the library. */
#pragma weak plumber_create_var
#pragma weak plumber_ftmap_add_function
#pragma weak plumber_search
#pragma weak sporth_stack_pop_float

static int step_group(plumber_data *pd, sporth_stack *stack, void **group)
{
    (void)stack;
    if (pd->mode == PLUMBER_COMPUTE)
        ll_lines_step(*group);
    return PLUMBER_OK;
}

/* Sporth also runs a patch while it builds it, and the stack must balance then too. */
static int rewind_line(plumber_data *pd, sporth_stack *stack, void **line)
{
    if (pd->mode != PLUMBER_DESTROY && sporth_stack_pop_float(stack) != 0 &&
        pd->mode == PLUMBER_COMPUTE)
        ll_line_reset(*line);
    return PLUMBER_OK;
}

static plumber_ftbl *entry_named(plumber_data *pd, const char *name)
{
    plumber_ftbl *entry = NULL;
    return plumber_search(pd, name, &entry) == PLUMBER_OK ? entry : NULL;
}

static ll_status add_function(plumber_data *pd, const char *name, plumber_dyn_func function,
                              void *data)
{
    if (!pd || !name || !data)
        return LL_ERR_NULL;
    if (entry_named(pd, name))
        return LL_ERR_NAME;
    plumber_ftmap_add_function(pd, name, function, data);
    return LL_OK;
}

ll_status ll_sporth_ugen(ll_lines *l, plumber_data *pd, const char *name)
{
    return add_function(pd, name, step_group, l);
}

ll_status ll_sporth_reset_ugen(ll_lines *l, plumber_data *pd, const char *name)
{
    ll_line *line = ll_lines_current_line(l);
    return line ? add_function(pd, name, rewind_line, line) : LL_ERR_NO_LINE;
}

ll_line *ll_sporth_line(ll_lines *l, plumber_data *pd, const char *name)
{
    if (!pd || !name)
        return NULL;
    plumber_ftbl *entry = entry_named(pd, name);
    ll_line *line = NULL;
    if ((entry && entry->type != PTYPE_USERDATA) || ll_lines_append(l, &line, NULL) != LL_OK)
        return NULL;
    SPFLOAT *variable = entry ? entry->ud : NULL;
    if (!entry) {
        plumber_create_var(pd, name, &variable);
        *variable = 0;
    }
    ll_line_bind_float(line, variable);
    return line;
}
