#include "compiler.h"

#include "shape.h"

#if defined(LL_WIDE_VECTORS)
#define LL_AVX512
#define KERNEL_SET ll_kernels_avx512
#include "shapes/all.h"
#endif
