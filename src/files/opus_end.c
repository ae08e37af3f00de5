#include "opus_end.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#define PACKETS_A_SECOND 50
#define GRANULES_A_SECOND 48000
/* The encoder's delay, in granules. */
#define PRE_SKIP 312
#define CRC_POLYNOMIAL 0x04C11DB7u

/* An Ogg page's fields, by their offsets (RFC 3533). */
enum { GRANULE = 6, CHECKSUM = 22, SEGMENTS = 26, HEADER = 27, LARGEST_PAGE = HEADER + 255 * 256 };

int opus_padding(int64_t frames, int sr)
{
    int packet = sr / PACKETS_A_SECOND;
    int64_t delayed = frames + PRE_SKIP / (GRANULES_A_SECOND / sr);
    return (int)((packet - delayed % packet) % packet);
}

static bool is_one_page(const uint8_t *bytes, size_t size)
{
    if (size < HEADER || memcmp(bytes, "OggS", 4) != 0)
        return false;
    size_t stated = HEADER + (size_t)bytes[SEGMENTS];
    for (size_t i = 0; i < bytes[SEGMENTS] && stated <= size; i++)
        stated += bytes[HEADER + i];
    return stated == size;
}

static uint32_t checksum(const uint8_t *bytes, size_t size)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < size; i++) {
        sum ^= (uint32_t)bytes[i] << 24;
        for (int bit = 0; bit < 8; bit++)
            sum = sum << 1 ^ (sum >> 31 ? CRC_POLYNOMIAL : 0);
    }
    return sum;
}

static void put_little_endian(uint8_t *bytes, size_t size, uint64_t number)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(number >> 8 * i);
}

static void shorten_page(uint8_t *page, size_t size, int granules)
{
    uint64_t end = 0;
    for (size_t i = 0; i < sizeof end; i++)
        end |= (uint64_t)page[GRANULE + i] << 8 * i;
    put_little_endian(page + GRANULE, sizeof end, end - (uint64_t)granules);
    put_little_endian(page + CHECKSUM, sizeof(uint32_t), 0);
    put_little_endian(page + CHECKSUM, sizeof(uint32_t), checksum(page, size));
}

bool trim_opus_padding(int descriptor, int padding, int sr)
{
    uint8_t tail[LARGEST_PAGE];
    off_t end = lseek(descriptor, 0, SEEK_END);
    ssize_t got = pread(descriptor, tail, sizeof tail, end > LARGEST_PAGE ? end - LARGEST_PAGE : 0);
    for (ssize_t size = HEADER; size <= got; size++) {
        uint8_t *page = tail + got - size;
        if (is_one_page(page, (size_t)size)) {
            shorten_page(page, (size_t)size, padding * (GRANULES_A_SECOND / sr));
            return pwrite(descriptor, page, HEADER, end - size) == HEADER;
        }
    }
    errno = got < 0 ? errno : EIO;
    return false;
}
