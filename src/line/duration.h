/* The durations that a line accepts. The opcodes ask too, to name the argument at fault. */
#ifndef LL_DURATION_H
#define LL_DURATION_H

#include "ieee.h"
#include "line.h"

#include <stdbool.h>

static inline bool ll_is_duration(double dur)
{
    return dur >= 0 && dur <= LL_MAX_DURATION;
}

#endif
