import lissos

x, y = state = lissos.variables("x y")
f = lissos.array([-y, x + (x**2 - 1) * y])
linear = 1.5 * x**2 - x * y + y**2
v, s = lissos.polynomial("v s", state, 4, lowest=2)
q, size = lissos.polynomial("q", state, 2), lissos.unknowns("size")
falls = -lissos.gradient(v, state) @ f - 1e-6 * state @ state - s * (1 - v)
covers = 1 - v - q * (size - linear)
constraints = lissos.sos([v - 1e-6 * state @ state, s, q, falls, covers])
result = lissos.maximize(size, constraints, start={v: linear / 2})
print(result.status, result.value(v))

# The picture
from lissos import plots

axes = plots.vector_field(f, state, (-3, 3))
plots.region(result.value(v) <= 1, state, (-3, 3), axes)
plots.level_sets(linear, state, (-3, 3), [2.30448], axes, linestyles="dashed")
plots.save(axes, "alternation.png")
