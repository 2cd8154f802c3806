/* L D L^T of several sparse matrices with one pattern, a row of L at a time, after Liu's elimination tree.
   The matrix is given by rows, and L is stored by columns without its unit diagonal. */
#include "lanes.h"

/* The tree's `parent` of each column, and the `counts` of L's entries in each. `seen` is workspace. */
void analyse(count_t n, const index_t *starts, const index_t *columns, index_t *parent, count_t *counts, index_t *seen) {
    for (index_t row = 0; row < n; row++) {
        parent[row] = -1;
        counts[row] = 0;
        seen[row] = row;
        for (index_t entry = starts[row]; entry < starts[row + 1]; entry++)
            for (index_t column = columns[entry]; column < row && seen[column] != row; column = parent[column]) {
                if (parent[column] < 0) parent[column] = row;
                counts[column]++;
                seen[column] = row;
            }
    }
}

/* Fills the `rows` and the `factor` of L from `first` on in each column, and the inverses of D in `pivots`.
   `seen`, `reach`, `next` and `work` are workspace, and `work` starts and ends as zeros. */
KERNEL void factorise(count_t n, const index_t *starts, const index_t *columns, const lanes *values, const index_t *parent,
                      const count_t *first, index_t *rows, lanes *restrict factor, lanes *restrict pivots, index_t *seen,
                      index_t *reach, count_t *next, lanes *restrict work) {
    for (index_t row = 0; row < n; row++) {
        /* The columns that this row of L has are those up the tree from the matrix's, which are gathered in order. */
        index_t top = n;
        seen[row] = row;
        next[row] = first[row];
        for (index_t entry = starts[row]; entry < starts[row + 1]; entry++) {
            index_t column = columns[entry], length = 0;
            if (column > row) continue;
            work[column] = values[entry];
            for (; seen[column] != row; column = parent[column]) {
                reach[length++] = column;
                seen[column] = row;
            }
            while (length) reach[--top] = reach[--length];
        }
        lanes diagonal = work[row];
        work[row] = (lanes){0};
        for (; top < n; top++) {
            index_t column = reach[top];
            count_t end = next[column]++;
            lanes value = work[column];
            work[column] = (lanes){0};
            for (count_t entry = first[column]; entry < end; entry++) work[rows[entry]] -= factor[entry] * value;
            rows[end] = row;
            factor[end] = value * pivots[column];
            diagonal -= factor[end] * value;
        }
        pivots[row] = 1 / diagonal;
    }
}

INLINE void substitute(count_t n, const count_t *first, const index_t *rows, const lanes *restrict factor,
                       const lanes *restrict pivots, const int width, count_t stride, lanes *restrict x) {
    lanes own[3];
    for (count_t column = 0; column < n; column++) {
        for (int k = 0; k < width; k++) own[k] = x[column * stride + k];
        for (count_t entry = first[column]; entry < first[column + 1]; entry++)
            for (int k = 0; k < width; k++) x[rows[entry] * stride + k] -= factor[entry] * own[k];
    }
    for (count_t column = n - 1; column >= 0; column--) {
        for (int k = 0; k < width; k++) own[k] = x[column * stride + k] * pivots[column];
        for (count_t entry = first[column + 1] - 1; entry >= first[column]; entry--)
            for (int k = 0; k < width; k++) own[k] -= factor[entry] * x[rows[entry] * stride + k];
        for (int k = 0; k < width; k++) x[column * stride + k] = own[k];
    }
}

/* Solves in place for `x` (n, loads), three loads at a time, so that the factors are read less often. */
KERNEL void solve(count_t n, const count_t *first, const index_t *rows, const lanes *factor, const lanes *pivots,
                  count_t loads, lanes *x) {
    count_t done = 0;
    for (; done + 3 <= loads; done += 3) substitute(n, first, rows, factor, pivots, 3, loads, x + done);
    if (loads - done == 2) substitute(n, first, rows, factor, pivots, 2, loads, x + done);
    if (loads - done == 1) substitute(n, first, rows, factor, pivots, 1, loads, x + done);
}
