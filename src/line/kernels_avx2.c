#include "shape.h"

#if defined(__x86_64__)
#define LL_AVX2
#define KERNEL_SET ll_kernels_avx2
#include "shapes/all.h"
#endif
