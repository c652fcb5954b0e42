#pragma once

#include "solver/methods/minimizers/minimizers.hpp"
#include "solver/run/planning/kept_plan.hpp"
#include "solver/run/planning/statement_planner.hpp"

namespace lissos {

/// The solve of one plain statement that no reduction changes further, be it a polynomial problem or an SOS
/// program. Each attempt takes the same way:
///
///     plan -> method -> candidate -> tests of what is not verified -> history
class Pipeline {
 public:
  /// The arguments must outlive it. Throws if the order is too low for the problem.
  Pipeline(const Statement& statement, Question question, const Options& options, Run& run);

  /// Leaves in `kept` what the next solve can begin with, unless that is null.
  Result solve(KeptPlan* kept = nullptr);
  /// Makes only the attempt that was kept. Nothing unless that settles the statement, or meets a limit.
  std::optional<Result> solve_again(KeptPlan& kept);
  /// A line for each attempt that the solve would make if none of them settled more than it must.
  std::string preview();

  const History& history() const { return history_; }

 private:
  /// Whether exact arithmetic settles a polynomial problem before any attempt.
  bool is_settled_exactly();
  StatementPlanner planner();
  /// Makes the attempts that `next` asks for, or with `kept` the one of that plan.
  void search(KeptPlan* kept);
  Candidate attempt(const Step& step);
  Result result();

  /// The tests of a program's candidate: a feasible point for a ray, and a search for a refutation.
  Candidate solve_program(const Plan& plan);
  Candidate solve_on_face(const Step& step);
  void test_program(Candidate& candidate);
  bool is_restricted(const Step& step) const;
  /// A restriction has no bound of its own to give.
  void bound_whole_program(const Candidate& restricted);
  /// The test of a bound, and the way to an optimum: a search for points, and for a curve of descent.
  void find_points(const Plan& plan, const Candidate& candidate);
  void test_bound(const Plan& plan, Candidate& candidate);
  void look_for_descent();

  const Options& options_;
  Run& run_;
  Preparation preparation_;
  /// The plan that the options state, at the first order.
  Plan stated_;
  History history_;

  bool has_second_form_ = false;
  bool has_tested_known_parts_ = false;
  std::optional<PointSearch> points_;
  std::vector<Polynomial> descent_;
  /// Why exact arithmetic has found that no relaxation has a bound.
  std::string obstruction_;
};

}  // namespace lissos
