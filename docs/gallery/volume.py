import lissos

x = lissos.variables("x", 2)
g = 9 / 16 - x @ x
w = lissos.polynomial("w", x, 10)
u = lissos.polynomial("u", x, 9, shape=2)
above_one = lissos.sos(w - 1 - lissos.divergence(g * u, x), on=g >= 0)
above_zero = lissos.sos(w, on=lissos.box(x, -1, 1))
result = lissos.minimize(lissos.integral(w, x, -1, 1), [above_one, above_zero])
print(result.objective)

# The picture
from lissos import plots

axes = plots.region(g >= 0, x, (-1, 1))
plots.level_sets(result.value(w), x, (-1, 1), [0.02, 0.1, 0.5, 1, 2], axes, linewidths=0.7)
plots.save(axes, "volume.png")
