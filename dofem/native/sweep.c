/* Solve (T + t) z = f, or its transpose, for every rate t in one pass over the cells in upwind order.

   In each cell's basis the mass is the identity and the block of T is upper Hessenberg, so it is eliminated on the fly.
   The rates lie in the vector lanes. See transport.py, which makes the blocks and names these arguments. */
#include <math.h>
#include <string.h>
#include "lanes.h"

#define SETTLED 1e-26 /* the square of the relative change at which cells that feed each other have converged */
#define MOST_ROUNDS 1000

typedef struct {
    count_t points, groups, root_cells, root_points;
    const count_t *cell_of, *place_of, *link_starts, *link_places, *link_blocks;
    const double *diagonal, *links, *shapes, *values;
    const lanes *rates, *roots;
    lanes *z;
    double *spread;
} Problem;

/* x = (H + t)^-1 x. Each column in turn, from the last, takes the subdiagonal entry out of the one before it.
   The transpose is upper Hessenberg too if its rows and columns are counted backward. */
INLINE void eliminate(const count_t n, const int backward, const double *h, const lanes *t, lanes *x) {
#define H(i, j) (backward ? h[(n - 1 - (j)) * n + n - 1 - (i)] : h[(i) * n + (j)])
#define X(i) x[backward ? n - 1 - (i) : (i)]
    lanes column[n], multiple[n];
    for (count_t i = 0; i < n; i++) column[i] = (lanes){0} + H(i, n - 1);
    for (count_t k = n - 1; k > 0; k--) {
        const lanes inverse = 1 / (column[k] + *t), found = X(k) * inverse, factor = H(k, k - 1) * inverse;
        X(k) = found;
        multiple[k] = factor;
        for (count_t i = 0; i < k; i++) {
            X(i) -= found * column[i];
            column[i] = H(i, k - 1) - factor * column[i];
        }
    }
    X(0) /= column[0] + *t;
    for (count_t k = 1; k < n; k++) X(k) -= multiple[k] * X(k - 1);
}

INLINE double sum_of(const lanes *v) { return ((*v)[0] + (*v)[1]) + ((*v)[2] + (*v)[3]); }

/* One cell, for all rates. With `change`, it adds the squares of the change in z and of z itself there. */
INLINE void solve_cell(const count_t n, const int backward, const Problem *p, count_t slot, double *change) {
    const count_t cell = p->cell_of[slot], points = p->points, even = p->root_points == 1;
    const double *shapes = p->shapes + slot * points * n, *values = p->values + cell * points;
    const lanes *roots = p->roots + (p->root_cells > 1 ? slot : 0) * p->groups * p->root_points;
    double moments[n];
    lanes sums[even ? n : points], x[n];
    for (count_t i = 0; i < (even ? n : points); i++) sums[i] = (lanes){0};
    for (count_t i = 0; i < n; i++) moments[i] = 0;
    for (count_t q = 0; even && q < points; q++)
        for (count_t i = 0; i < n; i++) moments[i] += shapes[q * n + i] * values[q];

    for (count_t group = 0; group < p->groups; group++, roots += p->root_points) {
        for (count_t i = 0; i < n; i++) x[i] = roots[0] * moments[i];
        for (count_t q = 0; !even && q < points; q++) {
            const lanes source = roots[q] * values[q];
            for (count_t i = 0; i < n; i++) x[i] += shapes[q * n + i] * source;
        }
        for (count_t link = p->link_starts[slot]; link < p->link_starts[slot + 1]; link++) {
            const double *block = p->links + p->link_blocks[link] * n * n;
            const lanes *inflow = p->z + (p->link_places[link] * p->groups + group) * n;
            for (count_t j = 0; j < n; j++)
                for (count_t i = 0; i < n; i++) x[i] -= block[backward ? j * n + i : i * n + j] * inflow[j];
        }
        eliminate(n, backward, p->diagonal + slot * n * n, p->rates + group, x);

        lanes *z = p->z + (p->place_of[slot] * p->groups + group) * n;
        for (count_t i = 0; change && i < n; i++) {
            const lanes moved = (x[i] - z[i]) * (x[i] - z[i]), size = x[i] * x[i];
            change[0] += sum_of(&moved);
            change[1] += sum_of(&size);
        }
        for (count_t i = 0; i < n; i++) z[i] = x[i];
        for (count_t i = 0; even && i < n; i++) sums[i] += roots[0] * x[i];
        for (count_t q = 0; !even && q < points; q++) {
            lanes value = {0};
            for (count_t i = 0; i < n; i++) value += shapes[q * n + i] * x[i];
            sums[q] += roots[q] * value;
        }
    }

    for (count_t i = 0; even && i < n; i++) moments[i] = sum_of(sums + i);
    for (count_t q = 0; q < points; q++) {
        double value = even ? 0 : sum_of(sums + q);
        for (count_t i = 0; even && i < n; i++) value += shapes[q * n + i] * moments[i];
        p->spread[cell * points + q] = value;
    }
}

/* A cycle is one cell, or cells that feed each other. Those are gone through until they settle. */
INLINE double solve_cycles(const count_t n, const int backward, const Problem *p, const count_t *starts, count_t count) {
    for (count_t step = 0; step < count; step++) {
        const count_t cycle = backward ? count - 1 - step : step, first = starts[cycle], size = starts[cycle + 1] - first;
        for (count_t k = 0; size > 1 && k < size; k++)
            memset(p->z + p->place_of[first + k] * p->groups * n, 0, p->groups * n * sizeof(lanes));
        for (int round = 0;; round++) {
            double change[2] = {0, 0};
            for (count_t k = 0; k < size; k++)
                solve_cell(n, backward, p, first + (backward ? size - 1 - k : k), size > 1 ? change : NULL);
            if (change[0] <= SETTLED * change[1]) break;
            if (round == MOST_ROUNDS) return change[0] / change[1];
        }
    }
    return 0;
}

/* Returns 0, or the square of the relative change that is left in a cycle which did not settle. */
KERNEL double sweep(count_t n, count_t points, count_t groups, count_t root_cells, count_t root_points,
                    const count_t *cell_of, const double *diagonal, const double *links, const double *shapes,
                    const lanes *rates, const lanes *roots, count_t backward, const count_t *place_of,
                    const count_t *link_starts, const count_t *link_places, const count_t *link_blocks,
                    const count_t *starts, count_t count, const double *values, lanes *z, double *spread) {
    const Problem p = {points, groups, root_cells, root_points, cell_of, place_of, link_starts, link_places, link_blocks,
                       diagonal, links, shapes, values, rates, roots, z, spread};
#define SIZED(size) (backward ? solve_cycles(size, 1, &p, starts, count) : solve_cycles(size, 0, &p, starts, count))
    return n == 6 ? SIZED(6) : n == 10 ? SIZED(10) : SIZED(n); /* quadratic simplices get their loops unrolled */
}

/* A place for each step's z. It is given up after the step `last` that needs it; `by_last` sorts the steps by that. */
double share_places(count_t count, const count_t *last, const count_t *by_last, count_t *spare, count_t *places) {
    for (count_t step = 0, used = 0, free = 0, done = 0; step < count; step++) {
        places[step] = free ? spare[--free] : used++;
        while (done < count && last[by_last[done]] == step) spare[free++] = places[by_last[done++]];
    }
    return 0;
}

/* A topological order, by a search in depth. It keeps neighbours close in the order, which suits the cache. */
double number_after_feeders(count_t count, const count_t *starts, const count_t *feeders, count_t *path, count_t *cursors,
                            count_t *numbers) {
    enum { UNSEEN = -1 };
    count_t next = 0;
    for (count_t cycle = 0; cycle < count; cycle++) cursors[cycle] = UNSEEN;
    for (count_t root = 0; root < count; root++) {
        if (cursors[root] != UNSEEN) continue;
        count_t depth = 0;
        path[depth++] = root;
        cursors[root] = starts[root];
        while (depth) {
            const count_t cycle = path[depth - 1];
            if (cursors[cycle] == starts[cycle + 1]) {
                numbers[cycle] = next++;
                depth--;
                continue;
            }
            const count_t feeder = feeders[cursors[cycle]++];
            if (cursors[feeder] != UNSEEN) continue;
            path[depth++] = feeder;
            cursors[feeder] = starts[feeder];
        }
    }
    return 0;
}

/* The stage of each cycle: the most steps on any way to it. The edges come in the order of their targets. */
double count_stages(count_t edges, const count_t *targets, const count_t *sources, const count_t *steps, count_t *stages) {
    for (count_t edge = 0; edge < edges; edge++) {
        const count_t reached = stages[sources[edge]] + steps[edge];
        if (reached > stages[targets[edge]]) stages[targets[edge]] = reached;
    }
    return 0;
}

/* Each block A becomes P A P, and its turn Q becomes Q P, for reflections P that clear a column each. */
KERNEL double to_hessenberg(count_t count, count_t n, double *blocks, double *turns) {
    double v[n], sums[n];
    for (double *a = blocks, *q = turns; count--; a += n * n, q += n * n)
        for (count_t k = 1; k < n - 1; k++) {
            double norm = 0;
            for (count_t i = k; i < n; i++) v[i] = a[i * n + k - 1], norm += v[i] * v[i];
            if (norm < 1e-280) continue;
            const double length = v[k] < 0 ? -sqrt(norm) : sqrt(norm), scale = 1 / (norm + length * v[k]);
            v[k] += length;
            for (count_t j = 0; j < n; j++) sums[j] = 0;
            for (count_t i = k; i < n; i++)
                for (count_t j = 0; j < n; j++) sums[j] += v[i] * a[i * n + j];
            for (count_t i = k; i < n; i++)
                for (count_t j = 0; j < n; j++) a[i * n + j] -= scale * v[i] * sums[j];
            for (count_t i = 0; i < 2 * n; i++) {
                double *row = i < n ? a + i * n : q + (i - n) * n, along = 0;
                for (count_t j = k; j < n; j++) along += row[j] * v[j];
                for (count_t j = k; j < n; j++) row[j] -= scale * along * v[j];
            }
        }
    return 0;
}
