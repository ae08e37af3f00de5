#include "keys.h"

#include <stdio.h>

#define LAST_MODIFIER 8
#define LAST_NUMBERED_KEY 34

static const char *const bindings[][2] = {
    {"^R", "em-inc-search-prev"},
    {"^U", "vi-kill-line-prev"},
    {"^W", "ed-delete-prev-word"},
    /* Ctrl or Alt with Left, Right and Delete, from xterm and from rxvt. */
    {"\033[1;5D", "ed-prev-word"},
    {"\033[1;3D", "ed-prev-word"},
    {"\033Od", "ed-prev-word"},
    {"\033[1;5C", "em-next-word"},
    {"\033[1;3C", "em-next-word"},
    {"\033Oc", "em-next-word"},
    {"\033[3;5~", "em-delete-next-word"},
    {"\033[3;3~", "em-delete-next-word"},
    /* Delete, Home and End. */
    {"\033[3~", "ed-delete-next-char"},
    {"\033[1~", "ed-move-to-beg"},
    {"\033[7~", "ed-move-to-beg"},
    {"\033[4~", "ed-move-to-end"},
    {"\033[8~", "ed-move-to-end"},
};

/* libedit would type the rest of a sequence that it does not know into the line. */
static void ignore_special_keys(EditLine *editor)
{
    char sequence[32];
    for (int modifier = 1; modifier <= LAST_MODIFIER; modifier++) {
        for (int key = 1; key <= LAST_NUMBERED_KEY; key++) {
            if (modifier == 1)
                snprintf(sequence, sizeof sequence, "\033[%d~", key);
            else
                snprintf(sequence, sizeof sequence, "\033[%d;%d~", key, modifier);
            el_set(editor, EL_BIND, sequence, "ed-ignore", NULL);
        }
        for (const char *key = "ABCDEFHPQRS"; *key; key++) {
            snprintf(sequence, sizeof sequence, "\033[1;%d%c", modifier, *key);
            el_set(editor, EL_BIND, sequence, "ed-ignore", NULL);
        }
    }
}

void bind_keys(EditLine *editor)
{
    ignore_special_keys(editor);
    for (size_t i = 0; i < sizeof bindings / sizeof bindings[0]; i++)
        el_set(editor, EL_BIND, bindings[i][0], bindings[i][1], NULL);
}
