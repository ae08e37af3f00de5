/* Preloaded, this gives JACK alone a user id that depends on LIBLINE_SPEC_SLOT. JACK names its
 * clients' sockets and its database by user and not by server, so two servers would share them. */
#define _GNU_SOURCE 1
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define UNUSED_IDS 1000000000
#define SLOTS 8

uid_t geteuid(void)
{
    uid_t real, effective, saved;
    getresuid(&real, &effective, &saved);
    Dl_info caller;
    if (!dladdr(__builtin_return_address(0), &caller) || !strstr(caller.dli_fname, "/libjack"))
        return effective;
    const char *slot = getenv("LIBLINE_SPEC_SLOT");
    return UNUSED_IDS + effective * SLOTS + (uid_t)(slot ? strtol(slot, NULL, 10) : 0);
}
