import lissos

x, y = state = lissos.variables("x y")
f = lissos.array([-y, x + (x**2 - 1) * y])
v = 1.5 * x**2 - x * y + y**2
level = lissos.unknowns("level")
s = lissos.polynomial("s", state, 4, lowest=2)
decrease = -lissos.gradient(v, state) @ f - s * (level - v)
result = lissos.maximize(level, [lissos.sos(s), lissos.sos(decrease)])
print(result.objective)

# The picture
from lissos import plots

axes = plots.vector_field(f, state, (-3, 3))
plots.region(v <= result.objective, state, (-3, 3), axes)
plots.level_sets(lissos.gradient(v, state) @ f, state, (-3, 3), axes=axes, linestyles="dashed")
plots.save(axes, "attraction.png")
