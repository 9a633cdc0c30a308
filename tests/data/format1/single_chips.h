/* Written by qcss. The last index is 0 for the real part and 1 for the imaginary part. */
#ifndef SINGLE_CHIPS_QCSS_H
#define SINGLE_CHIPS_QCSS_H
#include <stdint.h>
#define SINGLE_CHIPS_FORMAT_VERSION 1
#define SINGLE_CHIPS_K 1
#define SINGLE_CHIPS_M 1
#define SINGLE_CHIPS_N 3
#define SINGLE_CHIPS_PRECISION 32
static const double single_chips_chips[SINGLE_CHIPS_K][SINGLE_CHIPS_M][SINGLE_CHIPS_N][2] = {{
{{0.10000000149011612,0.0},{0.699999988079071,0.0},{-0.30000001192092896,0.0}},
}};
#endif
