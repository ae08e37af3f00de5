/* What the reader and the writer of the .line format agree on. docs/files.md specifies it. */
#ifndef LL_TEXT_H
#define LL_TEXT_H

#include "line_state.h"

#define LL_TEXT_VERSION 1
#define LL_LONGEST_NUMBER 64 /* characters */

/* How many of ll_shape's `param` a kind uses. */
static inline int ll_text_param_count(ll_shape_kind kind)
{
    switch (kind) {
    case LL_EXPONENTIAL:
    case LL_CURVE:
        return 1;
    case LL_BEZIER:
    case LL_APPROACH:
        return 2;
    case LL_CUBIC:
        return 4;
    default:
        return 0;
    }
}

/* The duration that `until` stands for. */
static inline ll_sum ll_text_until(ll_sum start, double time)
{
    ll_sum end = {time, 0};
    ll_sum nothing = {0, 0};
    return time == start.high ? nothing : ll_sum_minus(end, start);
}

/* Reads the decimal number that `text` starts with, whatever the locale, and gives its length or 0.
 * With `is_level` it is rounded to an ll_flt. One that is too large becomes infinite. */
size_t ll_text_number(const char *text, size_t size, bool is_level, double *number);

/* As ll_line_write in one pass: after a failure, `text` holds a part. */
ll_status ll_text_write(const ll_line *ln, const ll_line *bpm, char *text, size_t room,
                        size_t *size);

#endif
