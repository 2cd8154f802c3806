/* Four numbers that are treated alike. GCC and Clang turn arithmetic on them into vector instructions. */
#include <stdint.h>
#include <stdlib.h>

#define LANES 4
typedef double lanes __attribute__((vector_size(8 * LANES), aligned(8)));
typedef int32_t index_t;
typedef int64_t count_t;

/* Each kernel is compiled for every x86_64 processor, and once more for those with fused multiply-add. The loader picks
   one, so a cached library may be carried to any machine. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define KERNEL __attribute__((target_clones("fma", "default")))
#else
#define KERNEL
#endif
#define INLINE static inline __attribute__((always_inline))
