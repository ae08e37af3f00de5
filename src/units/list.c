#include "list.h"

#include "families.h"

typedef const ll_unit family[];
extern family LL_FAMILIES;

const ll_unit *ll_unit_at(size_t index)
{
    static const ll_unit *const families[] = {LL_FAMILIES};
    for (size_t i = 0; i < sizeof families / sizeof families[0]; i++)
        for (const ll_unit *unit = families[i]; unit->name; unit++)
            if (index-- == 0)
                return unit;
    return NULL;
}

const ll_unit *ll_unit_named(const char *name)
{
    const ll_unit *unit;
    for (size_t i = 0; (unit = ll_unit_at(i)) && strcmp(unit->name, name) != 0;)
        i++;
    return unit;
}
