#include <algorithm>
#include <cmath>
#include <utility>

#include "interp/base/threads.hpp"
#include "solver/api/calls/handle.hpp"
#include "solver/api/models/statement_model.hpp"

using namespace lissos;

lissos_solver* lissos_copy(lissos_solver* solver) {
  std::unique_ptr<lissos_solver> copy;
  const int code = guarded(solver, __func__, [&] {
    copy = std::make_unique<lissos_solver>();
    copy->model = model_of<StatementModel>(solver, "polynomial problem or SOS program").copy();
    copy->options = solver->options;
    copy->answer = solver->answer;
    copy->checksum = solver->checksum;
    copy->clock_start = solver->clock_start;
  });
  return code == LISSOS_OK ? copy.release() : nullptr;
}

int lissos_solve_batch(size_t count, lissos_solver* const* solvers, int threads, int* codes) {
  if (count == 0) return LISSOS_OK;
  if (solvers == nullptr || std::count(solvers, solvers + count, nullptr) > 0) return LISSOS_ERROR_ARGUMENT;
  // Faults of the whole call are the first solver's.
  lissos_solver whole;
  int first = LISSOS_OK;
  const int code = guarded(&whole, __func__, [&] {
    std::vector<lissos_solver*> sorted(solvers, solvers + count);
    std::ranges::sort(sorted);
    if (std::ranges::adjacent_find(sorted) != sorted.end())
      throw Error(Fault::argument, "a solver is listed twice");
    if (threads < 0) throw Error(Fault::argument, "threads is negative");
    std::vector<int> own(count);
    run_side_by_side(threads, count, [&](std::size_t k) {
      const int stated = std::exchange(solvers[k]->options.threads, 1);
      own[k] = lissos_solve(solvers[k]);
      solvers[k]->options.threads = stated;
    });
    if (codes != nullptr) std::ranges::copy(own, codes);
    const auto failed = std::ranges::find_if(own, [](int each) { return each != LISSOS_OK; });
    if (failed != own.end()) first = *failed;
  });
  if (code == LISSOS_OK) return first;
  solvers[0]->error = std::move(whole.error);
  return solvers[0]->error_code = code;
}
