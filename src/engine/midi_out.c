/* The queue of MIDI messages. Sounds are run one after another, so each message is sorted in. */
#include "midi_out.h"

static ll_midi_message *slot(ll_midi_queue *queue, size_t index)
{
    return &queue->messages[index % LL_MIDI_QUEUED];
}

static bool is_before(const ll_midi_message *a, const ll_midi_message *b)
{
    return a->at != b->at ? a->at < b->at : a->rank < b->rank;
}

bool ll_midi_put(ll_midi_queue *queue, ll_midi_message message)
{
    if (!queue)
        return false;
    size_t room = message.rank == LL_MIDI_ENDS ? LL_MIDI_QUEUED : LL_MIDI_QUEUED / 2;
    if (queue->written - atomic_load(&queue->read) >= room) {
        atomic_fetch_add(&queue->dropped, 1);
        return false;
    }
    size_t published = atomic_load(&queue->published);
    size_t place = queue->written++;
    for (; place != published && is_before(&message, slot(queue, place - 1)); place--)
        *slot(queue, place) = *slot(queue, place - 1);
    *slot(queue, place) = message;
    return true;
}

void ll_midi_publish(ll_midi_queue *queue)
{
    if (queue)
        atomic_store(&queue->published, queue->written);
}

const ll_midi_message *ll_midi_peek(ll_midi_queue *queue)
{
    size_t read = atomic_load(&queue->read);
    return read == atomic_load(&queue->published) ? NULL : slot(queue, read);
}

void ll_midi_pop(ll_midi_queue *queue)
{
    atomic_fetch_add(&queue->read, 1);
}

size_t ll_midi_size(uint8_t status)
{
    int kind = status & 0xF0;
    if (kind == 0xF0)
        return status == LL_SONG_POSITION ? 3 : 1;
    return kind == LL_PROGRAM_CHANGE || kind == LL_CHANNEL_PRESSURE ? 2 : 3;
}
