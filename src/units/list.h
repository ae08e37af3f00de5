/* Every unit. tools/flags finds their files, so a new one is listed nowhere. */
#ifndef LL_LIST_H
#define LL_LIST_H

#include "node/unit.h"

/* Both give NULL where there is none. */
const ll_unit *ll_unit_at(size_t index);
const ll_unit *ll_unit_named(const char *name);

#endif
