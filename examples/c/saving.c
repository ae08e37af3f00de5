/* Saves a line to memory, as a plugin saves its state, and reads it into another. */
#include <line.h>

#include <stdio.h>
#include <stdlib.h>

static int save_and_load(const ll_line *saved, ll_line *loaded)
{
    size_t size = 0;
    char *text = ll_line_write(saved, NULL, NULL, 0, &size) == LL_OK ? malloc(size + 1) : NULL;
    if (!text)
        return EXIT_FAILURE;
    ll_line_write(saved, NULL, text, size + 1, &size);

    ll_text_report report;
    ll_status status = ll_line_read(loaded, NULL, text, size, &report);
    if (status != LL_OK)
        printf("row %lu: %s\n", (unsigned long)report.row, report.message);
    free(text);
    return status == LL_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(void)
{
    ll_line *saved = malloc(ll_line_size());
    ll_line *loaded = malloc(ll_line_size());
    int result = EXIT_FAILURE;
    if (saved && loaded) {
        ll_line_init(saved, 48000);
        ll_line_init(loaded, 44100);
        ll_line_append(saved, 0, 0);
        ll_line_to(saved, 1, 2, NULL);
        result = save_and_load(saved, loaded);
        printf("%g after a second\n", (double)ll_line_at(loaded, 44100));
        ll_line_free(saved);
        ll_line_free(loaded);
    }
    free(saved);
    free(loaded);
    return result;
}
