#pragma once

#include <algorithm>
#include <string>

#include "solver/judge/facts.hpp"

namespace lissos {

/// docs/guarantees.md says what each promises. The values are those of the C API.
enum class Status {
  optimal,
  bound,
  infeasible,
  unbounded,
  no_certificate,
  inaccurate,
  limit,
  interrupted,
  feasible
};

const char* status_name(Status status);

/// What a solve may claim. A polynomial problem has an answer in a bound alone, and a program does not.
enum class Question { optimum, bound };

/// Why a solve has ended. It can weaken a verdict, and never makes one.
struct Ending {
  enum class Cause {
    stalled,          ///< nothing was left to try
    loose,            ///< the relaxations were solved, and left a gap
    content,          ///< a point was all that was sought
    iteration_limit,  ///< one run of the method reached it
    limit,            ///< of time or memory
    interrupt,
  };

  Cause cause = Cause::stalled;
  /// The accepted relative distance between a point and a bound.
  double tolerance = 0;
  /// The reason to give if the facts fall short of an answer.
  std::string shortfall{};
  /// Follows the reason, whatever the status.
  std::string remark{};
  /// The least size that this distance is relative to.
  double floor = 0;

  bool is_cut_short() const { return cause >= Cause::limit; }
  void add_remark(const std::string& text) { remark += (remark.empty() ? "" : "; ") + text; }
  /// Asks for no more than a point, unless a limit has ended the solve.
  void be_content() { cause = std::max(cause, Cause::content); }
  /// Gives this reason, unless a limit has ended the solve.
  void fall_short(std::string reason) {
    if (cause < Cause::iteration_limit) shortfall = std::move(reason);
  }
};

/// What a result claims. Only `judge` makes one.
class Verdict {
 public:
  Status status() const { return status_; }
  /// Why, in a sentence, if the status needs explaining.
  const std::string& reason() const { return reason_; }
  /// Whether every fact that the status rests on was verified.
  bool verified() const { return verified_; }
  /// Whether the returned point was verified to satisfy the constraints, whatever the status.
  bool feasible() const { return feasible_; }

 private:
  friend struct Notary;
  Verdict(Status status, std::string reason, bool verified, bool feasible)
      : status_(status), reason_(std::move(reason)), verified_(verified), feasible_(feasible) {}

  Status status_;
  std::string reason_;
  bool verified_;
  bool feasible_;
};

/// The facts must be those of the user's own problem.
///
/// `optimal` is a point and a bound that meet at a finite value, `infeasible` a ray, and `unbounded` a ray
/// with a point. `feasible` is a verified point where no more was sought. Of two facts that contradict each
/// other, only one that is better supported counts. If a limit has cut the solve short, it may have cut a
/// check short too, so only verified facts count.
Verdict judge(Question question, const Facts& facts, const Ending& ending);

}  // namespace lissos
