/* A hand-written solver of the paper's equations (Feynman gauge, loop regulator).
 *
 * It sums the integrals again at each iteration, over precomputed nodes and weights, with Anderson
 * mixing. It has feynkern's own grids and its symmetric quadrature, which needs few nodes, so the
 * comparison is of the method alone. The same iteration also runs on the paper's Simpson rule.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MAX_NODES 512
#define MEMORY 12

/* One angular node, for (k, q) = (s, t) and (t, s). The weights hold the measure and 1/(k^2 q^2). */
typedef struct { double w[2], pk[2], across; int at; } Angle;
typedef struct { double s2; int at, end; } Radius;

typedef struct {
    int n, inside, m, panels, simpson;
    double *p, *edges, *radial;
    int *rows;
    Radius *radii;
    Angle *angles;
    double *s_basis, *t_basis;
} Level;

static int basis(const Level *L, const double *bary, double x, double *out) {
    int panel = 0, m = L->m;
    x = fmin(x, L->edges[L->panels]);
    while (panel < L->panels - 1 && x > L->edges[panel + 1]) panel++;
    const double *nodes = L->p + panel * (m - 1);
    double sum = 0;
    for (int j = 0; j < m; j++) sum += out[j] = bary[j] / (x == nodes[j] ? 1e-100 : x - nodes[j]);
    for (int j = 0; j < m; j++) out[j] /= sum;
    return panel * (m - 1);
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

Level *build(int n, int inside, int degree, int panels, double *p, double *edges, double *radial,
             int nr, const double *xr, const double *wr, int na, const double *xa, const double *wa) {
    Level *L = calloc(1, sizeof *L);
    int m = degree + 1, most = n * (panels + 7) * nr, radius = 0, angle = 0;
    *L = (Level){n, inside, m, panels, 0, p, edges, radial};
    if (!nr) return L;
    L->rows = malloc((n + 1) * sizeof(int));
    L->radii = malloc(most * sizeof(Radius));
    L->s_basis = malloc(most * m * sizeof(double));
    L->angles = malloc(2 * most * na * sizeof(Angle));
    L->t_basis = malloc(2 * most * na * m * sizeof(double));
    double bary[32];
    for (int j = 0; j < m; j++) {
        bary[j] = 1;
        for (int i = 0; i < m; i++) if (i != j) bary[j] /= p[j] - p[i];
    }
    for (int row = 0; row < n; row++) {
        double P = p[row], low = fmin(P / 2, fabs(1 - P)), high = fmax(P / 2, fabs(1 - P)), cut[64];
        int count = 0;
        for (int e = 0; edges[e] < 1; e++) cut[count++] = edges[e];
        cut[count++] = 1, cut[count++] = low, cut[count++] = high;
        for (double x = 2; x < 13; x *= 6) if (x * (high - low) < high / 4) cut[count++] = high + x * (high - low);
        for (double x = 5; x < 26; x *= 5) if (x * low < edges[1] / 2) cut[count++] = x * low;
        qsort(cut, count, sizeof(double), ascending);
        L->rows[row] = radius;
        for (int c = 0; cut[c] < 1; c++) {
            double a = cut[c], b = cut[c + 1];
            if (a == b) continue;
            double origin = a == 0 ? -100 * b : high <= a ? high : low <= a ? low : 0;
            double start = sqrt(a - origin), width = (b - a) / (start + sqrt(b - origin));
            for (int i = 0; i < nr; i++) {
                double root = start + width * xr[i], s = a + width * xr[i] * (root + start);
                double measure = 2 * root * width * wr[i] * s / (4 * M_PI * M_PI * M_PI);
                double last = acos(fmax(-1, -P / (2 * s)));
                double middle = fmin(last, acos(fmax(-1, fmin(1, ((1 - s) * (1 + s) - P * P) / (2 * P * s)))));
                for (int side = 0; side < 2; side++) { /* t > 1, then t < 1 */
                    double from = side ? middle : 0, span = side ? last - middle : middle;
                    for (int j = 0; span > 0 && j < na; j++, angle++) {
                        int whole = span == M_PI;
                        double cosine = cos(from + span * (whole ? (j + 1.0) / (na + 1) : xa[j]));
                        double sine2 = 1 - cosine * cosine, t2 = P * P + s * s + 2 * P * s * cosine;
                        double w = measure * span * (whole ? 1.0 / (na + 1) : wa[j]) * sine2 / t2;
                        int at = basis(L, bary, sqrt(t2), L->t_basis + angle * m);
                        L->angles[angle] = (Angle){{w, side * w}, {P * s * cosine, -P * (P + s * cosine)}, s * s * sine2, at};
                    }
                }
                L->radii[radius] = (Radius){s * s, basis(L, bary, s, L->s_basis + radius * m), angle};
                radius++;
            }
        }
    }
    L->rows[n] = radius;
    return L;
}

void release(Level *L) {
    free(L->rows), free(L->radii), free(L->s_basis), free(L->angles), free(L->t_basis), free(L);
}

static inline double dot(const double *a, const double *b, int m) {
    double sum = 0;
    for (int j = 0; j < m; j++) sum += a[j] * b[j];
    return sum;
}

/* out holds, without couplings: the two loops, the ghost's Sigma, the bubble, and Pi' of the loops. */
static inline __attribute__((always_inline)) void loops(const Level *L, int m, int prime, const double *f,
                                                        const double *chi, double out[][MAX_NODES]) {
    for (int row = 0, angle = 0; row < L->n; row++) {
        double p2 = L->p[row] * L->p[row], pi = 0, sigma = 0, bubble = 0, across = 0;
        for (int i = L->rows[row]; i < L->rows[row + 1]; i++) {
            const Radius *r = L->radii + i;
            double fs = dot(L->s_basis + i * m, f + r->at, m), cs = dot(L->s_basis + i * m, chi + r->at, m);
            for (; angle < r->end; angle++) {
                const Angle *a = L->angles + angle;
                double ft = dot(L->t_basis + angle * m, f + a->at, m), ct = dot(L->t_basis + angle * m, chi + a->at, m);
                double w = a->w[0] + a->w[1], kq = r->s2 + a->pk[0], gluons = w * fs * ft, ghosts = w * cs * ct;
                pi += 2.25 * (p2 + kq) * gluons - 0.25 * kq * ghosts;
                sigma += a->w[0] * a->pk[0] * cs * ft + a->w[1] * a->pk[1] * ct * fs;
                bubble += gluons;
                if (prime) across += (2.5 * p2 + kq + 5 * a->across / 3) * gluons - a->across / 3 * ghosts;
            }
        }
        out[0][row] = pi, out[1][row] = sigma, out[2][row] = bubble * p2, out[3][row] = across;
    }
}

static inline __attribute__((always_inline)) void sunset(const Level *L, int m, const double *f,
                                                         const double *bubble, double *out) {
    for (int row = 0, angle = 0; row < L->n; row++) {
        double sum = 0;
        for (int i = L->rows[row]; i < L->rows[row + 1]; i++) {
            const Radius *r = L->radii + i;
            double fs = dot(L->s_basis + i * m, f + r->at, m), bs = dot(L->s_basis + i * m, bubble + r->at, m);
            for (; angle < r->end; angle++) {
                const Angle *a = L->angles + angle;
                sum += a->w[0] * fs * dot(L->t_basis + angle * m, bubble + a->at, m);
                if (a->w[1] > 0) sum += a->w[1] * bs * dot(L->t_basis + angle * m, f + a->at, m);
            }
        }
        out[row] = sum;
    }
}

/* The paper's rule: Simpson's in y across p, and then in x along p. `outer` does the sunset. */
static void simpson(const Level *L, int outer, const double *f, const double *second, double out[][MAX_NODES]) {
    int steps = L->simpson, m = L->m;
    double bary[32], at_k[32], at_q[32];
    for (int j = 0; j < m; j++) {
        bary[j] = 1;
        for (int i = 0; i < m; i++) if (i != j) bary[j] /= L->p[j] - L->p[i];
    }
    for (int kind = 4 * outer; kind < 4 + outer; kind++) memset(out[kind], 0, sizeof out[0]);
    for (int i = 1; i < steps; i++) {
        double y = (double)i / steps, half = sqrt(1 - y * y);
        for (int j = 0; j <= 2 * steps; j++) {
            double x = half * (j - steps) / steps, k2 = x * x + y * y;
            double w = (i % 2 ? 4 : 2) * (j % (2 * steps) == 0 ? 1 : j % 2 ? 4 : 2) * half / (9.0 * steps * steps);
            int k = basis(L, bary, sqrt(k2), at_k);
            double fk = dot(at_k, f + k, m), ck = dot(at_k, second + k, m);
            w *= y * y / (4 * M_PI * M_PI * M_PI * k2);
            for (int row = 0; row < L->n; row++) {
                double p2 = L->p[row] * L->p[row], pk = L->p[row] * x, q2 = p2 + k2 + 2 * pk, v = w / q2;
                int q = basis(L, bary, sqrt(q2), at_q);
                double cq = dot(at_q, second + q, m);
                if (outer) { out[4][row] += v * fk * cq; continue; }
                double fq = dot(at_q, f + q, m), gluons = v * fk * fq, ghosts = v * ck * cq;
                out[0][row] += 2.25 * (p2 + pk + k2) * gluons - 0.25 * (pk + k2) * ghosts;
                out[1][row] += v * pk * ck * fq;
                out[2][row] += p2 * gluons;
                out[3][row] += (2.5 * p2 + pk + k2 + 5 * y * y / 3) * gluons - y * y / 3 * ghosts;
            }
        }
    }
}

void use_simpson(Level *L, int steps) { L->simpson = steps; }

/* x holds D over the first-order propagator, and chi. result holds M^2, Pi, Pi' and Sigma. */
static void step(const Level *L, double a, double gap, const double *x, int prime, double *image, double *result) {
    int n = L->n;
    double f[MAX_NODES], out[5][MAX_NODES], first = 0, second = 0, square = 0;
    for (int i = 0; i < n; i++) f[i] = x[i] * L->p[i] * L->p[i] / (L->p[i] * L->p[i] + gap);
    for (int i = 0; i < L->inside; i++) {
        double D = f[i] / (L->p[i] * L->p[i]), w = 3 * a * L->radial[i];
        first += w * D, second += w * D * f[i], square += w * D * D;
    }
    if (L->simpson) simpson(L, 0, f, x + n, out), simpson(L, 1, f, out[2], out);
#define SIZED(M) (prime ? loops(L, M, 1, f, x + n, out) : loops(L, M, 0, f, x + n, out), sunset(L, M, f, out[2], out[4]))
    else if (L->m == 6) SIZED(6);
    else if (L->m == 9) SIZED(9);
    else SIZED(L->m);
    result[0] = first;
    for (int i = 0; i < n; i++) {
        double p2 = L->p[i] * L->p[i], rest = 4.5 * a * a * out[4][i] + second - first + first * square;
        double pi = a * out[0][i] + rest, delta = 1 / (p2 + first);
        image[i] = delta * (1 - delta * pi) * (p2 + gap), image[n + i] = 1 + a * out[1][i] / p2;
        result[1 + i] = pi, result[1 + n + i] = a * out[3][i] + rest, result[1 + 2 * n + i] = a * out[1][i];
    }
}

/* Iterates x in place. Returns the number of steps, or 0 if it did not converge. */
int iterate(const Level *L, double a, double target, double *x, double *result) {
    int size = 2 * L->n;
    double gap = 3 * a / (16 * M_PI * M_PI), residual = 1;
    for (int i = 0; i < 30; i++) gap = sqrt(gap * 3 * a / (16 * M_PI * M_PI) * (1 - gap * log(1 + 1 / gap)));
    double image[2 * MAX_NODES], change[2 * MAX_NODES], old_image[2 * MAX_NODES], old_change[2 * MAX_NODES];
    static double slopes[MEMORY][2 * MAX_NODES], moves[MEMORY][2 * MAX_NODES];
    for (int count = 0; count < 60; count++) {
        int prime = residual < 1e4 * target; /* only what may be the last step needs Pi' */
        step(L, a, gap, x, prime, image, result);
        residual = 0;
        for (int i = 0; i < size; i++) change[i] = image[i] - x[i], residual = fmax(residual, fabs(change[i]));
        if (residual <= target) {
            if (!prime) step(L, a, gap, x, 1, image, result);
            return count + 1;
        }
        int used = count < MEMORY ? count : MEMORY;
        if (count) {
            double *slope = slopes[(count - 1) % MEMORY], *move = moves[(count - 1) % MEMORY];
            for (int i = 0; i < size; i++) slope[i] = change[i] - old_change[i], move[i] = image[i] - old_image[i];
        }
        double gram[MEMORY][MEMORY + 1];
        for (int i = 0; i < used; i++) {
            for (int j = 0; j < used; j++) gram[i][j] = dot(slopes[i], slopes[j], size) * (1 + 1e-13 * (i == j));
            gram[i][used] = dot(slopes[i], change, size);
        }
        for (int i = 0; i < used; i++)
            for (int r = 0; r < used; r++)
                for (int j = used; r != i && j >= i; j--) gram[r][j] -= gram[i][j] * gram[r][i] / gram[i][i];
        memcpy(x, image, size * sizeof(double));
        for (int j = 0; j < used; j++)
            for (int i = 0; i < size; i++) x[i] -= gram[j][used] / gram[j][j] * moves[j][i];
        memcpy(old_image, image, sizeof image), memcpy(old_change, change, sizeof change);
    }
    return 0;
}
