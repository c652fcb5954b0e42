#pragma once

#include "interp/linalg/observer.hpp"
#include "solver/conic/conic_data.hpp"

namespace lissos {

/// Checks that the spec's points determine its polynomials, and finds its `moments`.
/// Throws Fault::argument if they do not, or if the weights leave the dual cone without an interior.
void prepare_sos_cone(SosConeSpec& spec, const Observer& observer);

/// The dual of a prepared spec's cone on m x m matrices, or on m polynomials for a norm cone.
template <class T>
ConePointer<T> dual_sos_cone(const SosConeSpec& spec, Index m);

}  // namespace lissos
