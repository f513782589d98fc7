/* The baseline's fused multiply-add against the C library's, where rounding twice goes wrong. */
#include <math.h>
#include <stdio.h>

#include "vectors.h"

int main(void) {
    int wrong = 0, traps = 0;
    for (int i = 1; i < 400; i++)
        for (int j = 0; j < 64; j++) {
            /* a * b is a hair below half a last place of c. */
            float a = (1 + i * 0x1p-23f) * (j & 1 ? -1 : 1), b = (1 - i * 0x1p-23f) * 0x1p-24f;
            float c = (1 + (j / 4 + 1) * 0x1p-23f) * (j & 2 ? -1 : 1), exact = fmaf(a, b, c);
            traps += (float)((double)a * b + c) != exact;
            wrong += fused_one(a, b, c) != exact;
            EACH_LANE(lane) wrong += fused(all(a), all(b), all(c))[lane] != exact;
        }
    printf("%d %d\n", wrong, traps);
}
