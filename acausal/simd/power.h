/* pow for all lanes at once, with the bits of glibc's pow.
 *
 * For |y| <= 2 and |y log x| < 64, glibc 2.28 and later are within 0.015 ulp before their last
 * rounding, and this code is within 0.01 ulp. So both round alike unless the result is within
 * 1/32 ulp of halfway between two doubles. Those lanes, and those out of range, call glibc.
 */

INLINE V fused(V a, V b, V c) {
  __asm__("vfmadd231pd %2, %1, %0" : "+v"(c) : "v"(a), "vm"(b));
  return c;
}

#if LANES == 8
#define LANE_BITS(m) __builtin_ia32_cvtq2mask512((M)(m))
INLINE V look_up(const double *table, M index) {
  V low = ((const V *)table)[0];
  __asm__("vpermt2pd %2, %1, %0" : "+v"(low) : "v"(index), "vm"(((const V *)table)[1]));
  return low;
}
#else
#define LANE_BITS(m) __builtin_ia32_movmskpd256((V)(m))
#define ENTRY_OF(i, table) table[index[i] & 15]
INLINE V look_up(const double *table, M index) { return (V){EACH(ENTRY_OF, table)}; }
#endif

/* c0 + c1 x + c2 x^2 + c3 x^3, in two halves that run side by side. */
#define CUBIC(x, x2, c0, c1, c2, c3) \
  fused(x2, fused(x, ALL(c3), ALL(c2)), fused(x, ALL(c1), ALL(c0)))

static NOINLINE V lanes_pow(V x, V y, int n) {
  if (n == 1) {
    double only = pow(x[0], y[0]);
    return ALL(only);
  }
  typedef unsigned long long U __attribute__((vector_size(8 * LANES)));

  /* x = 2^k z, and z times a tabulated inverse is 1 + r + r_low, with |r| < 1/32. */
  M index = (M)((U)x >> 48);
  V k = (V)((U)x >> 52 | (U)ALL(0x1p52)) - (0x1p52 + 1023);
  V z = (V)(((M)x & 0xfffffffffffffLL) | (M)ALL(1.0));
  V inverse = look_up(INVERSE, index), product = z * inverse;
  V r = product - 1.0, r_low = fused(z, inverse, -product), r2 = r * r, r4 = r2 * r2;
  V series = fused(r2, ALL(1.0 / 13), fused(r, ALL(-1.0 / 12), ALL(1.0 / 11)));
  series = fused(r4, series, CUBIC(r, r2, 1.0 / 7, -1.0 / 8, 1.0 / 9, -1.0 / 10));
  series = fused(r4, series, CUBIC(r, r2, 1.0 / 3, -1.0 / 4, 1.0 / 5, -1.0 / 6));
  V whole = fused(k, ALL(LN2[0]), look_up(LOG_HIGH, index)), log_high = whole + r;
  V small = fused(k, ALL(LN2[1]), look_up(LOG_LOW, index)) + fused(r_low, r2 - r, r_low);
  V log_low = fused(r2, fused(r, series, ALL(-0.5)), small + ((whole - log_high) + r));

  /* y log x = j log(2) / 16 + u + u_low, with |u| < 1/40. Adding 1.5 * 2^52 rounds to a whole j. */
  V high = y * log_high, low = fused(y, log_low, fused(y, log_high, -high));
  V shifted = fused(high, ALL(16 / (LN2[0] + LN2[1])), ALL(0x1.8p52)), j = shifted - 0x1.8p52;
  high = fused(j, ALL(-LN2[0] / 16), high);
  low = fused(j, ALL(-LN2[1] / 16), low);
  V u = high + low, u_low = (high - u) + low, u2 = u * u;
  series = CUBIC(u, u2, 1.0 / 720, 1.0 / 5040, 1.0 / 40320, 1.0 / 362880);
  series = fused(u2 * u2, series, CUBIC(u, u2, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120));
  V base = look_up(EXP_HIGH, (M)shifted), base_low = look_up(EXP_LOW, (M)shifted);
  V head = fused(base, u, base);
  V tail = fused(base, u, base - head) + fused(base_low, u, base_low);
  tail = fused(base, fused(u2, series, u_low), tail);
  V rounded = head + tail, lost = (head - rounded) + tail;
  V result = (V)((U)rounded + ((U)shifted >> 4 << 52));

  unsigned sure = LANE_BITS((fused(lost, ALL(16.0 / 15), rounded) == rounded) & (x >= 0x1p-1022)
    & (x < __builtin_inf()) & (MAGNITUDE(y) <= 2.0) & (MAGNITUDE(j) < 1470.0));
  for (unsigned left = ~sure & ((1u << n) - 1); left;) {
    int i = __builtin_ctz(left);
    double a = x[i], b = y[i], exact = pow(a, b);
    M alike = (M)((BITS(x) == BITS(ALL(a))) & (BITS(y) == BITS(ALL(b))));
    result = PICK(alike, ALL(exact), result);
    left &= ~LANE_BITS(alike);
  }
  return result;
}
