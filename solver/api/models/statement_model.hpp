#pragma once

#include "solver/api/models/free_expressions.hpp"

namespace lissos {

/// A polynomial problem or an SOS program.
class StatementModel final : public Model {
 public:
  explicit StatementModel(Scope stated) : scope(std::move(stated)) {}
  std::unique_ptr<Answer> solve(const Options& options, Run& run) override;
  Exported exported(const Options& options, Run& run) const override;
  std::string preview(const Options& options, Run& run) const override;

  /// Throws unless the statement, which C calls may have built in any order, makes sense as a whole.
  void validate() const;

  Scope scope;
  Adoptions adoptions;
};

}  // namespace lissos
