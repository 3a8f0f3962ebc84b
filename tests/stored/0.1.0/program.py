"""Uses each public name, argument and command-line option of release 0.1.0. Never edit it."""

import contextlib
import io
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import feynkern
from feynkern import (ConvergenceError, FeynkernError, InputError, RulesError, StaleKernelsError,
                      UnphysicalError)
from feynkern.analysis import (Data, Fitted, Scale, collapse, dynamical_mass, fit_scale,
                               massive_fit, plot_comparison, plot_solution, read_data, renormalize,
                               screened_propagator, transversality, write_paper)
from feynkern.cli import main
from feynkern.codegen import audit, generate, init
from feynkern.generated.feynman import kernels
from feynkern.graphs import Field, Leg, Propagator, derive, p2
from feynkern.graphs.theories import covariant, feynman
from feynkern.runtime import Solution, SweepError, evaluate, load, solve, sweep


def close(x, y, rel=1e-6):
    assert np.allclose(x, y, rtol=rel, atol=0), (x, y)


def command(line, status=0):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        try:
            main(line.split())
        except SystemExit as stop:
            assert stop.code == status, line
    return out.getvalue()


assert feynkern.__version__ in command("--version") and "solve" in command("-h")
assert issubclass(RulesError, InputError) and issubclass(StaleKernelsError, ValueError)
assert issubclass(UnphysicalError, ConvergenceError) and issubclass(SweepError, FeynkernError)

# Rules
field = Field("X", vector=True, adjoint=True, ghost=False)
assert (field.name, field.vector, field.adjoint, field.ghost) == ("X", True, True, False)
assert field.style == "curly" and feynman.ghost.bar.field == feynman.ghost
line = Propagator("P", field, free=1 / p2, part="whole", dressing="z")
assert (line.name, line.field, line.free, line.part, line.dressing) == ("P", field, 1 / p2, "whole", "z")
legs = [Leg(feynman.A, n) for n in (1, 2, 3)]
assert feynman.three_gluon(*legs).has(feynman.g, *legs[0].indices) and covariant.xi.name == "xi"
Path("mine.py").write_text('''
from feynkern.graphs import (Field, Leg, N, Propagator, color_index, cyclic, d, delta, dot, dsym, f,
                             lorentz_index, p2, parameter, vertex)
phi = Field("phi", adjoint=True)
D = Propagator("D", phi, free=1 / (p2 + parameter("m2", 0.1, above=-1)))
e, mu = color_index("e"), lorentz_index("mu")

@vertex(phi, phi, phi, real=True)
def cubic(a: Leg, b, c):
    square = cyclic(lambda a, b, c: dot(a.p, b.p) + (2 * a.p - b.p / 2)[mu] * c.p[mu], a, b, c)
    return parameter("h", 0.2, at_least=0) * dsym(a.color, b.color, c.color) * (d + square) / N

@vertex(phi, phi, phi, phi)
def quartic(a, *others):
    def term(b, c, d):
        pairs = delta(a.color, b.color) * delta(c.color, d.color)
        return pairs + 0 * f(e, a.color, b.color) * f(e, c.color, d.color)
    return cyclic(term, *others)
''')
loop = derive(rules="feynman")["2b"]
assert (str(loop.factor), loop.label, "1a" in derive().trees) == ("1/2", "2b", True)
assert str(loop.color) == "N" and loop.tensor != 0
assert loop.integrand("Pi_prime") != loop.integrand(projection="Pi_prime", four=True)

# Kernels and the audit
messages = []
folder = generate(rules="mine.py", out="mine", progress=messages.append)
assert messages and init(path="third.py", rules="covariant").exists()
assert "2b" in json.loads(audit(rules="mine.py", graph="2b", format="json", diff=None, progress=None))
close(kernels.numerators("2b", "Pi", 1, 2, 0.5, g=2, N=2)["D", "D"], 108)
assert kernels.PARAMETERS["g"]["default"] == 1 and kernels.GRAPHS["2c"]["shape"] == "sunset"

# Solutions
s = solve(1.0, N=3, xi=None, scheme="variance", regulator="loop", tol=1e-6, kernels="feynman",
          progress=messages.append)
assert isinstance(s, Solution) and s.residual < s.error < s.tol
close([s.M2, s.D(0.1), s["chi2"](0.0)], [0.04525573452, 10.859315738, 1.0162078158])
assert s.functions == ("D", "f", "chi", "D2", "chi2", "Pi", "Pi_prime", "Pi_double_prime", "Sigma")
assert s.inputs == {"g": 1, "N": 3, "scheme": "variance", "regulator": "loop", "tol": 1e-6}
assert (s.theory, s.parameters, s.scheme, s.regulator) == ("feynman", {"g": 1, "N": 3}, "variance", "loop")
assert s.ansatz.startswith("tied") and len(s.kernel_hash) == 64 and s.version == feynkern.__version__
close([s.G(0.5) * 0.25, s.f2(0.5), s.G2(0.5) * 0.25], [s.chi(0.5), s.D2(0.5) / 4, s.chi2(0.5)])
close(s.table(p=[0.3])["Pi_prime_2b"], s.graphs["2b"]["Pi_prime"](0.3))
assert s.table()["p"].tolist() == [0, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.8, 1]
assert s.to_csv(path="s.csv", p=[0.5]).read_text().split("\n")[0].endswith("M2,error,g,N,scheme,regulator,tol")
close(load(path=s.save(path="s.json")).D(0.2), s.D(0.2))
close(solve(**s.inputs).M2, s.M2)
assert solve(kernels=folder, h=0.1, m2=0.2).parameters == {"N": 3, "m2": 0.2, "h": 0.1}
with ThreadPoolExecutor(2) as pool:
    found = sweep([0.5, 1], N=3, xi=[0], scheme="gep", regulator="lines", tol=1e-4, kernels=None,
                  executor=pool, out="scan1", p=[0, 1], progress=lambda done, total: None)
assert [x.parameters["g"] for x in found] == [0.5, 1] and found[0].D_L(0.1) == 0
try:
    sweep(kernels=folder, m2=[-0.9, 0.1])
    raise AssertionError
except SweepError as error:
    assert error.solutions[0] is None and error.failures[0][0]["m2"] == -0.9
value, error = result = evaluate("1b", "Pi", 0.5, {"f": lambda p: 1.0}, g=1, N=3, xi=None,
                                 regulator="loop", tol=1e-6, kernels="feynman")
close(result.value, -36 / (64 * np.pi**2))
assert result.error < 1e-8

# Analysis
weak = solve(g=0.35)
shift = collapse(solution=weak, reference=s, function="D", window=(0.1, 1))
assert isinstance(shift.ratio, Fitted) and shift.K.window == (0.1, 1) and shift.rms < 0.1
assert shift.ratio.spread[0] <= float(shift.ratio) == shift.ratio.value
close(shift.ratio.value, 2.38, 1e-2)
normal = renormalize(solution=s, mu=0.5, function="D")
close([normal(0.5), normal.Z], [4, s.f(0.5)])
mass = dynamical_mass(solution=s, order=1, window=(0.05, 0.3), z=0.085, Z=None)
close([mass.z, mass.m0**2, mass(0.0)], 0.085)
close(mass.eta.value, 0.0418, 1e-2)
fit = massive_fit(solution=s, function="D2", window=(0.01, 1))
assert fit.m.value > 0 and fit.Z.value > 0 and fit.rms < 1 and mass.Z.value > 0
defect = transversality(solution=s, graph="2b")
close(defect.defect(0.5), s.graphs["2b"]["Pi_double_prime"](0.5) - defect.pi(0.5))
assert defect.delta_m2 < 0 < defect.fraction
scale = Scale(solution=s, cutoff_GeV=2.24, Z=1.5)
close(Scale.from_mass(solution=s, M_GeV=scale.M_GeV).cutoff_GeV, 2.24)
P = np.linspace(0.1, 2, 39)
np.savetxt("gluon.dat", np.column_stack([P * 1000, scale.propagator(P_GeV=P, function="D")]))
data = read_data(path="gluon.dat", columns="p,D", unit="MeV")
assert data.err is None and data.name == "gluon.dat" and "MeV" in data.reading
fit = fit_scale(solution=s, data=Data(p=data.p, D=data.D, err=data.D / 50), window=(0.1, 1), function="D")
close([fit.cutoff_GeV.value, fit.Z.value, fit.scale.M_GeV], [2.24, 1.5, scale.M_GeV], 1e-5)
assert (fit.points, fit.outside, fit.bound) == (19, 20, None) and fit.rms < 1e-6 > fit.chi2_per_dof
assert screened_propagator(P_GeV=0.5) > 0
plot_solution(solution=s, path="s.svg")
plot_comparison(fit=fit, data=data, path="fit.svg")
assert {"out", "data", "window", "progress"} <= set(write_paper.__code__.co_varnames)

# Commands
model = "--g 1 --N 3 --xi 0 --scheme gep --regulator lines --tol 1e-4"
result = json.loads(command(f"solve {model} --rules covariant --p 0,0.5:1:2 --json --out a.json --plot a.svg"))
assert {"p", "M2", "error", "residual", "theory", "ansatz", "g", "parameters", "graphs"} <= set(result)
assert json.loads(command("show a.json --p 0,0.5,1 --json --out a.csv --plot b.svg")) == result
assert "M2 =" in command("solve --kernels mine --set h=0.1")
assert command(f"sweep {model} --rules covariant --out scan2 --p 0 --jobs 2") == "scan2/sweep.csv\n"
command("sweep --kernels mine --set h=0,0.1 --out scan3")
command("init second.py --rules feynman")
command("generate --rules mine.py --out mine --check")
command("audit 2b --rules mine.py --diff feynman --format latex --out a.tex")
table = "--columns p,D --unit MeV --window 0.1,1"
result = json.loads(command(f"compare gluon.dat {table} --function D --json --plot c.svg"))
close([result["cutoff_GeV"], result["Z"]], [2.24, 1.5], 1e-5)
command(f"compare gluon.dat {table} {model} --rules covariant")
command(f"compare gluon.dat {table} --kernels mine --set h=0.1")
command(f"paper --out paper --data gluon.dat {table}")
assert Path("paper/index.html").exists() and all(Path(f"{x}.svg").exists() for x in "sabc")
command("solve --g -1", 2)
