/* strtod rounds correctly, but takes the locale's decimal point. So it is given none: 1.25 reaches
 * it as 125e-2. */
#include "compiler.h"

#include "text.h"

#include <stdlib.h>

/* Beyond it, every number is 0 or infinite. */
#define LARGEST_EXPONENT 9999

static bool is_digit_at(const char *text, size_t at, size_t size)
{
    return at < size && text[at] >= '0' && text[at] <= '9';
}

static size_t sign_length(const char *text, size_t at, size_t size)
{
    return at < size && (text[at] == '-' || text[at] == '+');
}

/* Gives where the exponent ends, or `at` if there is none. */
static size_t read_exponent(const char *text, size_t at, size_t size, int *exponent)
{
    if (at == size || (text[at] != 'e' && text[at] != 'E'))
        return at;
    size_t end = at + 1 + sign_length(text, at + 1, size);
    if (!is_digit_at(text, end, size))
        return at;
    int written = 0;
    for (; is_digit_at(text, end, size); end++)
        written =
            written > LARGEST_EXPONENT / 10 ? LARGEST_EXPONENT : written * 10 + text[end] - '0';
    *exponent += text[at + 1] == '-' ? -written : written;
    return end;
}

size_t ll_text_number(const char *text, size_t size, bool is_level, double *number)
{
    char plain[LL_LONGEST_NUMBER + sizeof "+e-00000"];
    size = size > LL_LONGEST_NUMBER ? LL_LONGEST_NUMBER : size;
    size_t at = sign_length(text, 0, size);
    size_t length = 0;
    int exponent = 0;
    plain[length++] = at > 0 && text[0] == '-' ? '-' : '+';
    while (is_digit_at(text, at, size))
        plain[length++] = text[at++];
    if (at < size && text[at] == '.')
        for (at++; is_digit_at(text, at, size); exponent--)
            plain[length++] = text[at++];
    if (length == 1)
        return 0;
    at = read_exponent(text, at, size, &exponent);

    plain[length++] = 'e';
    plain[length++] = exponent < 0 ? '-' : '+';
    for (int place = LARGEST_EXPONENT + 1; place > 0; place /= 10)
        plain[length++] = (char)('0' + abs(exponent) / place % 10);
    plain[length] = '\0';
    bool is_float = is_level && sizeof(ll_flt) == sizeof(float);
    *number = is_float ? strtof(plain, NULL) : strtod(plain, NULL);
    return at;
}
