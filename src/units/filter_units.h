/* How a filter's tail ends. */
#ifndef LL_FILTER_UNITS_H
#define LL_FILTER_UNITS_H

#include "node/unit.h"

/* For a node whose first inputs are a signal and a cutoff. `held` bounds what its memory can still
 * give, and `gain` what it makes of its input's tail. */
ll_outlook ll_filter_outlook(const ll_node *node, ll_horizon horizon, double held, double gain,
                             bool blocks_dc);

#endif
