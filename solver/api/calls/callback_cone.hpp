#pragma once

#include <mutex>

#include "cones/cone.hpp"
#include "solver/api/lissos.h"

namespace lissos {

/// The cone of a user's table, whose callbacks run under the mutex. Throws Fault::argument if the table is
/// incomplete.
ConePointer<double> callback_cone(const lissos_cone_table& table, std::shared_ptr<std::mutex> mutex);

}  // namespace lissos
