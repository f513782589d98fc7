/* Random numbers: one SFC64 stream a lane, as in NumPy, and Box-Muller normals.
 * The polynomials are minimax fits, good to single precision. */

/* The next word of the stream s[0..3], for a scalar or a vector. */
#define SFC64(s, word)                          \
    do {                                        \
        word = s[0] + s[1] + s[3];              \
        s[3] += 1;                              \
        s[0] = s[1] ^ s[1] >> 11;               \
        s[1] = s[2] + (s[2] << 3);              \
        s[2] = (s[2] << 24 | s[2] >> 40) + word; \
    } while (0)

typedef struct { words half[2][4]; } streams;

/* The random numbers of one step: three standard normals and two uniforms. */
typedef struct { floats kick_x, kick_y, turn, choice, new_heading; } noise;

/* One word gives a uniform size in (0, 2^31], from its upper 41 bits, and a uniform
 * angle in [-1/2, 1/2), from the other 23. Small sizes thus keep their precision. */
INLINE void draw(streams *random, floats *size, floats *angle) {
    words a, b;
    SFC64(random->half[0], a);
    SFC64(random->half[1], b);
    ints low = low_halves(a, b), high = high_halves(a, b);
    *size = absolute(fused(to_floats(low), all(0x1p-32f), to_floats(high)));
    *angle = (floats)((low & 0x7fffff) | (ints)all(1)) - 1.5f;
}

INLINE floats polynomial(floats x, const float *terms, int degree) {
    floats sum = all(terms[degree]);
#pragma GCC unroll 8
    for (int i = degree - 1; i >= 0; i--) sum = fused(sum, x, all(terms[i]));
    return sum;
}

/* The unit vector of an angle in [-1/2, 1/2] turns, by doubling half the angle. */
INLINE void direction(floats angle, floats *x, floats *y) {
    static const float sine[] = {4.44288301f, -7.30824137f, 3.60628891f, -0.845763624f, 0.109205753f};
    static const float cosine[] = {1.41421354f, -6.97885084f, 5.73946095f, -1.88356304f, 0.310698181f};
    floats square = angle * angle;
    floats s = polynomial(square, sine, 4) * angle, c = polynomial(square, cosine, 4);
    *x = fused(-s, s, all(1));
    *y = s * c;
}

/* sqrt(-2 ln u) for u = size / 2^31, written as 2^exponent (1 + rest). */
INLINE floats normal_radius(floats size) {
    static const float logarithm[] = {-1.99999988f,  1.00000691f,  -0.666712165f, 0.499431193f,
                                      -0.397684723f, 0.344248563f, -0.326762855f, 0.207574129f};
    ints shifted = (ints)size - (ints)all(0x1p31f * 0.707106781f);
    floats rest = (floats)((shifted & 0x7fffff) + (ints)all(0.707106781f)) - 1;
    floats whole = to_floats(shifted >> 23) * -1.38629436f;
    return root(fused(polynomial(rest, logarithm, 7), rest, whole));
}

/* Turns a size and an angle into two independent standard normals, in place. */
INLINE void make_normal(floats *size, floats *angle) {
    floats radius = normal_radius(*size), x, y;
    direction(*angle, &x, &y);
    *size = radius * x;
    *angle = radius * y;
}

/* Five words serve two steps. */
INLINE void draw_two_steps(streams *random, noise *step) {
    draw(random, &step[0].kick_x, &step[0].kick_y);
    draw(random, &step[0].choice, &step[0].new_heading);
    draw(random, &step[1].kick_x, &step[1].kick_y);
    draw(random, &step[1].choice, &step[1].new_heading);
    draw(random, &step[0].turn, &step[1].turn);
    make_normal(&step[0].kick_x, &step[0].kick_y);
    make_normal(&step[1].kick_x, &step[1].kick_y);
    make_normal(&step[0].turn, &step[1].turn);
}
