from math import comb

import lissos
import numpy as np


def lossy_channel(sent: int, received: int, probability: float) -> lissos.Problem:
    rho = lissos.variables("rho", (2 * sent + 2, 2 * sent + 2), symmetric=True)
    choi = lissos.variables("choi", (2 * received + 2, 2 * received + 2), symmetric=True)
    recovery = choi.reshape(received + 1, 2, received + 1, 2)
    final = 0
    for lost in range(sent - received + 1):
        # This Kraus operator loses so many excitations with the photons that do not arrive.
        weights = [
            lissos.sqrt(comb(sent - received, lost) * comb(received, j)) / lissos.sqrt(comb(sent, j + lost))
            for j in range(received + 1)
        ]
        kraus = np.kron(np.eye(2), np.diag(weights) @ np.eye(received + 1, sent + 1, lost))
        arrived = (kraus @ rho @ kraus.T).reshape(2, received + 1, 2, received + 1)
        final += np.einsum("ajbk,jxky->axby", arrived, recovery).reshape(4, 4)
    bell = np.array([1, 0, 0, 1])
    succeeds = np.trace(recovery, axis1=1, axis2=3)
    constraints = [
        np.trace(rho) == 1,
        np.trace(final) == probability,
        rho >> 0,
        choi >> 0,
        succeeds << np.eye(received + 1),
    ]
    return lissos.Problem(constraints, maximize=bell @ final @ bell / (2 * probability))


if __name__ == "__main__":
    problem = lossy_channel(3, 1, 1)
    result = problem.solve()
    print(result.bound)

    # The picture
    from lissos import plots
    from matplotlib import colors, pyplot

    axes = pyplot.subplots(subplot_kw={"title": "the best state that was found"})[1]
    state = result.value(lissos.variables("rho", (8, 8), symmetric=True))
    pyplot.colorbar(axes.imshow(state, cmap="RdBu", norm=colors.CenteredNorm()))
    plots.save(axes, "lossy_channel.png")
