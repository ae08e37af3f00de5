#include "unit.h"

#include "line_state.h"

LL_VECTORISED(void, ll_widen, (double *restrict out, const ll_flt *samples, size_t n),
              (out, samples, n))
{
    for (size_t i = 0; i < n; i++)
        out[i] = samples[i];
}

void ll_carry_playhead(ll_line *line, ll_line *from)
{
    const ll_tempo *tempo = line->clock.tempo;
    if (ll_line_npoints(line) != ll_line_npoints(from) || (from->clock.tempo && !tempo))
        return;
    ll_line_copy_playhead(line, from);
    line->clock.tempo = from->clock.tempo ? tempo : NULL;
    if (line->head.stage == LL_GLIDING && ll_shape_has_values(line->head.segment.shape.kind)) {
        ll_line_glide(line, (ll_flt)from->head.segment.b,
                      fmax(0, from->head.until.high - ll_clock_time(&from->clock, from->pos)),
                      NULL);
    }
}

LL_VECTORISED(bool, ll_has_one_value, (const double *samples, size_t n), (samples, n))
{
    uint64_t differences = 0;
    for (size_t i = 0; i < n; i++)
        differences |= ll_bits_of(samples[i]) ^ ll_bits_of(samples[0]);
    return !differences;
}

void ll_pass_on(ll_node *node, size_t n)
{
    memcpy(node->out, node->in[0], n * sizeof *node->out);
}
