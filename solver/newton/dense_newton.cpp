#include "solver/newton/dense_newton.hpp"

namespace lissos {

template <class T>
DenseNewton<T>::DenseNewton(const ConicProblem<T>& problem)
    : assembly_(problem), a_transposed_(problem.a.transpose()) {
  resize_within_limits(system_.matrix(), problem.c.size(), problem.c.size());
}

template <class T>
bool DenseNewton<T>::factor(Barriers<T> barriers, T mu) {
  return assembly_.assemble(barriers, mu, system_.matrix()) && system_.factor(a_transposed_);
}

LISSOS_INSTANTIATE(DenseNewton);

}  // namespace lissos
