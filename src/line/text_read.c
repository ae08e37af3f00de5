/* Reading the .line format. The text is built into drafts, which replace the caller's lines only
 * once all of it has been read. */
#include "compiler.h"

#include "text.h"

#define LONGEST_QUOTE 24

typedef struct {
    const char *at, *end; /* what is after `word` */
    const char *word;     /* the next to be taken. At the end of a row it has no length */
    size_t length;
    size_t row;
    ll_status status; /* the first failure; what is read after it counts for nothing */
    ll_text_report report;
} reader;

typedef struct {
    ll_line line;
    ll_line *target;
    ll_sum time; /* at which the next point starts */
    unsigned seen;
} draft;

/* The words that begin a row, in the order of their bits in `seen`. */
enum { TIMESCALE, START, LOOP, FOLLOW, LOOP_START, LOOP_END, SUSTAIN, KEYWORDS };
static const char *const keywords[] = {"timescale",  "start",    "loop",   "follow",
                                       "loop_start", "loop_end", "sustain"};

/* ---- Failing ---- */

static void say(reader *r, const char *text)
{
    size_t used = strlen(r->report.message);
    while (*text && used + 1 < sizeof r->report.message)
        r->report.message[used++] = *text++;
}

static void say_word(reader *r)
{
    char quote[LONGEST_QUOTE + 1] = {0};
    for (size_t i = 0; i < r->length && i < LONGEST_QUOTE; i++)
        quote[i] = (char)(r->word[i] > ' ' && r->word[i] <= '~' ? r->word[i] : '?');
    say(r, quote);
    say(r, r->length > LONGEST_QUOTE ? "..." : "");
}

/* Gives whether it is the first failure. */
static bool fail(reader *r, ll_status status, const char *message)
{
    if (r->status != LL_OK)
        return false;
    r->status = status;
    r->report.row = r->row;
    say(r, message);
    return true;
}

static void check(reader *r, ll_status status)
{
    if (status != LL_OK)
        fail(r, status, ll_status_text(status));
}

static void expected(reader *r, const char *what)
{
    if (!fail(r, LL_ERR_SYNTAX, what))
        return;
    if (r->length == 0) {
        say(r, r->at < r->end ? " expected, but the row ends" : " expected, but the text ends");
        return;
    }
    say(r, " expected, got '");
    say_word(r);
    say(r, "'");
    if (memchr(r->word, ',', r->length))
        say(r, "; write decimals with a point, and only spaces between numbers");
}

/* ---- Words ---- */

static bool is_one_of(char c, const char *set)
{
    return c != '\0' && strchr(set, c);
}

static void advance(reader *r)
{
    while (r->at < r->end && is_one_of(*r->at, " \t"))
        r->at++;
    if (r->at < r->end && *r->at == '#')
        while (r->at < r->end && !is_one_of(*r->at, "\r\n"))
            r->at++;
    r->word = r->at;
    if (r->at < r->end && is_one_of(*r->at, "[]"))
        r->at++;
    else
        while (r->at < r->end && !is_one_of(*r->at, " \t\r\n#[]"))
            r->at++;
    r->length = (size_t)(r->at - r->word);
}

static void skip_empty_rows(reader *r)
{
    while (r->length == 0 && r->at < r->end) {
        r->at += r->end - r->at > 1 && r->at[0] == '\r' && r->at[1] == '\n' ? 2 : 1;
        r->row++;
        advance(r);
    }
}

static void end_row(reader *r)
{
    if (r->length > 0)
        expected(r, "the end of the row");
    skip_empty_rows(r);
}

static bool is_at(const reader *r, const char *word)
{
    return strlen(word) == r->length && memcmp(word, r->word, r->length) == 0;
}

static bool take(reader *r, const char *word)
{
    bool is_there = is_at(r, word);
    if (is_there)
        advance(r);
    return is_there;
}

static double take_number(reader *r, const char *what, bool is_level)
{
    double number = 0;
    if (r->length > LL_LONGEST_NUMBER)
        fail(r, LL_ERR_SYNTAX, "a word or number has at most 64 characters");
    else if (r->length == 0 || ll_text_number(r->word, r->length, is_level, &number) != r->length)
        expected(r, what);
    else if (!isfinite(number) && fail(r, LL_ERR_VALUE, "the number is too large: "))
        say_word(r);
    advance(r);
    return r->status == LL_OK ? number : 0;
}

static ll_flt take_level(reader *r, const char *what)
{
    return (ll_flt)take_number(r, what, true);
}

/* A number, and perhaps a signed remainder. */
static ll_sum take_sum(reader *r, const char *what, ll_status if_out_of_range)
{
    ll_sum sum = {0, 0};
    size_t length = ll_text_number(r->word, r->length, false, &sum.high);
    if (length > 0 && length < r->length && is_one_of(r->word[length], "+-")) {
        r->word += length;
        r->length -= length;
        sum = ll_sum_add(sum, take_number(r, what, false));
    } else {
        sum.high = take_number(r, what, false);
    }
    check(r, ll_is_duration(sum.high) ? LL_OK : if_out_of_range);
    return sum;
}

/* ---- Points ---- */

static ll_sum take_length(reader *r, ll_sum start)
{
    if (take(r, "for"))
        return take_sum(r, "a duration", LL_ERR_DURATION);
    if (!take(r, "until"))
        expected(r, "'for' or 'until'");
    double time = take_number(r, "a time", false);
    if (time < start.high)
        fail(r, LL_ERR_TIME, "the point would end before it starts");
    return ll_text_until(start, time);
}

/* Takes a copy of the reader, to look ahead. */
static size_t count_values(reader r)
{
    size_t count = 0;
    for (skip_empty_rows(&r); r.length > 0 && !is_at(&r, "]") && count <= LL_MAX_VALUES; count++) {
        advance(&r);
        skip_empty_rows(&r);
    }
    return count;
}

/* Gives what the caller must free, or NULL. */
static ll_flt *take_values(reader *r, const ll_allocator *allocator, size_t *count)
{
    if (!take(r, "["))
        expected(r, "'['");
    *count = count_values(*r);
    check(r, *count < 2 || *count > LL_MAX_VALUES ? LL_ERR_TABLE : LL_OK);
    if (r->status != LL_OK)
        return NULL;
    ll_flt *values = allocator->malloc(allocator->ud, *count * sizeof *values);
    check(r, values ? LL_OK : LL_ERR_MEMORY);
    for (size_t i = 0; values && i < *count && r->status == LL_OK; i++) {
        skip_empty_rows(r);
        values[i] = take_level(r, "a number or ']'");
    }
    skip_empty_rows(r);
    if (!take(r, "]"))
        expected(r, "']'");
    return values;
}

static ll_shape_kind take_kind(reader *r)
{
    for (int kind = 0; kind < LL_SHAPE_KINDS; kind++)
        if (kind != LL_USER && take(r, ll_shape_name((ll_shape_kind)kind)))
            return (ll_shape_kind)kind;
    if (r->length > 0 && !is_at(r, "toward"))
        expected(r, "the name of a shape");
    return LL_LINEAR;
}

static void take_goal(reader *r, draft *d)
{
    ll_point *pt = d->line.own.last;
    ll_flt value = take_level(r, "a value");
    if (!take(r, "in"))
        expected(r, "'in'");
    ll_sum whole = take_sum(r, "a duration", LL_ERR_DURATION);
    check(r, ll_point_can_reach(pt, value) ? LL_OK : LL_ERR_GEOMETRIC);
    ll_point *goal = r->status == LL_OK ? ll_point_new(d->target, value) : NULL;
    if (goal)
        ll_point_cut_short(pt, goal, whole);
    else
        check(r, LL_ERR_MEMORY);
}

static void take_point(reader *r, draft *d)
{
    const ll_allocator *allocator = &d->line.allocator;
    ll_flt value = take_level(r, "a value or a keyword");
    ll_sum dur = take_length(r, d->time);
    ll_shape shape = {take_kind(r), {0}, NULL, 0};
    for (int i = 0; i < ll_text_param_count(shape.kind); i++)
        shape.param[i] = take_level(r, "a parameter of the shape");
    ll_flt *values =
        ll_shape_has_values(shape.kind) ? take_values(r, allocator, &shape.count) : NULL;
    shape.values = values;
    check(r, ll_is_duration(dur.high) ? LL_OK : LL_ERR_DURATION);
    if (r->status == LL_OK)
        check(r, ll_line_add(&d->line, value, dur.high, &shape));
    if (values)
        allocator->free(allocator->ud, values);
    if (r->status != LL_OK)
        return;
    if (dur.low != 0)
        ll_points_set_dur(&d->line.own, d->line.own.last, dur);
    d->time = ll_sum_plus(d->time, dur);
    if (take(r, "toward"))
        take_goal(r, d);
}

/* ---- Rows ---- */

static uint32_t take_count(reader *r)
{
    if (take(r, "forever"))
        return LL_FOREVER;
    double count = take_number(r, "a count or 'forever'", false);
    if (count >= 1 && count <= UINT32_MAX && count == floor(count))
        return (uint32_t)count;
    fail(r, LL_ERR_SYNTAX, "a loop's count is a whole number from 1 to 4294967295, or 'forever'");
    return 1;
}

static void take_row(reader *r, draft *d)
{
    ll_line *ln = &d->line;
    unsigned keyword = 0;
    while (keyword < KEYWORDS && !take(r, keywords[keyword]))
        keyword++;
    if (keyword < KEYWORDS && (d->seen >> keyword & 1) && fail(r, LL_ERR_SYNTAX, "a second "))
        say(r, keywords[keyword]);
    d->seen |= 1U << keyword;
    switch (keyword) {
    case TIMESCALE:
        check(r, ll_line_timescale(ln, take_number(r, "a time scale", false)));
        break;
    case START:
        if (ln->own.first)
            fail(r, LL_ERR_SYNTAX, "'start' must come before the first point");
        d->time = take_sum(r, "a time", LL_ERR_TIME);
        ln->own.origin = ln->own.end = d->time;
        break;
    case LOOP:
        ll_line_loop(ln, take_count(r));
        break;
    case FOLLOW:
        r->report.follows = 1;
        break;
    case LOOP_START:
        check(r, ll_line_loop_start(ln));
        break;
    case LOOP_END:
        ll_line_loop_end(ln);
        break;
    case SUSTAIN:
        ll_line_sustain(ln);
        break;
    default:
        take_point(r, d);
    }
}

static void take_line(reader *r, draft *d)
{
    for (end_row(r); r->status == LL_OK && !is_at(r, "end") && !is_at(r, "tempo"); end_row(r)) {
        if (r->length == 0)
            fail(r, LL_ERR_SYNTAX, "the text is cut short: its last row must be 'end'");
        take_row(r, d);
    }
    if (!d->line.own.first && d->time.high > 0)
        fail(r, LL_ERR_EMPTY, "a line with a 'start' needs a point");
}

static void take_heading(reader *r)
{
    size_t size = (size_t)(r->end - r->at);
    if (size >= 3 && memcmp(r->at, "\xEF\xBB\xBF", 3) == 0)
        r->at += 3;
    else if (size >= 4 && memchr(r->at, '\0', 4))
        fail(r, LL_ERR_SYNTAX, "not a .line file in UTF-8: it is binary, or UTF-16");
    advance(r);
    skip_empty_rows(r);
    if (!take(r, "libline"))
        expected(r, "not a .line file: 'libline 1'");
    const reader at_version = *r;
    double version = take_number(r, "a version", false);
    if (r->status != LL_OK || version == LL_TEXT_VERSION)
        return;
    *r = at_version;
    if (version < LL_TEXT_VERSION) {
        expected(r, "version 1");
    } else if (fail(r, LL_ERR_VERSION, "the text is in version ")) {
        say_word(r);
        say(r, " of the .line format, and libline " LL_VERSION " reads up to version 1");
    }
}

static void take_tempo(reader *r, const draft *line, draft *tempo)
{
    if (!tempo->target)
        fail(r, LL_ERR_NULL, "the text has a tempo, and no line was given to hold it");
    take_line(r, tempo);
    if (!tempo->line.own.first)
        fail(r, LL_ERR_EMPTY, "a tempo needs a point");
    if (r->report.follows || (line->seen >> TIMESCALE & 1))
        fail(r, LL_ERR_SYNTAX, "a line with a 'tempo' can have no 'follow' or 'timescale'");
}

/* ---- Drafts ---- */

static void open_draft(draft *d, ll_line *target)
{
    memset(d, 0, sizeof *d);
    ll_line_init(&d->line, 1);
    d->target = target;
    if (target)
        d->line.allocator = target->allocator;
}

static void close_draft(draft *d, bool is_kept)
{
    ll_line *ln = d->target;
    if (!ln || !is_kept) {
        ll_line_free(&d->line);
        return;
    }
    ll_line_free(ln);
    d->line.own.revision = ln->own.revision;
    ln->own = d->line.own;
    if (ln->own.root)
        ln->own.root->up.owner = ln;
    ln->own.revision.appends++;
    ll_line_edited(ln);
    ll_line_copy_clock(ln, &d->line);
}

static void take_text(reader *r, ll_line *ln, ll_line *bpm)
{
    draft line;
    draft tempo;
    open_draft(&line, ln);
    open_draft(&tempo, bpm);
    take_heading(r);
    take_line(r, &line);
    if (take(r, "tempo"))
        take_tempo(r, &line, &tempo);
    if (!take(r, "end"))
        expected(r, "'end'");
    skip_empty_rows(r);
    if (r->length > 0)
        expected(r, "nothing after 'end'");
    close_draft(&line, r->status == LL_OK);
    close_draft(&tempo, r->status == LL_OK);
}

ll_status ll_line_read(ll_line *ln, ll_line *bpm, const char *text, size_t size,
                       ll_text_report *report)
{
    reader r = {NULL, NULL, NULL, 0, 0, LL_OK, {0, 0, {0}}};
    check(&r, text ? ll_line_check_writable(ln) : LL_ERR_NULL);
    if (bpm)
        check(&r, bpm == ln ? LL_ERR_IN_USE : ll_line_check_writable(bpm));
    if (text && r.status == LL_OK) {
        r.at = text;
        r.end = text + size - (size > 0 && text[size - 1] == '\0');
        r.row = 1;
        take_text(&r, ln, bpm);
    }
    if (report)
        *report = r.report;
    return r.status;
}
