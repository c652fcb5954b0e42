#pragma once

#include "solver/algebra/fixing.hpp"
#include "solver/api/models/free_expressions.hpp"
#include "solver/run/context/precedents.hpp"

namespace lissos {

/// What a user has stated, with the unknowns that came from free expressions.
struct Stated {
  Scope scope;
  Adoptions adoptions;
};

/// The formulation that one call works on: the stated one with its givens put in, and with its starts.
class Instance {
 public:
  /// The scope must outlive it. Throws unless the result, which C calls may have built in any order, makes
  /// sense as a whole.
  Instance(const Scope& scope, const Options& options);

  const Formulation& formulation() const { return given ? given->formulation : scope_; }
  /// The same at its starts, where it is convex or fit for bisection.
  const Formulation& first_step() const { return started_ ? started_->formulation : formulation(); }

  /// Absent if there are no givens and no starts.
  std::optional<Fixed> given;

 private:
  const Scope& scope_;
  std::optional<Fixed> started_;
};

/// A polynomial problem or an SOS program. Copies share what was stated until one of them changes it.
class StatementModel final : public Model {
 public:
  explicit StatementModel(Scope scope) : stated_(std::make_shared<Stated>(Stated{std::move(scope), {}})) {}
  /// It has no precedents.
  std::unique_ptr<StatementModel> copy() const;

  std::unique_ptr<Answer> solve(const Options& options, Run& run) override;
  Exported exported(const Options& options, Run& run) const override;
  std::string preview(const Options& options, Run& run) const override;

  const Scope& scope() const { return stated_->scope; }
  const Adoptions& adoptions() const { return stated_->adoptions; }
  Stated& to_change();

 private:
  std::shared_ptr<Stated> stated_;
  /// Set once a copy has been made, in both.
  mutable bool is_shared_ = false;
  Precedents precedents_;
};

}  // namespace lissos
