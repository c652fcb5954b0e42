import lissos

t = lissos.variables("t")
a = lissos.unknowns("a", 6)
f = 1 + a @ lissos.gegenbauer(range(1, 7), (8 - 2) / 2, t)
result = lissos.minimize(f(1), [a >= 0, lissos.sos(-f, on=lissos.box(t, -1, 0.5))])
print(result.objective)

# The picture
from lissos import plots

axes = plots.curve(result.value(f), t, (-1, 0.56))
axes.axhline(0, color="gray", linewidth=0.5)
plots.save(axes, "kissing.png")
