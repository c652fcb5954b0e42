import lissos

x, y, z = state = lissos.variables("x y z")
f = lissos.array([10 * (y - x), 28 * x - y - x * z, x * y - 8 * z / 3])
bound = lissos.unknowns("bound")
v = lissos.polynomial("v", state, 4)
slack = bound - z**4 - lissos.gradient(v, state) @ f
result = lissos.minimize(bound, lissos.sos(slack))
print(result.objective)

# The picture
import numpy as np
from lissos import plots
from matplotlib import pyplot
from scipy.integrate import odeint

orbit = odeint(
    lambda p, _: [10 * (p[1] - p[0]), p[0] * (28 - p[2]) - p[1], p[0] * p[1] - 8 * p[2] / 3],
    [-8, 8, 27],
    np.linspace(0, 30, 12000),
).T
axes = pyplot.subplots(subplot_kw={"xlabel": "$x$", "ylabel": "$z$"})[1]
dots = axes.scatter(orbit[0], orbit[2], 1, result.value(slack)(*orbit), norm="log")
pyplot.colorbar(dots, label="slack")
plots.save(axes, "lorenz.png")
