#include "compiler.h"

#define KERNEL_SET ll_kernels_base
#include "shapes/all.h"
