/* A JACK client, "probe", for the MIDI tests. It prints the frame of each sample at probe:audio
 * that is not 0, and of each message at probe:in. From its input it reads lines of a frame and up
 * to three bytes in hex; at their end it plays them at probe:out. Frames count from that moment. */
#include <jack/jack.h>
#include <jack/midiport.h>
#include <jack/ringbuffer.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MOST_EVENTS 65536

typedef struct {
    size_t size; /* 0 for a click */
    jack_nframes_t frame;
    unsigned char bytes[3];
} event;

static jack_client_t *client;
static jack_port_t *audio, *in, *out;
static jack_ringbuffer_t *heard;
static event score[MOST_EVENTS];
static atomic_size_t score_length;
static _Atomic jack_nframes_t origin;
static volatile sig_atomic_t must_end;

static void note(event what)
{
    if (jack_ringbuffer_write_space(heard) >= sizeof what)
        jack_ringbuffer_write(heard, (const char *)&what, sizeof what);
}

static int process(jack_nframes_t frames, void *unused)
{
    static size_t played;
    (void)unused;
    size_t length = score_length;
    if (length > 0 && origin == 0)
        origin = jack_last_frame_time(client);
    jack_nframes_t now = jack_last_frame_time(client) - origin;
    const float *samples = jack_port_get_buffer(audio, frames);
    for (jack_nframes_t i = 0; i < frames; i++)
        if (samples[i] != 0)
            note((event){.frame = now + i});
    void *buffer = jack_port_get_buffer(in, frames);
    jack_midi_event_t message;
    for (uint32_t i = 0; jack_midi_event_get(&message, buffer, i) == 0; i++) {
        event what = {.frame = now + message.time, .size = message.size < 3 ? message.size : 3};
        memcpy(what.bytes, message.buffer, what.size);
        note(what);
    }
    buffer = jack_port_get_buffer(out, frames);
    jack_midi_clear_buffer(buffer);
    for (; played < length && score[played].frame < now + frames; played++) {
        const event *next = &score[played];
        jack_midi_event_write(buffer, next->frame > now ? next->frame - now : 0, next->bytes,
                              next->size);
    }
    return 0;
}

static void on_signal(int number)
{
    must_end = number;
}

static void read_score(void)
{
    size_t count = 0;
    for (char line[64], *rest; count < MOST_EVENTS && fgets(line, sizeof line, stdin); count++) {
        event *next = &score[count];
        next->frame = (jack_nframes_t)strtoul(line, &rest, 10);
        while (*rest == ' ' && next->size < sizeof next->bytes)
            next->bytes[next->size++] = (unsigned char)strtoul(rest, &rest, 16);
    }
    score_length = count;
}

int main(void)
{
    if (!(client = jack_client_open("probe", JackNoStartServer, NULL)))
        return 1;
    heard = jack_ringbuffer_create(MOST_EVENTS * sizeof(event));
    audio = jack_port_register(client, "audio", JACK_DEFAULT_AUDIO_TYPE, JackPortIsInput, 0);
    in = jack_port_register(client, "in", JACK_DEFAULT_MIDI_TYPE, JackPortIsInput, 0);
    out = jack_port_register(client, "out", JACK_DEFAULT_MIDI_TYPE, JackPortIsOutput, 0);
    jack_set_process_callback(client, process, NULL);
    jack_activate(client);
    signal(SIGTERM, on_signal);
    puts("ready");
    fflush(stdout);
    read_score();
    for (event what; !must_end; usleep(10000)) {
        while (jack_ringbuffer_read(heard, (char *)&what, sizeof what) == sizeof what) {
            printf("%u %s", what.frame, what.size ? "" : "click");
            for (size_t i = 0; i < what.size; i++)
                printf("%02x", what.bytes[i]);
            puts("");
        }
        fflush(stdout);
    }
    return jack_client_close(client);
}
