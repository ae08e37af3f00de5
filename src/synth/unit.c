#include "unit.h"

#include <string.h>

const ll_unit *ll_unit_named(const char *name)
{
    const ll_unit *const lists[] = {ll_formula_units, ll_line_units,   ll_oscillator_units,
                                    ll_table_units,   ll_filter_units, ll_delay_units,
                                    ll_control_units};
    for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++)
        for (const ll_unit *unit = lists[i]; unit->name; unit++)
            if (strcmp(unit->name, name) == 0)
                return unit;
    return NULL;
}
