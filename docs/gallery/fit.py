import lissos
import numpy as np

times = np.linspace(0, 10, 41)
data = np.tanh(2 * times - 9) + 0.15 * np.sin(times**2)
t = lissos.variables("t")
p = lissos.polynomial("p", t, 11)
residuals = p(times) - data
result = lissos.minimize(residuals @ residuals, lissos.sos(p.diff(t), on=lissos.box(t, 0, 10)))
print(result.objective)

# The picture
from lissos import plots

axes = plots.curve(result.value(p), t, (0, 10))
axes.plot(times, data, "k.")
plots.save(axes, "fit.png")
