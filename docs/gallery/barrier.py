import lissos

x, y = state = lissos.variables("x y")
f = lissos.array([y, -x + x**3 / 3 - y])
initial = (x - 1.5) ** 2 + y**2 <= 0.25
unsafe = (x + 1) ** 2 + (y + 1) ** 2 <= 0.16
b = lissos.polynomial("b", state, 4)
never_rises = lissos.sos(-lissos.gradient(b, state) @ f)
result = lissos.solve([lissos.sos(-b, on=initial), lissos.sos(b - 1, on=unsafe), never_rises])
print(result.status, result.value(b).chop())

# The picture
from lissos import plots

axes = plots.vector_field(f, state, (-3, 3))
plots.region(initial, state, (-3, 3), axes, colors="tab:green")
plots.region(unsafe, state, (-3, 3), axes, colors="tab:red")
plots.level_sets(result.value(b), state, (-3, 3), axes=axes)
plots.save(axes, "barrier.png")
