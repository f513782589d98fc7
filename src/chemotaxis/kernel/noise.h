/* Random numbers: one SFC64 stream a lane, as in NumPy, and Box-Muller normals.
 * The polynomials are minimax fits, good to single precision. */

/* The next word of the stream s[0..3], for a scalar or a vector. */
#define SFC64(s, word, rotate)                  \
    do {                                        \
        word = s[0] + s[1] + s[3];              \
        s[3] += 1;                              \
        s[0] = s[1] ^ s[1] >> 11;               \
        s[1] = s[2] + (s[2] << 3);              \
        s[2] = rotate(s[2]) + word;             \
    } while (0)

typedef struct { words half[2][4]; } streams;

/* The random numbers of a batch. Step k has two uniforms and three standard normals: the kicks
 * x[k] and y[k], and a turn. The turns stand behind the kicks in the same two arrays. */
enum { NORMAL_PAIRS = BATCH + BATCH / 2 };
typedef struct { floats x[NORMAL_PAIRS], y[NORMAL_PAIRS], choice[BATCH], new_heading[BATCH]; } noise;

INLINE floats turn_of(const noise *batch, int k) { return (k % 2 ? batch->y : batch->x)[BATCH + k / 2]; }

/* One word gives a uniform size in (0, 2^31], from its upper 41 bits, and a uniform
 * angle in [-1/2, 1/2), from the other 23. Small sizes thus keep their precision. */
INLINE void draw(streams *random, floats *size, floats *angle) {
    words a, b;
    SFC64(random->half[0], a, rotated);
    SFC64(random->half[1], b, rotated);
    ints low = low_halves(a, b), high = high_halves(a, b);
    *size = absolute(fused(to_floats(low), all(0x1p-32f), to_floats(high)));
    *angle = (floats)((low & 0x7fffff) | (ints)all(1)) - 1.5f;
}

/* A CPU overlaps long chains of operations only if their links alternate in the program.
 * So the functions below take n vectors at once, and finish each link for all of them. */
enum { MOST_CHAINS = 4 };
#define EACH_CHAIN(j) _Pragma("GCC unroll 4") for (int j = 0; j < n; j++)

INLINE void polynomial(int n, const floats *x, const float *terms, int degree, floats *sum) {
    EACH_CHAIN(j) sum[j] = all(terms[degree]);
#pragma GCC unroll 8
    for (int i = degree - 1; i >= 0; i--) EACH_CHAIN(j) sum[j] = fused(sum[j], x[j], all(terms[i]));
}

/* The unit vector of an angle in [-1/2, 1/2] turns, by doubling half the angle. */
INLINE void direction(int n, const floats *angle, floats *x, floats *y) {
    static const float sine[] = {4.44288301f, -7.30824137f, 3.60628891f, -0.845763624f, 0.109205753f};
    static const float cosine[] = {1.41421354f, -6.97885084f, 5.73946095f, -1.88356304f, 0.310698181f};
    floats square[MOST_CHAINS], s[MOST_CHAINS], c[MOST_CHAINS];
    EACH_CHAIN(j) square[j] = angle[j] * angle[j];
    polynomial(n, square, sine, 4, s);
    polynomial(n, square, cosine, 4, c);
    EACH_CHAIN(j) s[j] *= angle[j];
    EACH_CHAIN(j) x[j] = fused(-s[j], s[j], all(1)), y[j] = s[j] * c[j];
}

/* In place, sqrt(-2 ln u) for u = size / 2^31, written as 2^exponent (1 + rest). */
INLINE void normal_radius(int n, floats *size) {
    static const float logarithm[] = {-1.99999988f,  1.00000691f,  -0.666712165f, 0.499431193f,
                                      -0.397684723f, 0.344248563f, -0.326762855f, 0.207574129f};
    ints shifted[MOST_CHAINS];
    floats rest[MOST_CHAINS], sum[MOST_CHAINS];
    EACH_CHAIN(j) shifted[j] = (ints)size[j] - (ints)all(0x1p31f * 0.707106781f);
    EACH_CHAIN(j) rest[j] = (floats)((shifted[j] & 0x7fffff) + (ints)all(0.707106781f)) - 1;
    polynomial(n, rest, logarithm, 7, sum);
    EACH_CHAIN(j) size[j] = root(fused(sum[j], rest[j], to_floats(shifted[j] >> 23) * -1.38629436f));
}

/* Box-Muller turns each size and angle into two normals, in place. */
INLINE void into_normals(floats *size, floats *angle, int pairs) {
    const int n = MOST_CHAINS;
    for (int k = 0; k < pairs; k += n) normal_radius(n, size + k);
    for (int k = 0; k < pairs; k += n) {
        floats x[MOST_CHAINS], y[MOST_CHAINS];
        direction(n, angle + k, x, y);
        EACH_CHAIN(j) angle[k + j] = size[k + j] * y[j], size[k + j] *= x[j];
    }
}

/* Five words serve two steps. */
static __attribute__((noinline)) void draw_batch(streams *restrict state, noise *restrict batch) {
    streams random = *state;
    floats *size = batch->x, *angle = batch->y;
    for (int k = 0; k < BATCH; k += 2) {
        draw(&random, &size[k], &angle[k]);
        draw(&random, &batch->choice[k], &batch->new_heading[k]);
        draw(&random, &size[k + 1], &angle[k + 1]);
        draw(&random, &batch->choice[k + 1], &batch->new_heading[k + 1]);
        draw(&random, &size[BATCH + k / 2], &angle[BATCH + k / 2]);
    }
    *state = random;
    into_normals(size, angle, NORMAL_PAIRS);
}

/* The count must be a multiple of 2 * MOST_CHAINS. */
static __attribute__((noinline)) void draw_normals(streams *restrict state, floats *normals, int count) {
    streams random = *state;
    for (int k = 0; k < count / 2; k++) draw(&random, &normals[k], &normals[count / 2 + k]);
    *state = random;
    into_normals(normals, normals + count / 2, count / 2);
}
