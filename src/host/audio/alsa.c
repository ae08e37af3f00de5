#include "alsa.h"

#include <alsa/asoundlib.h>

#define PLACEHOLDER "libline_placeholder"

static bool defines_a_device(void)
{
    snd_config_t *devices;
    if (snd_config_search(snd_config, "pcm", &devices) < 0)
        return false;
    snd_config_iterator_t at, next;
    snd_config_for_each(at, next, devices)
    {
        const char *name;
        if (snd_config_get_id(snd_config_iterator_entry(at), &name) == 0 &&
            strcmp(name, PLACEHOLDER) != 0)
            return true;
    }
    return false;
}

/* PortAudio 19.6 asserts that some device is either called "default" or fails to open. So one that
 * cannot open is added to this process's copy of the configuration. */
static void add_placeholder(void)
{
    static const char text[] = "pcm." PLACEHOLDER " {}";
    snd_config_t *found;
    if (snd_config_search(snd_config, "pcm.default", &found) == 0)
        return;
    if (snd_config_search(snd_config, "pcm", &found) == 0 &&
        snd_config_get_type(found) != SND_CONFIG_TYPE_COMPOUND)
        snd_config_delete(found);
    snd_input_t *input;
    if (snd_input_buffer_open(&input, text, -1) == 0) {
        snd_config_load(snd_config, input);
        snd_input_close(input);
    }
}

const char *prepare_alsa(void)
{
    if (snd_config_update() < 0 || !snd_config)
        return "ALSA cannot read its configuration";
    add_placeholder();
    return defines_a_device() ? NULL : "ALSA's configuration defines no device";
}

bool alsa_has_rate(const char *name, unsigned rate)
{
    /* A card is listed as "its description (hw:0,0)". */
    char card[32];
    const char *bracket = strrchr(name, '(');
    if (bracket && sscanf(bracket, "(%31[^)]", card) == 1)
        name = card;
    snd_pcm_t *pcm;
    if (snd_pcm_open(&pcm, name, SND_PCM_STREAM_PLAYBACK, SND_PCM_NONBLOCK) < 0)
        return false;
    snd_pcm_hw_params_t *choices = NULL;
    bool has = snd_pcm_hw_params_malloc(&choices) == 0 &&
               snd_pcm_hw_params_any(pcm, choices) >= 0 &&
               snd_pcm_hw_params_set_rate_resample(pcm, choices, 0) == 0 &&
               snd_pcm_hw_params_test_rate(pcm, choices, rate, 0) == 0;
    snd_pcm_hw_params_free(choices);
    snd_pcm_close(pcm);
    return has;
}
