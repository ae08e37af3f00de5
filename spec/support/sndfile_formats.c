/* Prints the name of each container and encoding that this machine's libsndfile was built with. */
#include <sndfile.h>
#include <stdio.h>

static void list(int count_command, int item_command)
{
    int count = 0;
    sf_command(NULL, count_command, &count, sizeof count);
    for (int i = 0; i < count; i++) {
        SF_FORMAT_INFO info = {.format = i};
        if (sf_command(NULL, item_command, &info, sizeof info) == 0)
            puts(info.name);
    }
}

int main(void)
{
    list(SFC_GET_FORMAT_MAJOR_COUNT, SFC_GET_FORMAT_MAJOR);
    list(SFC_GET_FORMAT_SUBTYPE_COUNT, SFC_GET_FORMAT_SUBTYPE);
    return 0;
}
