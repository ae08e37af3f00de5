#include "compiler.h"

#include "line.h"

static const char *const texts[] = {
    [LL_OK] = "success",
    [LL_ERR_MEMORY] = "out of memory",
    [LL_ERR_NULL] = "a required pointer is NULL",
    [LL_ERR_VALUE] = "a value must be a finite number",
    [LL_ERR_DURATION] = "a duration must be from 0 to 1e15",
    [LL_ERR_TIMESCALE] = "a time scale must be from 1e-9 to 1e9 seconds per unit",
    [LL_ERR_SAMPLE_RATE] = "the sample rate must be 1 or more",
    [LL_ERR_SHAPE] = "not a built-in shape",
    [LL_ERR_CONTROL] = "a bezier control point's x must be from 0 to 1",
    [LL_ERR_GEOMETRIC] = ("a geometric segment cannot start at, end at or cross zero; "
                          "use a curve, such as -4, instead"),
    [LL_ERR_TABLE] = "a table or easing needs from 2 to 16777216 values",
    [LL_ERR_EASING] = "an easing holds fractions of the way to the target, so it must start at 0",
    [LL_ERR_TEMPO] = "a tempo must stay above 0 bpm",
    [LL_ERR_NO_LINE] = "the group has no current line; append one first",
    [LL_ERR_EMPTY] = "the line has no point to start from",
    [LL_ERR_FULL] = "a line holds at most 16777216 points",
    [LL_ERR_IN_USE] = "the object is already in use",
    [LL_ERR_LOOP] = "a loop cannot start after its end mark",
    [LL_ERR_KERNELS] = "this CPU runs no kernel set of that name",
    [LL_ERR_NAME] = "the Sporth patch already has something of that name",
    [LL_ERR_SHARED] = "a line that shares another's points cannot change them",
    [LL_ERR_TIME] = "a time must be from 0 to 1e15",
    [LL_ERR_INDEX] = "the line has no such point",
    [LL_ERR_ORDER] = "a point cannot move past its neighbours",
    [LL_ERR_LINKED] =
        "a line that holds a caller's point, or was relinked, cannot be edited by time",
    [LL_ERR_EDIT] = "the edit is not prepared for this line",
    [LL_ERR_APPROACH] = "an approach's time constant must be above 0",
    [LL_ERR_FIT] = "a fit takes from 1 to 16777216 samples, and a tolerance of 0 or more",
    [LL_ERR_SYNTAX] = "the text is not in the .line format",
    [LL_ERR_VERSION] = "the text is in a newer version of the .line format",
    [LL_ERR_ROOM] = "the buffer is too small for the text",
};

const char *ll_status_text(ll_status status)
{
    return (size_t)status < sizeof texts / sizeof texts[0] ? texts[status] : "unknown status";
}
