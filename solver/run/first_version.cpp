#include "solver/run/first_version.hpp"

#include "solver/run/planning/program_plans.hpp"

namespace lissos {

Options resuming_options(Options options, Run& run) {
  if (!run.checkpoints().has_first_version_choices()) return options;
  options.routes = {.low_rank = false,
                    .splitting = false,
                    .iterative_for_speed = false,
                    .approach_in_double = false,
                    .weighted_points = false,
                    .points_beyond_quad = false,
                    .cliques_in_coefficients = false,
                    .conic_faces = false,
                    .blocks_on_points = false,
                    .presolve = false,
                    .moving_frame = false,
                    .restrictions = false,
                    .found_symmetry = false};
  return options;
}

Options resuming_options(const Options& options, const Statement& statement, Question question, Run& run) {
  Options later = resuming_options(options, run);
  if (!run.checkpoints().has_first_version_choices() || question != Question::optimum) return later;
  // The first release solved an SOS program in one piece, and without hulls, balancing or another origin.
  Options first = later;
  first.routes.reductions = first.routes.found_coordinates = false;
  const Preparation preparation(statement, question, run);
  const Plan plan = plan_program({preparation, first, first.plan(question), run.memory_budget(), 1}, true);
  const bool is_stored = plan.scaled && plan.scalar.run([&]<class T>(T) {
    return run.checkpoints().has_iterate_of(Relaxation<T>(plan.scaled->program, run.observer()).conic());
  });
  return is_stored ? first : later;
}

}  // namespace lissos
