#include "sender.h"

#include "clients.h"
#include "link.h"
#include "outlet.h"
#include "process/native.h"

#include <math.h>
#include <pthread.h>
#include <time.h>

#define LONGEST_NAP 1e-3
/* The device's reports of its delay are ragged, so so many are averaged. One that is further out
 * than a jump means that it has stalled. */
#define READINGS_IN_MEAN 16
#define JUMP_SECONDS 0.03
/* RtMidi hands a message to JACK only in its next cycle. */
#define DRAIN_MS 50

static struct {
    _Atomic double origin, sr; /* when frame 0 was heard; the rate is 0 until that is known */
    RtMidiOutPtr output, closing;
    uv_thread_t thread;
    uv_mutex_t port_lock; /* between the script's thread and that one */
    atomic_bool must_end;
} sender;

static double seconds_now(void)
{
    return (double)uv_hrtime() * 1e-9;
}

void note_playing_time(uint64_t frame, double sr, double delay)
{
    double origin = atomic_load(&sender.origin);
    double error = seconds_now() + delay - (double)frame / sr - origin;
    atomic_store(&sender.origin,
                 origin + (fabs(error) > JUMP_SECONDS ? error : error / READINGS_IN_MEAN));
    atomic_store(&sender.sr, sr);
}

static double frame_now(void)
{
    double sr = atomic_load(&sender.sr);
    return fmax(0, (seconds_now() - atomic_load(&sender.origin)) * sr);
}

static void send_before(RtMidiOutPtr output, uint64_t frame)
{
    uv_mutex_lock(&sender.port_lock);
    for (ll_midi_event next; peek_outlet(frame, &next); pop_outlet(&next))
        rtmidi_out_send_message(output, next.bytes, (int)next.size);
    uv_mutex_unlock(&sender.port_lock);
}

static void nap(void)
{
    double seconds = LONGEST_NAP;
    double sr = atomic_load(&sender.sr);
    ll_midi_event next;
    if (sr > 0 && peek_outlet(NEVER, &next))
        seconds = fmin(seconds, fmax(0, ((double)next.frame + 1 - frame_now()) / sr));
    /* uv_sleep counts whole milliseconds. */
    nanosleep(&(struct timespec){.tv_nsec = (long)(seconds * 1e9)}, NULL);
}

static void keep_sending(void *output)
{
    /* libuv has no priorities. Where the user may not have this one, it goes on without. */
    struct sched_param priority = {.sched_priority = sched_get_priority_min(SCHED_FIFO)};
    pthread_setschedparam(pthread_self(), SCHED_FIFO, &priority);
    for (; !atomic_load(&sender.must_end); nap())
        send_before(output, (uint64_t)frame_now());
    silence_outlet();
    send_before(output, 0);
}

/* `port` is from 1, or 0 for a virtual one. */
static bool open_output(RtMidiOutPtr client, lua_Integer port)
{
    client->ok = true;
    forget_link(OUTPUT_LINK);
    begin_link(OUTPUT_LINK);
    if (port > 0)
        rtmidi_open_port(client, (unsigned)port - 1, "midi_out");
    else
        rtmidi_open_virtual_port(client, "midi_out");
    end_link();
    return client->ok;
}

/* (system's id, port from 1 or nil for a virtual one). Gives whether it opened. */
static int open_sender(lua_State *L)
{
    lua_Integer system = ll_lua_integer(L, 1, 1, RTMIDI_API_NUM - 1);
    lua_Integer port = luaL_optinteger(L, 2, 0);
    RtMidiOutPtr client = sender.output ? NULL : new_midi_output((enum RtMidiApi)system);
    atomic_store(&sender.must_end, false);
    bool is_open = client && open_output(client, port) && uv_mutex_init(&sender.port_lock) == 0 &&
                   uv_thread_create(&sender.thread, keep_sending, client) == 0;
    if (is_open)
        sender.output = client;
    else if (client)
        rtmidi_out_free(client);
    lua_pushboolean(L, is_open);
    return 1;
}

/* The names of the ports that it can see now, and whether it is connected; or nothing if it is not
 * open. */
static int visible_to_sender(lua_State *L)
{
    if (!sender.output)
        return 0;
    lua_newtable(L);
    push_port_names(L, sender.output);
    lua_pushboolean(L, is_linked(OUTPUT_LINK));
    return 2;
}

/* (port from 1). Gives whether it opened. */
static int reopen_sender(lua_State *L)
{
    lua_Integer port = ll_lua_integer(L, 1, 1, INT32_MAX);
    if (!sender.output)
        return 0;
    uv_mutex_lock(&sender.port_lock);
    rtmidi_close_port(sender.output);
    bool is_open = open_output(sender.output, port);
    uv_mutex_unlock(&sender.port_lock);
    lua_pushboolean(L, is_open);
    return 1;
}

static const char *free_sender(void)
{
    if (!sender.closing)
        return NULL;
    atomic_store(&sender.must_end, true);
    uv_thread_join(&sender.thread);
    uv_mutex_destroy(&sender.port_lock);
    uv_sleep(DRAIN_MS);
    rtmidi_out_free(sender.closing);
    return NULL;
}

/* A job. */
static int close_sender(lua_State *L)
{
    sender.closing = sender.output;
    sender.output = NULL;
    start_job(L, free_sender);
    return 0;
}

/* The engine's frame that is being heard now; or nothing before the device has started. */
static int heard_frame(lua_State *L)
{
    lua_pushnumber(L, frame_now());
    return atomic_load(&sender.sr) > 0;
}

const luaL_Reg sender_functions[] = {LL_LUA_ENTRY(heard_frame),       LL_LUA_ENTRY(open_sender),
                                     LL_LUA_ENTRY(visible_to_sender), LL_LUA_ENTRY(reopen_sender),
                                     LL_LUA_ENTRY(close_sender),      {NULL, NULL}};
