/* A packed triangle is a sum of squares, sum_i d_i (x_i + sum_{j>i} U_ij x_j)^2. Row i holds d_i
 * and then its U_ij. Kept so, a matrix stays positive semidefinite whatever the rounding. */
static int row_start(int row, int size) { return row * size - row * (row - 1) / 2; }

/* Adds weight (v.x)^2 by Gentleman's rotations. Leaves U R^-1 v weight in v, where R is the new
 * sum. */
static void absorb(real *triangle, int size, real *v, real weight)
{
    for (int i = 0; i < size; i++) {
        real *row = triangle + row_start(i, size) - i;
        real entry = v[i];
        v[i] = 0;
        if (entry == 0 || weight == 0)
            continue;
        real grown = row[i] + weight * entry * entry;
        if (grown < SMALLEST)
            continue;
        real cosine = row[i] / grown;
        real sine = weight * entry / grown;
        row[i] = grown;
        v[i] = sine;
        weight *= cosine;
        for (int j = i + 1; j < size; j++) {
            real before = row[j];
            row[j] = cosine * before + sine * v[j];
            v[j] -= entry * before;
        }
    }
}

/* Row `row` of U, with its zeros and its 1. Returns that row's d. */
static real unpack(const real *triangle, int size, int row, real *v)
{
    const real *packed = triangle + row_start(row, size) - row;
    for (int j = 0; j < size; j++)
        v[j] = j > row ? packed[j] : j == row;
    return packed[row];
}
