#include "shape.h"

#if defined(__x86_64__)
#define LL_AVX512
#define KERNEL_SET ll_kernels_avx512
#include "shapes/all.h"
#endif
