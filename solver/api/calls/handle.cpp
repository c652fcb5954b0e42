#include "solver/api/calls/handle.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <new>
#include <thread>

#include "interp/base/host_state.hpp"
#include "interp/base/limits.hpp"
#include "interp/base/threads.hpp"

void lissos_solver::load(std::unique_ptr<lissos::Model> replacement) {
  answer.reset();
  checksum = 0;
  model = std::move(replacement);
}

lissos::Observer lissos_solver::observer(lissos::Team team) {
  const auto logger = [this, team](int level) {
    return [this, level, team](const std::string& line) {
      if (log != nullptr && team.leads()) log(level, line.c_str(), log_data);
    };
  };
  return {[this] { return interrupted.exchange(false); }, logger(LISSOS_LOG_PROGRESS),
          logger(LISSOS_LOG_WARNING), team};
}

double lissos_solver::seconds_used() const {
  if (!clock_start) return 0;
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - *clock_start).count();
}

int lissos_solver::threads() const {
  if (options.threads > 0 || !transport) return options.threads;
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()) / transport->neighbours);
}

namespace lissos {

int guarded(lissos_solver* solver, const char* function, const std::function<void()>& body) noexcept {
  if (solver == nullptr) return LISSOS_ERROR_ARGUMENT;
  const auto fail = [&](Fault fault, const char* message) noexcept {
    try {
      const bool misuse = fault == Fault::argument || fault == Fault::state;
      solver->error = misuse && function != nullptr ? fmt::format("{}: {}", function, message) : message;
    } catch (const std::exception&) {
      solver->error.clear();
    }
    return solver->error_code = static_cast<int>(fault);
  };
  if (solver->busy) return fail(Fault::state, "the solver is in use by another call");
  solver->busy = true;
  int code = LISSOS_OK;
  try {
    // A callback of one solver may call another, whose call has limits of its own.
    const WithoutLimits independent;
    const OwnArithmetic arithmetic;
    body();
  } catch (const Error& error) {
    code = fail(error.fault(), error.what());
  } catch (const std::bad_alloc&) {
    code = fail(Fault::too_large, "memory ran out");
  } catch (const std::length_error&) {
    code = fail(Fault::too_large, "an array would be larger than memory");
  } catch (const std::exception& error) {
    code = fail(Fault::internal, error.what());
  } catch (...) {
    code = fail(Fault::internal, "a callback threw an exception");
  }
  solver->busy = false;
  return code;
}

void run_limited(lissos_solver& solver, const std::string& activity, const std::function<void(Run&)>& work,
                 Team team) {
  bool requested = false;
  Observer observer = solver.observer(team);
  observer.stop_requested = [&] { return requested |= solver.interrupted.exchange(false); };
  Run run(solver.options, observer, nullptr, solver.seconds_used());
  try {
    run_with_threads(solver.threads(), [&] { work(run); });
  } catch (const Error& error) {
    if (error.fault() != Fault::interrupted || !run.stopping()) throw;
    throw run.stop_error(activity);
  }
  // An interrupt that came too late to stop this call is kept for the next.
  if (requested) solver.interrupted = true;
}

void read_limited(lissos_solver& solver, const std::string& name, const std::function<void()>& read) {
  compute_limited(solver, "reading " + name, read);
}

void compute_limited(lissos_solver& solver, const std::string& activity, const std::function<void()>& work) {
  // An interrupt that comes before the work, or too late to stop it, is kept for the next computation.
  const bool pending = solver.interrupted;
  Observer observer;
  observer.stop_requested = [&] { return !pending && solver.interrupted; };
  const Run run(solver.options, observer, nullptr, solver.seconds_used());
  try {
    work();
  } catch (const Error& error) {
    if (error.fault() != Fault::interrupted) throw;
    solver.interrupted = pending;
    throw run.stop_error(activity);
  }
}

std::span<const double> finite_array(const double* pointer, std::size_t count, const char* name) {
  const auto values = required_array(pointer, count, name);
  for (std::size_t k = 0; k < count; ++k) {
    if (!std::isfinite(values[k]))
      throw Error(Fault::argument, fmt::format("{}[{}] is {}", name, k, values[k]));
  }
  return values;
}

void copy_out(std::span<const double> values, double* out, std::size_t count) {
  if (count != values.size()) {
    throw Error(Fault::argument,
                fmt::format("the array has length {}, but the result has {}", count, values.size()));
  }
  std::ranges::copy(values, required_array(out, count, "the output array").begin());
}

}  // namespace lissos
