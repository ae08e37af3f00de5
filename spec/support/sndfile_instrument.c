/* Has libsndfile copy a WAV and give it a loop: FROM TO NOTE CENTS MODE START END. */
#include <sndfile.h>
#include <stdlib.h>

static int number(const char *text)
{
    return (int)strtol(text, NULL, 10);
}

int main(int argc, char **argv)
{
    if (argc != 8)
        return 2;
    SF_INSTRUMENT instrument = {.basenote = (char)number(argv[3]),
                                .detune = (char)number(argv[4]),
                                .loop_count = number(argv[5]) > 0};
    instrument.loops[0].mode = SF_LOOP_NONE + number(argv[5]);
    instrument.loops[0].start = (uint32_t)number(argv[6]);
    instrument.loops[0].end = (uint32_t)number(argv[7]);
    SF_INFO info = {0};
    SNDFILE *from = sf_open(argv[1], SFM_READ, &info);
    SNDFILE *to = from ? sf_open(argv[2], SFM_WRITE, &info) : NULL;
    if (!to || !sf_command(to, SFC_SET_INSTRUMENT, &instrument, sizeof instrument))
        return 1;
    for (int sample; sf_read_int(from, &sample, 1) == 1;)
        sf_write_int(to, &sample, 1);
    return sf_close(from) || sf_close(to);
}
