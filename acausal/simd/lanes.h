/* The type V, which holds one double for each of LANES instances, and its operations.
 * The generator defines LANES, and EACH(f, x) as the list f(0, x), f(1, x)...
 */

#define INLINE static inline __attribute__((always_inline))
#define NOINLINE __attribute__((noinline))
#define TRUTH(m) ONLY(m, ALL(1.0))

#if LANES == 1

typedef double V;
#define ALL(x) (x)
#define LANE(a, i) (a)
#define BITS(a) (((union { double d; long long i; }){a}).i)
#define PICK(m, a, b) ((m) ? (a) : (b))
#define ONLY(m, a) ((m) ? (a) : 0.0)
#define MAGNITUDE __builtin_fabs
#define root __builtin_sqrt
#define round_down __builtin_floor
#define round_up __builtin_ceil
#define UNARY(f) INLINE V lanes_##f(V a, int n) { return f(a); }
#define BINARY(f) INLINE V lanes_##f(V a, V b, int n) { return f(a, b); }

#else

typedef double V __attribute__((vector_size(8 * LANES)));
typedef long long M __attribute__((vector_size(8 * LANES)));
#define SAME(i, x) x
#define INDEX(i, x) i
#define ALL(x) ((V){EACH(SAME, x)})
#define LANE(a, i) (a)[i]
#define BITS(a) ((M)(a))
#define PICK(m, a, b) ((V)(((M)(m) & (M)(a)) | (~(M)(m) & (M)(b))))
#define ONLY(m, a) ((V)((M)(m) & (M)(a)))
#define MAGNITUDE(a) ((V)((M)(a) & 0x7fffffffffffffffLL))

/* Assembly, because immintrin.h takes as long to compile as a kernel. */
#define INSTRUCTION(f, text) \
  INLINE V f(V a) { __asm__(text " %1, %0" : "=v"(a) : "v"(a)); return a; }
INSTRUCTION(root, "vsqrtpd")
#if LANES == 8
INSTRUCTION(round_down, "vrndscalepd $9,")
INSTRUCTION(round_up, "vrndscalepd $10,")
#else
INSTRUCTION(round_down, "vroundpd $9,")
INSTRUCTION(round_up, "vroundpd $10,")
#endif

/* The C library serves the first n lanes. Neighbours that share an argument share the call. */
#define BY_LANE(differs, call) { \
  V result = ALL(0.0); \
  for (int i = 0; i < n; i++) if (i == 0 || differs) { \
    double value = call; \
    result = PICK(((M){EACH(INDEX, 0)} - i) >> 63, result, ALL(value)); \
  } \
  return result; }
#define NEW(a) (BITS(a)[i] != BITS(a)[i - 1])
#define UNARY(f) static NOINLINE V lanes_##f(V a, int n) BY_LANE(NEW(a), f(a[i]))
#define BINARY(f) \
  static NOINLINE V lanes_##f(V a, V b, int n) BY_LANE(NEW(a) || NEW(b), f(a[i], b[i]))

#endif
