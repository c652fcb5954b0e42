#pragma once

#include <stdexcept>
#include <string>

namespace lissos {

/// The values are the C API's error codes.
enum class Fault {
  argument = 1,   ///< a bad argument or option
  input = 2,      ///< a malformed problem
  file = 3,       ///< a file that cannot be read or written
  state = 4,      ///< a call out of order
  too_large = 5,  ///< past a limit on memory or size
  internal = 6,
  interrupted = 7,
};

/// Its message is shown to users as it is, so it names the place and the cause.
class Error : public std::runtime_error {
 public:
  Error(Fault fault, const std::string& message) : std::runtime_error(message), fault_(fault) {}
  Fault fault() const { return fault_; }

 private:
  Fault fault_;
};

}  // namespace lissos
