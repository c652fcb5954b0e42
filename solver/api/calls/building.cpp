#include "solver/api/calls/building.hpp"

#include <fmt/format.h>

namespace lissos {

int building(lissos_solver* solver, const char* function, const std::function<void(Stated&)>& change) {
  return guarded(solver, function, [&] {
    try {
      change(model_of<StatementModel>(solver, "polynomial problem; call lissos_begin_problem first")
                 .to_change());
    } catch (const ArithmeticFault& fault) {
      throw Error(Fault::argument, fault.what());
    }
    solver->answer.reset();
  });
}

std::string next_label(const Statement& statement) {
  return fmt::format("constraint {}", statement.requirements.size());
}

bool is_maximizing(int sense) {
  if (sense != LISSOS_MINIMIZE && sense != LISSOS_MAXIMIZE)
    throw Error(Fault::argument, fmt::format("{} is not a lissos_sense", sense));
  return sense == LISSOS_MAXIMIZE;
}

Relation relation_of(int relation) {
  if (relation < LISSOS_NONNEGATIVE || relation > LISSOS_ZERO)
    throw Error(Fault::argument, fmt::format("{} is not a lissos_relation", relation));
  return relation == LISSOS_ZERO ? Relation::zero : Relation::nonnegative;
}

void require_matrix_size(std::size_t size) {
  if (size < 1 || size > limits::kMatrixSize)
    throw Error(Fault::argument, fmt::format("size is {}, not in 1..{}", size, limits::kMatrixSize));
}

}  // namespace lissos
