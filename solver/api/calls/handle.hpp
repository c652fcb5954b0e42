#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "interp/linalg/transport.hpp"
#include "solver/api/lissos.h"
#include "solver/api/models/model.hpp"

/// What stands behind the C API's handle. The functions below are the frame that all calls share.
struct lissos_solver {
  /// First, so that it outlives the matrices that are distributed over it.
  std::unique_ptr<lissos::Transport> transport;
  lissos::Options options;
  std::unique_ptr<lissos::Model> model;
  std::shared_ptr<const lissos::Answer> answer;
  /// Of the text that the model was read from, or 0.
  std::uint32_t checksum = 0;

  lissos_log_callback log = nullptr;
  void* log_data = nullptr;
  lissos_progress_callback progress = nullptr;
  void* progress_data = nullptr;
  std::atomic<bool> interrupted = false;
  /// When lissos_start_clock was last called.
  std::optional<std::chrono::steady_clock::time_point> clock_start;
  /// Set during a call, so that a callback cannot pull the problem away from under it.
  bool busy = false;

  /// Of the last call that failed.
  int error_code = LISSOS_OK;
  /// The storage of returned strings.
  std::string error, json, summary, report, weight;

  /// Replaces the problem and drops the result.
  void load(std::unique_ptr<lissos::Model> replacement);
  /// Reports to the log callback and takes a pending interrupt as a request to stop.
  lissos::Observer observer(lissos::Team team = {});
  lissos::Team team() const { return lissos::Team(transport.get()); }
  /// How much of the time limit earlier calls have used.
  double seconds_used() const;
  /// The option, or else this rank's share of its machine.
  int threads() const;
};

namespace lissos {

/// The body of a C call: turns any exception into an error code and a message. Messages about arguments and
/// the order of calls begin with `function`.
int guarded(lissos_solver* solver, const char* function, const std::function<void()>& body) noexcept;

/// Runs `work` with the solver's threads and limits. If a limit ends it, the error names the limit and the
/// `activity`.
void run_limited(lissos_solver& solver, const std::string& activity, const std::function<void(Run&)>& work,
                 Team team = {});
/// The same for work that takes one thread and is no solve.
void compute_limited(lissos_solver& solver, const std::string& activity, const std::function<void()>& work);
/// The same for reading the text of this name.
void read_limited(lissos_solver& solver, const std::string& name, const std::function<void()>& read);

/// Throws Fault::argument if the pointer is null.
template <class T>
T* required(T* pointer, const char* name) {
  if (pointer == nullptr) throw Error(Fault::argument, std::string(name) + " is NULL");
  return pointer;
}

/// A caller's array, which may be null only if it is empty.
template <class T>
std::span<T> required_array(T* pointer, std::size_t count, const char* name) {
  return {count == 0 ? pointer : required(pointer, name), count};
}

/// A caller's array, which must hold no NaN or infinity.
std::span<const double> finite_array(const double* pointer, std::size_t count, const char* name);

/// Copies a result to a caller's array, which must have exactly its length.
void copy_out(std::span<const double> values, double* out, std::size_t count);

/// The handle's model or answer as one kind; Fault::state, naming the kind, if it is absent or another.
template <class Kind>
Kind& model_of(lissos_solver* solver, const char* kind) {
  auto* model = dynamic_cast<Kind*>(solver->model.get());
  if (model == nullptr) throw Error(Fault::state, std::string("the solver holds no ") + kind);
  return *model;
}

template <class Kind>
const Kind& answer_of(lissos_solver* solver, const char* kind) {
  if (!solver->answer) throw Error(Fault::state, "there is no result; call lissos_solve first");
  const auto* answer = dynamic_cast<const Kind*>(solver->answer.get());
  if (answer == nullptr) throw Error(Fault::state, std::string("the result is not that of ") + kind);
  return *answer;
}

}  // namespace lissos
