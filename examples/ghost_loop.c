/* The ghost's self-energy in Landau gauge, on a massive gluon and a free ghost, from C.
 *
 *   feynkern generate --rules covariant --language c --out landau
 *   cc -O2 -Ilandau examples/ghost_loop.c landau/kernels.c -lm -o ghost_loop
 *   ./ghost_loop 0.1 0.5
 */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "kernels.h"

enum { NODES = 48 }; /* on each side of an interval's middle */
static const double pi = 3.141592653589793, cutoff = 1.0, mass = 0.3;

static fk_values propagators(double p)
{
    fk_values at;
    at.D = 1 / (p * p + mass * mass);
    at.D_L = 0;
    at.G = 1 / (p * p);
    return at;
}

/* The tanh-sinh rule: node i of the interval from a to b, and its weight. */
static double node(int i, double a, double b, double *weight)
{
    const double step = 2.8 / NODES, u = pi / 2 * sinh(i * step);
    *weight = (b - a) * pi / 4 * step * cosh(i * step) / (cosh(u) * cosh(u));
    return a + (b - a) / (1 + exp(-2 * u));
}

/* The integral over a < k < b, with the measure that kernels.h states. */
static double shell(double p, double a, double b, const fk_parameters *par)
{
    double sum = 0, dk, dc;
    for (int i = -NODES; i <= NODES; i++) {
        const double k = node(i, a, b, &dk);
        const fk_values at_k = propagators(k);
        for (int j = -NODES; j <= NODES; j++) {
            const double c = node(j, -1, 1, &dc), q = fk_q(p, k, c);
            const fk_values at_q = propagators(q);
            const double measure = dk * k * k * k * dc * sqrt(1 - c * c) / (4 * pi * pi * pi);
            sum += measure * fk_ghost_Sigma(p, k, c, q, par, &at_k, &at_q);
        }
    }
    return sum;
}

int main(int argc, char **argv)
{
    fk_parameters par = fk_defaults();
    par.g = 1.0;
    par.xi = 0.0;
    for (int i = 1; i < argc; i++) {
        /* The integrand has a kink at k = p, so the interval is split there. */
        const double p = atof(argv[i]), kink = fmin(p, cutoff);
        if (!(p > 0)) {
            fprintf(stderr, "%s is not a momentum above 0.\n", argv[i]);
            return 2;
        }
        printf("%g %.12g\n", p, shell(p, 0, kink, &par) + shell(p, kink, cutoff, &par));
    }
    return 0;
}
