/* H - H0 and G of one agent, each kept as a table times a scale.
 * Damping and glow decay change only the scales, so no step touches a whole table. */

typedef struct {
    float *values;
    float *errors; /* NULL, or what rounding has dropped from each value */
    int32_t size;
} table;

/* Kahan's summation, for a memory so long that single precision would drop whole terms. */
INLINE void add_exactly(float *value, float *error, float term) {
    float owed = term + *error, sum = *value + owed;
    *error = owed - (sum - *value);
    *value = sum;
}

INLINE void add_to_entry(table t, int32_t entry, float factor, float term) {
    if (t.errors) add_exactly(&t.values[entry], &t.errors[entry], factor * term);
    else t.values[entry] = fused_one(factor, term, t.values[entry]);
}

static void add_table(table t, const float *restrict terms, float factor) {
    if (t.errors)
        for (int32_t i = 0; i < t.size; i++) add_exactly(&t.values[i], &t.errors[i], factor * terms[i]);
    else
        for (int32_t i = 0; i < t.size; i++) t.values[i] += factor * terms[i];
}

/* Far below the last bit of any H0, and far enough above the slow denormal numbers. */
INLINE float unless_negligible(float value) { return __builtin_fabsf(value) < 0x1p-80f ? 0 : value; }

static void multiply_table(table t, float factor) {
    for (int32_t i = 0; i < t.size; i++) t.values[i] = unless_negligible(t.values[i] * factor);
    if (t.errors) multiply_table((table){t.errors, NULL, t.size}, factor);
}

#define SMALL_SCALE 0x1p-40f

/* Folds a small scale into its table, before 1 / scale can overflow. */
INLINE void decay(table t, double *scale, double factor) {
    *scale *= factor;
    if ((float)*scale <= SMALL_SCALE) {
        multiply_table(t, (float)*scale);
        *scale = 1;
    }
}
