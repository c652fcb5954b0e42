import lissos
import numpy as np

a, w = error = lissos.variables("a w")
swing, step = np.linspace(0, np.pi, 20), 0.1
level, s = lissos.unknowns("level", 20), lissos.polynomial("s", error, 2, shape=19)
v = 3 * a**2 + 2 * a * w + w**2
constraints = [level[-1] <= 0.5]
for k, angle in enumerate(swing[:-1]):
    f = lissos.array([w, np.sin(angle) - lissos.taylor(lissos.sin(angle + a), 3) - 3 * a - 2 * w])
    rise = (level[k + 1] - level[k]) / step - lissos.gradient(v, error) @ f
    constraints.append(lissos.sos(rise - s[k] * (level[k] - v)))
result = lissos.maximize(sum(level), constraints, start={level: 0.4})
print(result.status, result.value(level))

# The picture
import matplotlib.pyplot as plt
from lissos import plots

axes = plt.subplots()[1]
width = np.sqrt(result.value(level) / 2)
times = step * np.arange(20)
axes.fill_between(times, swing - width, swing + width, alpha=0.3)
axes.plot(times, swing)
axes.set(xlabel="time", ylabel="angle")
plots.save(axes, "funnel.png")
