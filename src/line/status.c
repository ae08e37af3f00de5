#include "line.h"

const char *ll_status_text(ll_status status)
{
    switch (status) {
    case LL_OK:
        return "success";
    case LL_ERR_MEMORY:
        return "out of memory";
    case LL_ERR_NULL:
        return "a required pointer is NULL";
    case LL_ERR_VALUE:
        return "a value must be a finite number";
    case LL_ERR_DURATION:
        return "a duration must be from 0 to 1e15";
    case LL_ERR_TIMESCALE:
        return "a time scale must be from 1e-9 to 1e9 seconds per unit";
    case LL_ERR_SAMPLE_RATE:
        return "the sample rate must be 1 or more";
    case LL_ERR_SHAPE:
        return "not a built-in shape";
    case LL_ERR_CONTROL:
        return "a bezier control point's x must be from 0 to 1";
    case LL_ERR_GEOMETRIC:
        return "a geometric segment cannot start at, end at or cross zero; "
               "use a curve, such as -4, instead";
    case LL_ERR_TABLE:
        return "a table or easing needs from 2 to 16777216 values";
    case LL_ERR_EASING:
        return "an easing holds fractions of the way to the target, so it must start at 0";
    case LL_ERR_TEMPO:
        return "a tempo must stay above 0 bpm";
    case LL_ERR_NO_LINE:
        return "the group has no current line; append one first";
    case LL_ERR_EMPTY:
        return "the line has no point to start from";
    case LL_ERR_FULL:
        return "a line holds at most 16777216 points";
    case LL_ERR_IN_USE:
        return "the object is already in use";
    case LL_ERR_LOOP:
        return "a loop cannot start after its end mark";
    case LL_ERR_KERNELS:
        return "this CPU runs no kernel set of that name";
    case LL_ERR_NAME:
        return "the Sporth patch already has something of that name";
    }
    return "unknown status";
}
