/* The formats that the host writes, and what each refuses. libsndfile finds some of these limits
 * only at the first sample, and names none of them well. */
#include "sound_format.h"

#include <string.h>

/* sndfile.h names Opus only from 1.0.29, and MP3 from 1.1.0. */
#define OGG_OPUS (SF_FORMAT_OGG | 0x0064)
#define MPEG_LAYER_III (0x230000 | 0x0082)
/* A FLAC frame states its rate in 16 bits, in Hz or in tens of Hz. */
#define LARGEST_FLAC_RATE_FIELD 65535
#define MOST_FLAC_CHANNELS 8
#define MOST_OPUS_CHANNELS 8
#define LOWEST_VORBIS_RATE 8000
#define HIGHEST_VORBIS_RATE 200000

/* `rates` ends with 0. */
static bool is_among(int sr, const int *rates)
{
    while (*rates && *rates != sr)
        rates++;
    return *rates != 0;
}

static const char *flac_refusal(int sr, int channels)
{
    if ((sr % 10 == 0 ? sr / 10 : sr) > LARGEST_FLAC_RATE_FIELD)
        return "FLAC cannot hold that sample rate: it takes any up to 65535 Hz, and multiples of "
               "10 up to 655350 Hz; use .wav or .aiff";
    if (channels > MOST_FLAC_CHANNELS)
        return "FLAC cannot hold so many channels: it takes up to 8; use .wav or .aiff";
    return NULL;
}

static const char *vorbis_refusal(int sr, int channels)
{
    (void)channels;
    if (sr < LOWEST_VORBIS_RATE || sr > HIGHEST_VORBIS_RATE)
        return "Vorbis is not written at that sample rate: it takes 8000 to 200000 Hz; give --sr, "
               "or use .wav";
    return NULL;
}

static const char *opus_refusal(int sr, int channels)
{
    if (channels > MOST_OPUS_CHANNELS)
        return "Opus players cannot read so many channels: they take up to 8; use .ogg or .wav";
    if (!is_among(sr, (const int[]){8000, 12000, 16000, 24000, 48000, 0}))
        return "Opus cannot hold that sample rate: it takes 8000, 12000, 16000, 24000 or 48000 Hz; "
               "give --sr, or use .ogg";
    return NULL;
}

static const char *mp3_refusal(int sr, int channels)
{
    if (!is_among(sr,
                  (const int[]){8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 0}))
        return "MP3 cannot hold that sample rate: it takes 8000, 11025, 12000, 16000, 22050, "
               "24000, "
               "32000, 44100 or 48000 Hz; give --sr, or use .ogg";
    if (channels > 2)
        return "MP3 cannot hold so many channels: it takes 1 or 2; use .ogg or .wav";
    return NULL;
}

const sound_format *sound_format_named(const char *name)
{
    static const sound_format formats[] = {
        {"wav", SF_FORMAT_RF64 | SF_FORMAT_FLOAT, false, 0, NULL},
        {"flac", SF_FORMAT_FLAC | SF_FORMAT_PCM_24, false, 0, flac_refusal},
        {"aiff", SF_FORMAT_AIFF | SF_FORMAT_PCM_24, false, 0, NULL},
        /* oggenc's quality 6, and lame's -V 2. */
        {"ogg", SF_FORMAT_OGG | SF_FORMAT_VORBIS, true, 0.4, vorbis_refusal},
        {"mp3", MPEG_LAYER_III, true, 0.2, mp3_refusal},
        {"opus", OGG_OPUS, true, 0, opus_refusal}};
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++)
        if (strcmp(formats[i].name, name) == 0)
            return &formats[i];
    return NULL;
}

/* Unlike sf_format_check, this knows what was left out of the build. */
static bool is_built_in(int part)
{
    SF_FORMAT_INFO info = {.format = part};
    return sf_command(NULL, SFC_GET_FORMAT_INFO, &info, sizeof info) == 0;
}

const char *sound_format_refusal(const sound_format *format, int sr, int channels)
{
    if (!is_built_in(format->code & SF_FORMAT_TYPEMASK) ||
        !is_built_in(format->code & SF_FORMAT_SUBMASK))
        return "this libsndfile was built without that format (Opus came in 1.0.29, and MP3 in "
               "1.1.0); use .wav";
    return format->refusal ? format->refusal(sr, channels) : NULL;
}
