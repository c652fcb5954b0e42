#include "solver/run/run.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <fstream>

#include "interp/linalg/transport.hpp"

namespace lissos {
namespace {

constexpr double kGibibyte = 1024.0 * 1024 * 1024;

/// The least of the physical memory, the container's limit and the limit on the address space.
double machine_memory() {
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (double limit = 0; std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
  return bytes;
}

}  // namespace

const char* status_name(Status status) {
  constexpr const char* kNames[] = {"optimal",        "bound",      "infeasible", "unbounded",
                                    "no_certificate", "inaccurate", "limit",      "interrupted"};
  return kNames[static_cast<int>(status)];
}

Run::Run(const Options& options, Observer caller, std::function<bool(const Progress&, double)> watch)
    : options_(options), caller_(std::move(caller)), observer_(caller_), watch_(std::move(watch)) {
  observer_.stop_requested = [this] { return stopping(); };
  if (const Transport* transport = observer_.team.transport()) {
    team_memory_ =
        options_.memory_limit ? *options_.memory_limit * kGibibyte : machine_memory() / transport->neighbours;
    observer_.team.meet(0, {&team_memory_, 1});
    team_memory_ *= transport->size;
  }
}

double Run::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

double Run::spent() const { return observer_.team.transport() != nullptr ? team_seconds_ : seconds(); }

bool Run::wishes_to_stop() {
  if (!wish_ && caller_.stop_requested()) wish_ = Status::interrupted;
  if (!wish_ && seconds() > options_.time_limit) wish_ = Status::limit;
  return wish_.has_value();
}

bool Run::stopping() {
  if (observer_.team.transport() == nullptr && wishes_to_stop()) stop_ = wish_;
  return stop_.has_value();
}

bool Run::report(const Progress& p) {
  if (p.iteration == 0) {
    note(fmt::format("{:>4} {:>16} {:>16} {:>8} {:>8} {:>8} {:>8} {:>6} {:>7}", "iter", "primal", "dual",
                     "p.res", "d.res", "gap", "mu", "step", "time"));
  } else {
    ++iterations_;
  }
  note(fmt::format("{:4} {:16.8e} {:16.8e} {:8.1e} {:8.1e} {:8.1e} {:8.1e} {:6.4f} {:6.2f}s", p.iteration,
                   p.primal_objective, p.dual_objective, p.primal_residual, p.dual_residual, p.gap, p.mu,
                   p.step, seconds()));
  if (watch_ && !watch_(p, seconds())) wish_ = Status::interrupted;
  if (observer_.team.transport() != nullptr) {
    std::array<double, 2> state = {-seconds(), wishes_to_stop() ? -static_cast<int>(*wish_) : 0.0};
    observer_.team.meet(p.mu, state);
    team_seconds_ = -state[0];
    if (state[1] < 0) stop_ = static_cast<Status>(static_cast<int>(-state[1]));
  }
  return !stopping();
}

double Run::memory_budget() const {
  if (observer_.team.transport() != nullptr) return team_memory_;
  return options_.memory_limit ? *options_.memory_limit * kGibibyte : machine_memory();
}

void Run::require_memory(double bytes, const std::string& what, const std::string& advice) const {
  const double budget = memory_budget();
  if (bytes <= budget) return;
  throw Error(Fault::too_large,
              fmt::format("{} needs an estimated {:.3g} GiB of memory, but {} {:.3g} GiB{}{}", what,
                          bytes / kGibibyte,
                          observer_.team.size() > 1 ? "the ranks together have"
                          : options_.memory_limit   ? "the limit is"
                                                    : "this machine has",
                          budget / kGibibyte, advice.empty() ? "" : "; ", advice));
}

Verdict Run::verdict(Status status, std::string reason) const {
  return {status, std::move(reason), iterations_, seconds(), clock_.seconds()};
}

Verdict Run::unfinished(Outcome outcome, double error) const {
  if (stop_ == Status::interrupted) return verdict(Status::interrupted, "stopped on request");
  if (stop_)
    return verdict(Status::limit, fmt::format("the time limit of {:g} s was reached", options_.time_limit));
  if (outcome == Outcome::iteration_limit) {
    return verdict(Status::limit,
                   fmt::format("the limit of {} iterations was reached", options_.max_iterations));
  }
  return verdict(Status::inaccurate, fmt::format("progress stopped at a relative error of {:.1e}", error));
}

}  // namespace lissos
