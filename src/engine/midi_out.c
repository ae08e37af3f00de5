/* The queue of MIDI messages. Sounds are run one after another, so each message is sorted in. */
#include "midi_out.h"

#include <string.h>

static ll_midi_message *slot(ll_midi_queue *queue, size_t index)
{
    return &queue->messages[index % LL_MIDI_QUEUED];
}

static bool is_before(const ll_midi_message *a, const ll_midi_message *b)
{
    return a->at != b->at ? a->at < b->at : a->rank < b->rank;
}

/* Equal for messages that switch one note, or one pedal, the same way. */
static int switch_of(const uint8_t *bytes)
{
    bool is_off = (bytes[0] & 0xF0) == LL_NOTE_OFF;
    bool is_on = !is_off && bytes[2] >= (ll_midi_is_pedal(bytes) ? LL_PEDAL_DOWN : 1);
    return (is_off ? bytes[0] | LL_NOTE_ON : bytes[0]) << 8 | bytes[1] << 1 | is_on;
}

static bool take_place(ll_midi_queue *queue, const ll_midi_message *message)
{
    size_t published = atomic_load(&queue->published);
    for (size_t i = queue->written; i != published && slot(queue, i - 1)->at >= message->at; i--) {
        ll_midi_message *kept = slot(queue, i - 1);
        if (kept->place != LL_MIDI_NO_PLACE && kept->at == message->at &&
            switch_of(kept->bytes) == switch_of(message->bytes)) {
            memcpy(kept->bytes, message->bytes, sizeof kept->bytes);
            kept->place = LL_MIDI_TAKEN_PLACE;
            return true;
        }
    }
    return false;
}

static void drop_empty_places(ll_midi_queue *queue)
{
    size_t end = atomic_load(&queue->published);
    for (size_t i = end; i != queue->written; i++)
        if (slot(queue, i)->place != LL_MIDI_EMPTY_PLACE)
            *slot(queue, end++) = *slot(queue, i);
    queue->written = end;
    queue->has_places = false;
}

bool ll_midi_put(ll_midi_queue *queue, ll_midi_message message)
{
    if (!queue)
        return false;
    message.at -= (uint64_t)queue->lead;
    if (message.place != LL_MIDI_NO_PLACE && ll_midi_is_pedal(message.bytes))
        queue->after_pedal = message.at + 1;
    else if (message.place != LL_MIDI_NO_PLACE && message.bytes[2] == 0 &&
             queue->after_pedal != message.at + 1)
        return true;
    if (queue->has_places && message.rank != LL_MIDI_SINGLE && take_place(queue, &message))
        return true;
    size_t room = message.rank == LL_MIDI_ENDS ? LL_MIDI_QUEUED : LL_MIDI_QUEUED / 2;
    if (queue->written - atomic_load(&queue->read) >= room) {
        atomic_fetch_add(&queue->dropped, message.place == LL_MIDI_NO_PLACE);
        return false;
    }
    size_t published = atomic_load(&queue->published);
    size_t place = queue->written++;
    for (; place != published && is_before(&message, slot(queue, place - 1)); place--)
        *slot(queue, place) = *slot(queue, place - 1);
    *slot(queue, place) = message;
    queue->has_places |= message.place != LL_MIDI_NO_PLACE;
    return true;
}

void ll_midi_publish(ll_midi_queue *queue)
{
    if (!queue)
        return;
    if (queue->has_places)
        drop_empty_places(queue);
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
