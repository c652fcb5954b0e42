#include "solver/api/models/conic_model.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "solver/conic/assembly.hpp"

namespace lissos {

std::unique_ptr<Answer> ConicModel::solve(const Options& options, Run& run) {
  if (!options.givens.empty() || !options.starts.empty() || options.backoff)
    throw Error(Fault::input, "a conic program takes no given, start or backoff; they are for SOS programs");
  return std::make_unique<ConicAnswer>(solver.solve(data, options, run));
}

std::string ConicModel::preview(const Options& /*options*/, Run& /*run*/) const {
  return fmt::format("{} variables, {} equalities, {} cones with {} rows\n", data.variables, data.equalities,
                     data.cones.size(), data.cone_rows);
}

Exported ConicModel::exported(const Options& /*options*/, Run& run) const {
  double entries = 6.0 * static_cast<double>(data.equalities + 1) * static_cast<double>(data.variables);
  for (const ConeSpec& spec : data.cones) {
    const bool arrow = spec.kind == ConeKind::second_order || spec.kind == ConeKind::rotated;
    entries += 20 * spec.matrix_entries() * (arrow ? spec.dimension() : 1);
  }
  run.require_memory(sizeof(double) * entries, "the export");
  return {Assembly<double>::problem(data), data.maximize};
}

std::optional<double> ConicAnswer::objective() const {
  const double value = result.solution.progress.primal_objective;
  return result.has_point && std::isfinite(value) ? std::optional(value + 0.0) : std::nullopt;
}

const Vector<double>* ConicAnswer::vector(char name) const {
  const Solution<double>& solution = result.solution;
  const bool primal = name == 'x' || name == 's';
  if (solution.outcome == (primal ? Outcome::primal_infeasible : Outcome::dual_infeasible)) return nullptr;
  return name == 'x' ? &solution.x : name == 's' ? &solution.s : name == 'y' ? &solution.y : &solution.z;
}

void ConicAnswer::describe(Json& object, bool details) const {
  const Progress& progress = result.solution.progress;
  object["precision"] = result.scalar.name();
  object["warm_start"] = result.warm;
  object["on_face"] = result.on_face;
  object["objective"] = optional_json(objective());
  if (objective() && result.scalar.precision != Precision::standard)
    object["objective_digits"] = result.digits.empty() ? fmt::format("{}", *objective()) : result.digits;
  for (const auto& [key, value] : {std::pair{"dual_objective", progress.dual_objective},
                                   {"primal_residual", progress.primal_residual},
                                   {"dual_residual", progress.dual_residual},
                                   {"gap", progress.gap}}) {
    object[key] = objective() ? Json(value) : Json();
  }
  for (const char* name : {"x", "y", "s", "z"}) {
    const Vector<double>* values = vector(name[0]);
    if (details)
      object[name] = values != nullptr ? Json(std::vector(values->begin(), values->end())) : Json();
  }
}

std::string ConicAnswer::summary() const {
  if (!objective()) return "";
  const Progress& p = result.solution.progress;
  return summary_line("objective", fmt::format("{:.10g}", p.primal_objective + 0.0)) +
         summary_line("dual", fmt::format("{:.10g}", p.dual_objective + 0.0)) +
         summary_line("residuals", fmt::format("primal {:.1e}, dual {:.1e}, gap {:.1e}", p.primal_residual,
                                               p.dual_residual, p.gap));
}

}  // namespace lissos
