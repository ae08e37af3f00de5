/* Lets PortAudio 19.6 close an ALSA stream whose device or server has gone. When polling fails, or
 * recovering from an underrun does, its thread enters a loop that has no way out. ALSA's functions,
 * defined here, come before the real ones. */
#include "alsa_shim.h"

#include <alsa/asoundlib.h>
#include <dlfcn.h>
#include <pthread.h>

#define MOST_VAIN_RECOVERIES 16

static int (*real_revents)(snd_pcm_t *, struct pollfd *, unsigned int, unsigned short *);
static snd_pcm_state_t (*real_get_state)(const snd_pcm_status_t *);
static _Thread_local int vain_recoveries;

/* Found beforehand, since dlsym takes a lock and the audio thread must not. */
__attribute__((constructor)) static void find_real_functions(void)
{
    *(void **)&real_revents = dlsym(RTLD_NEXT, "snd_pcm_poll_descriptors_revents");
    *(void **)&real_get_state = dlsym(RTLD_NEXT, "snd_pcm_status_get_state");
}

void note_alsa_progress(void)
{
    vain_recoveries = 0;
}

/* A failure is reported as an underrun, so that it comes to the function below. */
__attribute__((visibility("default"))) int snd_pcm_poll_descriptors_revents(snd_pcm_t *pcm,
                                                                            struct pollfd *pfds,
                                                                            unsigned int nfds,
                                                                            unsigned short *revents)
{
    if (real_revents(pcm, pfds, nfds, revents) < 0)
        *revents = POLLERR;
    return 0;
}

/* Each recovery starts with this call, with no lock held. Ending the thread here runs PortAudio's
 * own clean-up, as its other failures do. */
__attribute__((visibility("default"))) snd_pcm_state_t
snd_pcm_status_get_state(const snd_pcm_status_t *obj)
{
    if (++vain_recoveries > MOST_VAIN_RECOVERIES)
        pthread_exit(NULL);
    return real_get_state(obj);
}
