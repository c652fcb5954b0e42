import lissos
import numpy as np

pair, shift = np.eye(3).ravel(), np.roll(np.eye(3), 1, axis=1)
rho = 2 * np.outer(pair, pair) + 5 * np.diag(shift.T.ravel())  # 21 times the state at alpha = 0
slope = np.diag((shift - shift.T).ravel())  # and its derivative
w = np.diag(lissos.unknowns("d", 9)) + lissos.unknowns("c") * np.outer(pair, pair)
a, b = lissos.variables("a b", 3, complex=True)
a[0], b[0] = lissos.variables("r s")  # a common phase does not matter
on_products = np.kron(a, b).conj() @ w @ np.kron(a, b)
witness = [lissos.sos(lissos.abs2(a).sum() * on_products), np.trace(w) <= 10]
result = lissos.minimize(np.trace(w @ rho), [witness, np.trace(w @ slope) == -1], complex="real")
print(result.objective)

# The picture
from lissos import plots
from matplotlib import pyplot

alphas = np.linspace(2, 5)
states = rho + alphas[:, None, None] * slope
transposed = states.reshape(-1, 3, 3, 3, 3).swapaxes(2, 4).reshape(-1, 9, 9)
axes = pyplot.subplots(subplot_kw={"xlabel": r"$\alpha$"})[1]
axes.plot(alphas, np.trace(states @ result.value(w), axis1=1, axis2=2), label="the witness")
axes.plot(alphas, np.linalg.eigvalsh(transposed)[:, 0], label="the partial transpose")
axes.axhline(0, color="gray", linewidth=0.5)
axes.legend()
plots.save(axes, "entanglement.png")
