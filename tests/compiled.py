"""Compiles exported kernels, calls each as its comment says, and compares with numexpr's."""

import re
import runpy
import shutil
import subprocess
from math import prod

import numpy as np
import pytest

STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
COMPILERS = {
    "c": ["gcc", "-std=c99"],
    "c++": ["g++", "-std=c++17", "-x", "c++"],
    "fortran": ["gfortran", "-std=f2008", "-fcheck=bounds"],
}

# p, k and c, with ratios of momenta from 1e-12 to 1e12 and an almost vanishing q.
POINTS = [
    *((0.31, 0.74, -0.43), (0.93, 0.22, 0.81), (2.3, 1.7, 0.13), (0.5, 0.5001, -0.999999)),
    *((1e-12, 0.9, 0.37), (0.8, 1e-12, -0.59), (3e-9, 1e-8, 0.23), (7.0, 0.03, 0.9)),
]
L, COSINE = 0.61, -0.27  # of an inner loop


def shell(command, folder, text=None):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run(command, cwd=folder, input=text, capture_output=True, text=True)
    assert done.returncode == 0 and not done.stderr, done.stderr[:3000]
    return done.stdout


class Exported:
    """What a reader learns from kernels.h or kernels.f90."""

    def __init__(self, folder, language):
        self.folder, self.language, self.fortran = folder, language, language == "fortran"
        text = (folder / ("kernels.f90" if self.fortran else "kernels.h")).read_text("utf-8")
        text = re.sub(r"&\n *&", "", text)
        comment = r"((?:^ *!.*\n)+)" if self.fortran else r"^ */\*((?:[^*]|\*(?!/))*)\*/\n"
        self.parameters, self.values, self.routines = {}, {}, []
        for found in re.finditer(comment + r" *((?:.|(?<=,)\n)*)", text, re.MULTILINE):
            said, code = re.sub(r"^ *[!*]|\s", "", found[1], flags=re.MULTILINE), found[2]
            if member := re.match(r"(?:double|real\(dp\) ::) (\w+)(;| =)", code):
                members = self.parameters if re.search("default|none", said) else self.values
                members[said.partition(":")[0]] = member[1]
            elif routine := re.search(r"(fk_\w+)\(([^)]*)\)", code):
                arguments = re.findall(r"(\w+)(?:\[\w+\])?(?:,|$)", routine[2])
                self.routines.append((said, routine[1], arguments))

    def function(self, name, p):
        """A smooth function of p, and another one for each name."""
        return 0.5 + 1 / (p * p + 0.25 * (1 + list(self.values).index(name)))

    def run(self, parameters, vanishing=(), flags=()):
        """Each result at `POINTS`, by graph and projection, or by the name of a given line."""
        keys, blocks = [], []
        for said, name, arguments in self.routines:
            if given := re.match(r"Thefunction(.*)atthemomentum", said):
                keys.append(given[1])
            elif graph := re.match(r"Graph(.*?),the.*?,addsto(.*?)1/", said):
                keys.append(graph.groups())
            else:
                if "inner" in arguments or "x" in arguments:
                    blocks.append(self._preparation(name, arguments))
                continue
            call = self._call(name, arguments)
            blocks.append(f"print *, {call}" if self.fortran else f'printf("%.17g\\n", {call});')
        real = (lambda x: f"{x:.17e}_8") if self.fortran else repr
        dot, end = ("%", "") if self.fortran else (".", ";")
        program = (_FORTRAN if self.fortran else _C).format(
            l=real(L),
            cosine=real(COSINE),
            count=len(POINTS),
            calls="\n".join(blocks),
            parameters="\n".join(
                f"par{dot}{self.parameters[x]} = {real(float(y))}{end}"
                for x, y in parameters.items()
            ),
            values="\n".join(
                f"at{dot}{y} = " + ("0" if x in vanishing else f"0.5 + 1 / (p*p + {n / 4})") + end
                for n, (x, y) in enumerate(self.values.items(), 1)
            ),
        )
        compiler, suffix = COMPILERS[self.language], "f90" if self.fortran else "c"
        (self.folder / f"main.{suffix}").write_text(program)
        shell([*compiler, *STRICT, *flags, "-c", f"kernels.{suffix}"], self.folder)
        lenient = ["-ffree-line-length-none"] if self.fortran else ["-x", "none"]
        shell([*compiler, f"main.{suffix}", *lenient, "kernels.o", "-lm"], self.folder)
        points = "".join(f"{p!r} {k!r} {c!r}\n" for p, k, c in POINTS)
        printed = shell([str(self.folder / "a.out")], self.folder, points)
        return dict(zip(keys, np.array(printed.split(), float).reshape(len(POINTS), -1).T))  # noqa: B905

    def _call(self, name, arguments):
        records = () if self.fortran else ("par", "at_k", "at_q", "at_l", "at_r")
        return f"{name}({', '.join('&' * (x in records) + x for x in arguments)})"

    def _preparation(self, name, arguments):
        """An inner integrand at one point stands in for its integral."""
        if "inner" in arguments:
            call = self._call(name, ["cosine" if x == "c" else x for x in arguments])
            return f"call {call}" if self.fortran else f"{call};"
        call = self._call(name, arguments)
        if self.fortran:
            return f"do i = 1, {name}_count\ncall {call}\nat_x(i) = values(x(i))\nend do"
        return f"for (int i = 0; i < {name}_count; i++) {{ {call}; at_x[i] = values(x[i]); }}"


_C = """
#include <stdio.h>
#include "kernels.h"
static fk_values values(double p) {{ fk_values at; {values} return at; }}
int main(void) {{
    static fk_values at_x[99];
    double p, k, c, l = {l}, cosine = {cosine}, inner[999], x[99];
    fk_parameters par = fk_defaults();
    {parameters}
    while (scanf("%lf %lf %lf", &p, &k, &c) == 3) {{
        double q = fk_q(p, k, c), r = fk_q(q, l, cosine);
        fk_values at_k = values(k), at_q = values(q), at_l = values(l), at_r = values(r);
        {calls}
    }}
}}
"""
_FORTRAN = """
program main
  use kernels
  real(8) :: p, k, c, q, r, l = {l}, cosine = {cosine}, inner(999), x(99)
  type(fk_parameters) :: par
  type(fk_values) :: at_k, at_q, at_l, at_r, at_x(99)
  {parameters}
  do n = 1, {count}
    read *, p, k, c
    q = fk_q(p, k, c); r = fk_q(q, l, cosine)
    at_k = values(k); at_q = values(q); at_l = values(l); at_r = values(r)
    {calls}
  end do
contains
  type(fk_values) function values(p) result(at)
    real(8) :: p
    {values}
  end function
end program
"""


def assert_agreement(exported, kernels, parameters, vanishing=(), flags=()):
    """Every graph, projection and given line of kernels.py, to 1e-12 of the size of its terms."""
    found, python = exported.run(parameters, vanishing, flags), runpy.run_path(str(kernels))
    par = dict.fromkeys(python.get("TRUNCATION", {}).get("factors", ()), 1.0)
    par |= {name: x["default"] for name, x in python["PARAMETERS"].items()} | parameters
    par |= {x: lambda p, x=x: exported.function(x, p) for x in exported.values}

    def value(x, p, k, c):
        if isinstance(x, str):
            return np.nan if x in vanishing else exported.function(x, p)
        q = np.sqrt((p - k) ** 2 + 2 * p * k * (1 + c))
        at_q = value(x.at_q, q, L, COSINE) if x.at_q else 1
        return x.kernel(p, k, c, q, par) * prod(value(y, k, L, COSINE) for y in x.at_k) * at_q

    def lines(x):
        return {x} if not isinstance(x, tuple) else set().union(*map(lines, (*x.at_k, x.at_q)))

    p, k, c = np.array(POINTS).T
    terms = {
        (label, name): [
            share * weight * coupling(par) * value(loop, p, k, c)
            for basis, share in shares.items()
            for weight, coupling, loop in graph["integrals"][basis]
            if lines(loop).isdisjoint(vanishing)
        ]
        for label, graph in python["GRAPHS"].items()
        if graph["integrals"]
        for name, shares in python["FIELDS"][graph["field"]]["projections"].items()
    }
    for propagator in python["PROPAGATORS"].values():
        terms |= {name: [x(p, par)] for name, x in propagator.get("given", {}).items()}
    assert found.keys() == terms.keys()
    for key, x in terms.items():
        assert np.isfinite(sum(x)).all(), key
        assert (abs(found[key] - sum(x)) <= 1e-12 * sum(map(abs, x))).all(), (
            key,
            found[key],
            sum(x),
        )
    return found
