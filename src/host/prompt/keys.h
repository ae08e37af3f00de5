/* The keys that a shell's prompt has, and libedit's lacks. */
#ifndef KEYS_H
#define KEYS_H

#include <histedit.h>

void bind_keys(EditLine *editor);

#endif
