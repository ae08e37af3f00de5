/* llseg: a line written in the opcode's arguments. */
#include "envelope.h"

#include <math.h>
#include <string.h>

#define NAME "llseg"

/* Reads the arguments in order. After the first problem, reading gives 0 and changes nothing. */
typedef struct {
    CSOUND *csound;
    MYFLT **arguments;
    int count, taken;
    const char *problem;
} reader;

static const char *next_word(const reader *r)
{
    bool is_word =
        !r->problem && r->taken < r->count && type_of(r->csound, r->arguments[r->taken]) == 'S';
    const char *word = is_word ? ((STRINGDAT *)r->arguments[r->taken])->data : NULL;
    return is_word && !word ? "" : word;
}

static bool take_word(reader *r, const char *word)
{
    bool found = next_word(r) && strcmp(next_word(r), word) == 0;
    r->taken += found;
    return found;
}

static MYFLT take_number(reader *r, const char *if_missing)
{
    if (r->problem)
        return 0;
    MYFLT *argument = r->taken++ < r->count ? r->arguments[r->taken - 1] : NULL;
    int type = argument ? type_of(r->csound, argument) : 'S';
    if (type == 'S')
        r->problem = if_missing;
    else if (type == 'a' || type == 'k')
        r->problem = "it must be known at init time";
    else if (!isfinite(*argument))
        r->problem = ll_status_text(LL_ERR_VALUE);
    return r->problem ? 0 : *argument;
}

static void check(reader *r, ll_status status)
{
    if (!r->problem && status != LL_OK)
        r->problem = ll_status_text(status);
}

static void take_table(reader *r, ll_shape *shape)
{
    MYFLT number = take_number(r, "the number of a function table is expected");
    MYFLT *values = NULL;
    int length = number >= 1 && number < 1e9 ? find_table(r->csound, floor(number), &values) : 0;
    if (!r->problem && length < 1)
        r->problem = "there is no such function table";
    shape->values = values;
    shape->count = length < 1 ? 0 : (size_t)length;
}

static ll_shape take_shape(reader *r)
{
    /* An approach's other parameter is the segment's target. */
    static const int parameters[LL_SHAPE_KINDS] = {
        [LL_EXPONENTIAL] = 1, [LL_BEZIER] = 2, [LL_CUBIC] = 4, [LL_CURVE] = 1, [LL_APPROACH] = 1};
    if (!next_word(r)) {
        MYFLT curve = take_number(r, "a shape is expected");
        return (ll_shape){.kind = curve == 0 ? LL_LINEAR : LL_EXPONENTIAL, .param = {curve}};
    }
    ll_shape shape = {.kind = LL_STEP};
    while (shape.kind < LL_SHAPE_KINDS &&
           (shape.kind == LL_USER || !take_word(r, ll_shape_name(shape.kind))))
        shape.kind++;
    if (shape.kind == LL_SHAPE_KINDS) {
        r->taken++;
        r->problem = "unknown shape; there are step, linear, exponential, bezier, tick, geometric, "
                     "sine, cubic, table, easing, curve, welch, squared, cubed and approach";
        return (ll_shape){.kind = LL_STEP};
    }
    for (int i = 0; i < parameters[shape.kind]; i++)
        shape.param[i] = take_number(r, "the shape needs more parameters");
    if (shape.kind == LL_TABLE || shape.kind == LL_EASING)
        take_table(r, &shape);
    return shape;
}

static void take_loop_count(reader *r, ll_line *line)
{
    MYFLT count = take_number(r, "a loop's count is expected, or 0 for ever");
    if (count >= 0 && count <= UINT32_MAX && count == floor(count))
        ll_line_loop(line, (uint32_t)count);
    else
        r->problem = "a loop's count must be a whole number, or 0 for ever";
}

static void take_segment(reader *r, ll_line *line)
{
    MYFLT dur = take_number(r, "a duration is expected, or sustain, loop, loop_start or loop_end");
    check(r, ll_is_duration(dur) ? LL_OK : LL_ERR_DURATION);
    ll_shape shape = take_shape(r);
    check(r, ll_shape_check(&shape, 1, 1));
    MYFLT target = take_number(r, "the segment's target is expected");
    if (!r->problem)
        check(r, ll_line_to(line, target, dur, &shape));
}

static void take_line(reader *r, ll_line *line)
{
    MYFLT start = take_number(r, "the starting value is expected");
    check(r, ll_line_add(line, start, 0, &(ll_shape){.kind = LL_STEP}));
    while (!r->problem && r->taken < r->count) {
        if (take_word(r, "sustain"))
            ll_line_sustain(line);
        else if (take_word(r, "loop_start"))
            check(r, ll_line_loop_start(line));
        else if (take_word(r, "loop_end"))
            ll_line_loop_end(line);
        else if (take_word(r, "loop"))
            take_loop_count(r, line);
        else
            take_segment(r, line);
    }
}

static size_t count_table_values(reader r)
{
    size_t values = 0;
    while (!r.problem && r.taken < r.count) {
        ll_shape shape = {.count = 0};
        if (take_word(&r, ll_shape_name(LL_TABLE)) || take_word(&r, ll_shape_name(LL_EASING)))
            take_table(&r, &shape);
        else
            r.taken++;
        values += shape.count <= LL_MAX_VALUES ? shape.count : 0;
    }
    return values;
}

static int init(CSOUND *csound, void *opcode)
{
    envelope *p = opcode;
    reader r = {csound, p->arguments, input_count(csound, &p->h), 0, NULL};
    int sr;
    if (whole_sample_rate(csound, p->h.insdshead, NAME, &sr) != OK)
        return NOTOK;
    ll_line *line = envelope_begin(csound, p, sr, (size_t)r.count + 1, count_table_values(r));
    take_line(&r, line);
    if (r.problem)
        return csound->InitError(csound, NAME ": at argument %d: %s", r.taken, r.problem);
    envelope_start(csound, p, line);
    return OK;
}

const OENTRY segment_opcodes[] = {
    OPCODE(NAME ".a", envelope, "a", "N", init, envelope_perform),
    OPCODE(NAME ".k", envelope, "k", "N", init, envelope_perform),
    {.opname = NULL},
};
