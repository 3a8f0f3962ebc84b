/* Hand-written solvers of the equations of maris_tandy and of landau_dse, with N = 3.
 *
 * They have feynkern's grids, unknowns and quadrature nodes, but build the nodes themselves. Weights
 * and interpolation data are precomputed, and laid out so that the loops run on vector registers.
 * The iteration is Anderson's. Momenta are in GeV, and radii in units of the cutoff.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MOST 32768 /* nodes of one external momentum */
#define WIDTH 17   /* coefficients of a panel */
#define PANELS 64
#define ROWS 1024
#define MEMORY 20
#define LANES 16
#define NEAREST 1e-9

typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8)));

typedef struct {
    int size, rows, degree, panels, edge_count, radial, most, kinked;
    double cutoff, digits, least, plain;
    const double *p, *ends, *to_powers, *edges, *xr, *wr, *xa, *wa; /* ends: ln p of the panels' */
} Mesh;

/* Momenta sorted by panel, as each one's coordinate. Panel 0 is under the grid, and the last above. */
typedef struct { int count, end[PANELS]; double *x; } Points;

typedef struct {
    int nodes, *k, *q, *P; /* a node's places among `lines` and `vertex` */
    Points lines, vertex;
    double *w[3], *square, *held[3], *lines_p2;
} Row;

typedef struct { Mesh m; int landau; double parameter; Row *row; } Level;

/* The nodes of one row. Those of a shell share the radius s, which is momentum number `shell`. */
static struct {
    int count, shells, shell[MOST], swapped[MOST];
    double p[MOST], s[MOST], c[MOST], w[MOST], radius[MOST], t[MOST], k[MOST], q[MOST];
} N;

static double *doubles(int n) { return malloc((n + LANES) * sizeof(double)); }
static double clip(double x, double low, double high) { return fmin(fmax(x, low), high); }

static void sort(double *x, int n) {
    for (int i = 1, j; i < n; i++) {
        double value = x[i];
        for (j = i; j > 0 && x[j - 1] > value; j--) x[j] = x[j - 1];
        x[j] = value;
    }
}

static double angle_at(double t, double s, double p) {
    double c = ((t - s) * (t + s) - p * p) / (2 * p * s);
    return c >= 1 ? 0 : c <= -1 ? M_PI : acos(c);
}

static void shell(const Mesh *m, double p, double s, double ds, double lowest, double highest, int swapped) {
    static double whole_cosine[32][32];
    p = fmax(p, m->least * s);
    double first = angle_at(highest, s, p), span = angle_at(lowest, s, p) - first;
    if (span <= 0) return;
    double L = m->cutoff, measure = L * L * L * L * span * s * s * s * ds / (4 * M_PI * M_PI * M_PI);
    double *restrict c = N.c + N.count, *restrict w = N.w + N.count;
    int n = m->most;
    if (span == M_PI) {
        n = clip(ceil(m->digits / (-2 * log10(fmin(fmin(p / s, s / p), 0.9))) + 1.5), 3, n);
        n += n % 2 * swapped;
        if (!whole_cosine[n][0])
            for (int j = 0; j < n; j++) whole_cosine[n][j] = cos(M_PI * (j + 1) / (n + 1));
        for (int j = 0; j < n; j++) c[j] = whole_cosine[n][j], w[j] = measure / (n + 1);
    } else
        for (int j = 0; j < n; j++) c[j] = cos(first + span * m->xa[j]), w[j] = measure * m->wa[j];
    for (int j = N.count; j < N.count + n; j++)
        N.p[j] = L * p, N.s[j] = L * s, N.shell[j] = N.shells, N.swapped[j] = swapped;
    N.count += n, N.radius[N.shells++] = L * s;
}

static void make_nodes(const Mesh *m, double p) {
    int parted = m->kinked && p > pow(10, 4 - m->digits);
    double near = fmin(2 * p, 1), clipped = fabs(1 - fmax(p, m->least)) * parted;
    double lows[] = {fmax(near, m->edges[0]), 0, fmax(p - near, 0)}, highs[] = {1, near, near * (p < 2)};
    double listed[3][3] = {{clipped}, {p / 2, clipped, p}, {p / 2, fabs(near - p)}};
    N.count = N.shells = 0;
    for (int region = 0; region < 3; region++) {
        double low = lows[region], high = highs[region], *kinks = listed[region];
        double first = m->plain, breaks[128], s[2048], ds[2048];
        int count = (int[]){1, 3, 2}[region], b = 0, n = 0;
        if (high <= low) continue;
        sort(kinks, count);
        for (int i = 0; i < count; i++) if (kinks[i] > NEAREST * p) first = fmin(first, kinks[i]);
        double start = breaks[b++] = low > 0 ? low : first / 10;
        if (low == 0) {
            breaks[b++] = 10 * start;
            for (; n < m->radial; n++)
                s[n] = start * m->xr[n] * m->xr[n], ds[n] = 2 * start * m->xr[n] * m->wr[n];
        }
        for (int i = 0; i < m->edge_count; i++)
            if (low > 0 || m->edges[i] > 9.99 * start) breaks[b++] = m->edges[i];
        for (int i = 0; i < count; i++) {
            breaks[b++] = kinks[i];
            for (double x = 2; i && x < 13; x *= 6)
                if (x * (kinks[i] - kinks[i - 1]) < 0.9 * kinks[i])
                    breaks[b++] = kinks[i] + x * (kinks[i] - kinks[i - 1]);
        }
        for (int i = 0; i < b; i++) breaks[i] = clip(breaks[i], start, fmax(high, start));
        sort(breaks, b);
        for (int i = 0; i + 1 < b; i++) {
            double from = breaks[i], to = breaks[i + 1], kink = 0;
            if (to <= from * (1 + NEAREST)) continue;
            for (int j = 0; j < count; j++) if (kinks[j] <= from && from < 3 * kinks[j]) kink = kinks[j];
            from += sqrt((from - kink) * (from + kink)), to += sqrt((to - kink) * (to + kink));
            double width = log(to / from);
            for (int j = 0; j < m->radial; j++) {
                double r = from * exp(width * m->xr[j]), other = kink * kink / r;
                s[n + j] = (r + other) / 2, ds[n + j] = (r - other) / 2 * width * m->wr[j];
            }
            n += m->radial;
        }
        for (int i = 0; i < n; i++) {
            int both = parted && s[i] > clipped && region < 2;
            shell(m, p, s[i], ds[i], region ? s[i] : 0, region == 2 ? near : both ? 1 : 1e9, region == 2);
            if (both) shell(m, p, s[i], ds[i], 1, 1e9, 0);
        }
    }
    for (int i = 0; i < N.count; i++) {
        double P = N.p[i], s = N.s[i], c = N.c[i], t = sqrt(P * P + s * (s + 2 * P * c));
        N.w[i] *= 1 - c * c, N.t[i] = t;
        N.k[i] = N.swapped[i] ? t : s, N.q[i] = N.swapped[i] ? s : t;
        N.c[i] = N.swapped[i] ? -(P + s * c) / t : c;
    }
}

/* Sorts the momenta p by panel, and leaves in `place` where each one went. */
static Points make_points(const Mesh *m, const double *restrict p, int n, int *restrict place) {
    static double u[2 * MOST];
    Points points = {n, {0}, doubles(n)};
    int next[PANELS], last = m->panels + 1;
    double middle[PANELS], scale[PANELS];
    for (int i = 0; i < n; i++) u[i] = log(p[i]);
    for (int i = 0, panel = 0; i < n; i++) {
        while (panel < last && u[i] > m->ends[panel]) panel++;
        while (panel > 0 && u[i] <= m->ends[panel - 1]) panel--;
        points.end[place[i] = panel]++;
    }
    for (int j = 0, sum = 0; j <= last; j++) {
        double low = m->ends[j ? j - 1 : 0], high = m->ends[j < last ? j : j - 1];
        middle[j] = (low + high) / 2, scale[j] = high > low ? 2 / (high - low) : 1;
        next[j] = sum, points.end[j] = sum += points.end[j];
    }
    for (int i = 0; i < n; i++) {
        int panel = place[i];
        points.x[place[i] = next[panel]++] = (u[i] - middle[panel]) * scale[panel];
    }
    memset(points.x + n, 0, LANES * sizeof(double));
    return points;
}

/* The powers of each panel's polynomial through `sign` x. Past the grid it is a straight line. */
static void series(const Mesh *m, const double *x, double sign, int sloped_below, double (*c)[WIDTH]) {
    int d = m->degree, n = m->size - 1, last = m->panels + 1;
    memset(c, 0, (last + 1) * sizeof *c);
    for (int panel = 0; panel < m->panels; panel++)
        for (int i = 0; i <= d; i++)
            for (int j = 0; j <= d; j++)
                c[panel + 1][i] += sign * m->to_powers[i * (d + 1) + j] * x[panel * d + j];
    c[0][0] = sign * x[0], c[0][1] = sign * sloped_below * (x[d] - x[0]) / (m->ends[1] - m->ends[0]);
    c[last][0] = sign * x[n];
    c[last][1] = sign * (x[n] - x[n - d]) / (m->ends[last - 1] - m->ends[last - 2]);
}

/* The exponential of a series at the points. A panel's last lanes are overwritten by the next. */
static void sample(const Mesh *m, const Points *points, double (*c)[WIDTH], double *restrict out) {
    for (int panel = 0, start = 0; panel < m->panels + 2; start = points->end[panel++])
        for (int i = start; i < points->end[panel]; i += LANES) {
            Lanes x = *(Lanes *)(points->x + i), sum = x * c[panel][m->degree];
            for (int j = m->degree - 1; j > 0; j--) sum = (sum + c[panel][j]) * x;
            *(Lanes *)(out + i) = sum + c[panel][0];
        }
    for (int i = 0; i < points->count; i++) out[i] = exp(out[i]);
}

/* The angles are summed beforehand wherever they share the quark's momentum. `held` has those sums
 * for the gluon's fixed ultraviolet term, and `w` the nodes' weights for its peak. */
static void quark_row(const Mesh *m, Row *r) {
    static double momenta[MOST], tail[MOST];
    static int at[MOST], place[MOST];
    int n = N.count, count = 0;
    for (int i = 0; i < n; i++) {
        if (N.swapped[i] || !i || N.shell[i] != N.shell[i - 1]) momenta[count++] = N.k[i];
        at[i] = count - 1;
    }
    r->lines = make_points(m, momenta, count, place);
    r->lines_p2 = doubles(count), r->k = malloc(n * sizeof(int));
    for (int j = 0; j < count; j++) r->lines_p2[place[j]] = momenta[j] * momenta[j];
    double *restrict a = r->w[0] = doubles(n), *restrict b = r->w[1] = doubles(n);
    double *restrict square = r->square = doubles(n);
    for (int i = 0; i < n; i++) {
        double p = N.p[i], k = N.k[i], c = N.c[i], q2 = square[i] = N.q[i] * N.q[i];
        double w = 4 * M_PI * M_PI * 4 / 3 * N.w[i], x = 1 + q2 / (0.234 * 0.234);
        double rise = q2 < 1e-3 ? 1 - q2 * (0.5 - q2 * (1 / 6. - q2 / 24)) : (1 - exp(-fmin(q2, 50))) / q2;
        a[i] = -w * k * (3 * c * (p * p + k * k) + 2 * p * k * (2 * c * c + 1)) / (p * q2), b[i] = 3 * w;
        tail[i] = 0.96 * rise / log(M_E * M_E - 1 + x * x);
    }
    for (int j = 0; j < 2; j++) r->held[j] = calloc(2 * count, sizeof(double));
    for (int i = 0; i < n; i++) {
        int j = r->k[i] = place[at[i]];
        r->held[0][count + j] += a[i] * tail[i], r->held[1][count + j] += b[i] * tail[i];
    }
}

static void set_omega(Row *r, double omega) {
    static double peak[MOST];
    int count = r->lines.count;
    double over = 1 / (omega * omega), height = 0.93 * over * over * over;
    for (int i = 0; i < r->nodes; i++) peak[i] = height * r->square[i] * exp(-fmin(r->square[i] * over, 200));
    for (int j = 0; j < 2; j++) memcpy(r->held[j], r->held[j] + count, count * sizeof(double));
    for (int i = 0; i < r->nodes; i++)
        if (r->square[i] * over < 200)
            for (int j = 0; j < 2; j++) r->held[j][r->k[i]] += r->w[j][i] * peak[i];
}

/* `w` is for the ghost loop, the gluon loop and the ghost's self-energy over p^2, with the ghosts'
 * 1/k^2. `held` is the second with the vertex's fixed factor. */
static void landau_row(const Mesh *m, Row *r) {
    static double momenta[2 * MOST];
    static int place[2 * MOST];
    int n = N.count;
    memcpy(momenta, N.t, n * sizeof(double));
    memcpy(momenta + n, N.radius, N.shells * sizeof(double));
    r->lines = make_points(m, momenta, n + N.shells, place);
    r->k = malloc(n * sizeof(int)), r->q = malloc(n * sizeof(int)), r->P = malloc(n * sizeof(int));
    for (int i = 0; i < n; i++) {
        int s = place[n + N.shell[i]], t = place[i];
        r->k[i] = N.swapped[i] ? t : s, r->q[i] = N.swapped[i] ? s : t;
    }
    double *restrict a = r->w[0] = doubles(n), *restrict b = r->w[1] = doubles(n);
    double *restrict g = r->w[2] = doubles(n), *restrict square = r->square = doubles(n);
    r->held[0] = doubles(n);
    for (int i = 0; i < n; i++) {
        double p2 = N.p[i] * N.p[i], k2 = N.k[i] * N.k[i], q2 = N.q[i] * N.q[i], c = N.c[i];
        double pk = N.p[i] * N.k[i] * c, w = 3 * 1.8 * 1.8 * N.w[i] * (1 - c) * (1 + c) / q2;
        a[i] = -w / 3, g[i] = -w;
        b[i] = 2 * w / 3 * (3 * (k2 * k2 + p2 * p2) + 8 * k2 * p2 + pk * (6 * (k2 + p2) + pk));
        momenta[i] = sqrt(square[i] = (p2 + k2 + q2) / 2);
    }
    r->vertex = make_points(m, momenta, n, r->P);
}

static void set_s2(Row *r, double s2) {
    for (int i = 0; i < r->nodes; i++)
        r->held[0][i] = r->w[1][i] / ((r->square[i] + s2) * (r->square[i] + s2));
}

Level *build(const Mesh *m, int landau) {
    Level *L = malloc(sizeof *L);
    *L = (Level){*m, landau, -1, calloc(m->rows, sizeof(Row))};
    for (int i = 0; i < m->rows; i++) {
        make_nodes(m, m->p[i] / m->cutoff);
        L->row[i].nodes = N.count;
        (landau ? landau_row : quark_row)(m, L->row + i);
    }
    return L;
}

int node_count(const Level *L) {
    int count = 0;
    for (int i = 0; i < L->m.rows; i++) count += L->row[i].nodes;
    return count;
}

void release(Level *L) {
    for (Row *r = L->row; r < L->row + L->m.rows; r++) {
        void *all[] = {r->k, r->q, r->P, r->lines.x, r->vertex.x, r->w[0], r->w[1], r->w[2],
                       r->square, r->held[0], r->held[1], r->lines_p2};
        for (size_t i = 0; i < sizeof all / sizeof *all; i++) free(all[i]);
    }
    free(L->row), free(L);
}

/* x is ln A and ln B. The row after the grid's is at mu. */
static void quark_sides(const Level *L, const double *x, double mass, double (*side)[ROWS]) {
    static double A[MOST], B[MOST];
    const Mesh *m = &L->m;
    double a[PANELS][WIDTH], b[PANELS][WIDTH];
    series(m, x, 1, 1, a), series(m, x + m->size, 1, 0, b);
    for (int i = 0; i < m->rows; i++) {
        const Row *r = L->row + i;
        double vector = 0, scalar = 0;
        sample(m, &r->lines, a, A), sample(m, &r->lines, b, B);
        for (int j = 0; j < r->lines.count; j++) {
            double over = 1 / (r->lines_p2[j] * A[j] * A[j] + B[j] * B[j]);
            vector += r->held[0][j] * A[j] * over, scalar += r->held[1][j] * B[j] * over;
        }
        side[0][i] = vector, side[1][i] = scalar;
    }
    for (int i = 0; i < m->size; i++)
        side[0][i] += 1 - side[0][m->size], side[1][i] += mass - side[1][m->size];
}

/* x is ln 1/D and ln 1/chi. The rows after the grid's are at mu and at 0. */
static void landau_sides(const Level *L, const double *x, double D0, double (*side)[ROWS]) {
    static double D[2 * MOST], chi[2 * MOST], C[MOST];
    const Mesh *m = &L->m;
    int n = m->size;
    double a[PANELS][WIDTH], b[PANELS][WIDTH], c[PANELS][WIDTH];
    series(m, x, -1, 1, a), series(m, x + n, -1, 1, b);
    for (int i = 0; i < m->panels + 2; i++)
        for (int j = 0; j <= m->degree; j++) c[i][j] = 2 * (b[i][j] - a[i][j]);
    for (int i = 0; i < m->rows; i++) {
        const Row *r = L->row + i;
        double gluon = 0, ghost = 0;
        sample(m, &r->lines, a, D), sample(m, &r->lines, b, chi), sample(m, &r->vertex, c, C);
        for (int j = 0; j < r->nodes; j++) {
            double chi_k = chi[r->k[j]], D_q = D[r->q[j]];
            gluon += r->w[0][j] * chi_k * chi[r->q[j]] + r->held[0][j] * C[r->P[j]] * D[r->k[j]] * D_q;
            ghost += r->w[2][j] * chi_k * D_q;
        }
        side[0][i] = -gluon, side[1][i] = ghost;
    }
    double mass = 1 / D0 - side[0][n + 1], Z = 1 - (side[0][n] + mass) / (m->p[n] * m->p[n]);
    for (int i = 0; i < n; i++)
        side[0][i] += Z * m->p[i] * m->p[i] + mass, side[1][i] += 0.3 - side[1][n + 1];
}

static double dot(const double *a, const double *b, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++) sum += a[i] * b[i];
    return sum;
}

/* Until the next step is under `target`. `parameter` is omega or s2, and `value` is m or D0.
 * Returns the number of evaluations, or 0 if it does not converge. */
int iterate(Level *L, double parameter, double value, double target, double *x) {
    static double df[MEMORY][2 * ROWS], dg[MEMORY][2 * ROWS];
    double side[2][ROWS], f[2 * ROWS], before[2 * ROWS], step[2 * ROWS];
    int size = L->m.size, n = 2 * size, kept = 0;
    for (int i = 0; parameter != L->parameter && i < L->m.rows; i++)
        (L->landau ? set_s2 : set_omega)(L->row + i, parameter);
    L->parameter = parameter;
    for (int count = 1; count < 1000; count++) {
        (L->landau ? landau_sides : quark_sides)(L, x, value, side);
        double mismatch = 0, longest = 0;
        for (int i = 0; i < n; i++) {
            double ratio = side[i / size][i % size] * exp(-x[i]), knee = fmax(ratio, 0.5);
            f[i] = log(knee) - tanh(2 * (knee - ratio)), mismatch = fmax(mismatch, fabs(f[i]));
        }
        if (mismatch > 0.3 || kept == MEMORY) kept = 0; /* far from the root, plain steps are safer */
        else if (count > 1) { /* the differences are kept orthonormal */
            double *u = df[kept], *v = dg[kept];
            for (int i = 0; i < n; i++) u[i] = f[i] - before[i], v[i] = step[i] + u[i];
            for (int j = 0; j < kept; j++) {
                double overlap = dot(df[j], u, n);
                for (int i = 0; i < n; i++) u[i] -= overlap * df[j][i], v[i] -= overlap * dg[j][i];
            }
            double norm = sqrt(dot(u, u, n));
            for (int i = 0; i < n; i++) u[i] /= norm, v[i] /= norm;
            kept++;
        }
        for (int i = 0; i < n; i++) before[i] = f[i], step[i] = f[i];
        for (int j = 0; j < kept; j++) {
            double overlap = dot(df[j], f, n);
            for (int i = 0; i < n; i++) step[i] -= overlap * dg[j][i];
        }
        for (int i = 0; i < n; i++) longest = fmax(longest, fabs(step[i]));
        for (int i = 0; i < n; i++) x[i] += step[i] /= fmax(1, longest);
        if (longest < target) return count;
    }
    return 0;
}
