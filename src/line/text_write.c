/* Writing the .line format. */
#include "compiler.h"

#include "text.h"

#include <stdio.h>
#include <stdlib.h>

#define VALUES_IN_A_ROW 8

typedef struct {
    char *text;
    size_t room, size;
} writer;

typedef struct {
    char text[40];
    size_t length;
} numeral;

static void put(writer *w, const char *text)
{
    size_t length = strlen(text);
    if (w->size < w->room && length < w->room - w->size)
        memcpy(w->text + w->size, text, length + 1);
    w->size = length < SIZE_MAX - w->size ? w->size + length : SIZE_MAX;
}

/* Rounded to so many digits. Only the digits and the exponent are taken from snprintf, since its
 * decimal point is the locale's. */
static numeral spell(double number, int precision)
{
    char printed[64];
    char digits[DBL_DIG + 2] = {'0'};
    int count = 0;
    (void)snprintf(printed, sizeof printed, "%.*e", precision - 1, fabs(number));
    const char *mark = strrchr(printed, 'e');
    for (const char *c = printed; c < mark && count < precision; c++)
        if (*c >= '0' && *c <= '9')
            digits[count++] = *c;
    while (count > 1 && digits[count - 1] == '0')
        count--;
    int exponent = (int)strtol(mark + 1, NULL, 10);
    bool is_plain = exponent >= -5 && exponent <= 15;
    int units = is_plain ? exponent : 0; /* the index of the digit before the point */

    numeral n = {{0}, 0};
    if (signbit(number))
        n.text[n.length++] = '-';
    for (int i = units < 0 ? units : 0; i < count || i <= units; i++) {
        if (i == units + 1)
            n.text[n.length++] = '.';
        n.text[n.length++] = (char)(i >= 0 && i < count ? digits[i] : '0');
    }
    if (!is_plain)
        n.length += (size_t)snprintf(n.text + n.length, sizeof n.text - n.length, "e%d", exponent);
    return n;
}

/* With the fewest digits that read back as the same number. */
static numeral shortest(double number, bool is_level)
{
    bool is_float = is_level && sizeof(ll_flt) == sizeof(float);
    for (int precision = is_float ? FLT_DIG : DBL_DIG;; precision++) {
        numeral n = spell(number, precision);
        double read = 0;
        ll_text_number(n.text, n.length, is_level, &read);
        if (read == number || precision == DBL_DIG + 2)
            return n;
    }
}

static void put_number(writer *w, const char *before, double number, bool is_level)
{
    numeral n = shortest(number, is_level);
    put(w, before);
    put(w, n.text);
}

static void put_sum(writer *w, const char *before, ll_sum sum)
{
    put_number(w, before, sum.high, false);
    if (sum.low != 0)
        put_number(w, sum.low > 0 ? "+" : "", sum.low, false);
}

/* A line that was made by times has round times, and one made by durations has round durations. */
static void put_length(writer *w, ll_sum start, ll_sum dur)
{
    double end = ll_sum_plus(start, dur).high;
    ll_sum implied = ll_text_until(start, end);
    bool is_exact = implied.high == dur.high && implied.low == dur.low;
    if (is_exact && (dur.low != 0 || shortest(dur.high, false).length > DBL_DIG))
        put_number(w, " until ", end, false);
    else
        put_sum(w, " for ", dur);
}

static void put_shape(writer *w, const ll_shape *shape)
{
    put(w, " ");
    put(w, ll_shape_name(shape->kind));
    for (int i = 0; i < ll_text_param_count(shape->kind); i++)
        put_number(w, " ", shape->param[i], true);
    if (!ll_shape_has_values(shape->kind))
        return;
    put_number(w, " [", shape->values[0], true);
    for (size_t i = 1; i < shape->count; i++)
        put_number(w, i % VALUES_IN_A_ROW == 0 ? "\n    " : " ", shape->values[i], true);
    put(w, "]");
}

static ll_status put_point(writer *w, const ll_point *pt, const ll_point *next, ll_sum start)
{
    ll_shape shape = ll_point_get_shape(pt);
    const ll_point *goal = ll_point_goal(pt);
    const ll_point *aim = goal ? goal : next;
    /* A write through a pointer may have left what no reader would take. */
    ll_status status = ll_shape_check(&shape, pt->a, aim ? aim->a : pt->a);
    if (status != LL_OK)
        return status;
    put_number(w, "", pt->a, true);
    put_length(w, start, pt->dur);
    put_shape(w, &shape);
    if (goal) {
        put_number(w, " toward ", goal->a, true);
        put_sum(w, " in ", goal->dur);
    }
    put(w, "\n");
    return LL_OK;
}

static void put_marks(writer *w, ll_marks marks, int passed, bool is_end)
{
    static const char *const names[] = {"loop_start\n", "loop_end\n", "sustain\n"};
    const int places[] = {marks.loop_start, marks.loop_end, marks.sustain};
    for (int i = 0; i < 3; i++)
        if (places[i] == passed || (is_end && places[i] > passed))
            put(w, names[i]);
}

static void put_setting(writer *w, const char *name, ll_sum value)
{
    put_sum(w, name, value);
    put(w, "\n");
}

static ll_status put_line(writer *w, const ll_line *ln, double scale)
{
    const ll_points *points = ln->points;
    ll_sum time = points->origin;
    if (scale != 1)
        put_setting(w, "timescale ", (ll_sum){scale, 0});
    if (points->marks.loop_count == LL_FOREVER)
        put(w, "loop forever\n");
    else if (points->marks.loop_count != 1)
        put_setting(w, "loop ", (ll_sum){points->marks.loop_count, 0});
    if (time.high != 0)
        put_setting(w, "start ", time);

    ll_place place = {NULL, 0};
    for (ll_point *pt = ll_points_next(points, place), *next; pt; pt = next) {
        put_marks(w, points->marks, place.passed, false);
        place = (ll_place){pt, place.passed + 1};
        next = ll_points_next(points, place);
        ll_status status = put_point(w, pt, next, time);
        if (status != LL_OK)
            return status;
        time = ll_sum_plus(time, pt->dur);
    }
    put_marks(w, points->marks, place.passed, true);
    return LL_OK;
}

ll_status ll_text_write(const ll_line *ln, const ll_line *bpm, char *text, size_t room,
                        size_t *size)
{
    writer w = {NULL, room, 0};
    w.text = text;
    bool has_tempo = bpm && bpm->points->first;
    if (has_tempo && bpm->clock.tempo)
        return LL_ERR_IN_USE;
    put_setting(&w, "libline ", (ll_sum){LL_TEXT_VERSION, 0});
    if (ln->clock.tempo && !has_tempo)
        put(&w, "follow\n");
    double scale = fmin(fmax(ll_line_get_timescale(ln), LL_MIN_TIMESCALE), LL_MAX_TIMESCALE);
    ll_status status = put_line(&w, ln, has_tempo ? 1 : scale);
    if (status == LL_OK && has_tempo) {
        put(&w, "tempo\n");
        status = put_line(&w, bpm, bpm->clock.scale);
    }
    put(&w, "end\n");
    if (status != LL_OK)
        return status;
    *size = w.size;
    return !text || w.size < room ? LL_OK : LL_ERR_ROOM;
}

ll_status ll_line_write(const ll_line *ln, const ll_line *bpm, char *text, size_t room,
                        size_t *size)
{
    size_t needed = 0;
    ll_status status = ln ? ll_text_write(ln, bpm, NULL, 0, &needed) : LL_ERR_NULL;
    if (status == LL_OK && size)
        *size = needed;
    if (status != LL_OK || !text)
        return status;
    return needed < room ? ll_text_write(ln, bpm, text, room, &needed) : LL_ERR_ROOM;
}
