#pragma once

#include "solver/algebra/expression.hpp"
#include "solver/api/models/model.hpp"
#include "solver/reduce/result.hpp"

namespace lissos {

/// What the results of polynomial problems and SOS programs share.
class CertifiedAnswer : public Answer {
 public:
  CertifiedAnswer(const Statement& statement, Result solved);
  Verdict verdict() const final { return result.verdict(); }

  const Result result;

  const std::vector<Variable> variables;
  /// One for each coordinate.
  const std::vector<std::string> names;
};

class PolynomialAnswer final : public CertifiedAnswer {
 public:
  PolynomialAnswer(const Statement& statement, Result solved)
      : CertifiedAnswer(statement, std::move(solved)), maximize_(statement.maximize) {}

  std::optional<double> objective() const override {
    return result.best_point ? std::optional(static_cast<double>(result.best_point->value)) : std::nullopt;
  }
  void describe(Json& object, bool details) const override;
  std::string summary() const override;

 private:
  std::string point_text(const FeasiblePoint& point) const;

  bool maximize_;
};

class ProgramAnswer final : public CertifiedAnswer {
 public:
  ProgramAnswer(const Statement& statement, Result solved);

  std::optional<double> objective() const override {
    return result.objective ? std::optional(nearest<double>(*result.objective)) : std::nullopt;
  }
  void describe(Json& object, bool details) const override;
  std::string summary() const override;

  const std::vector<Unknown> unknowns;
  /// The values of the unknown polynomials in sines and cosines, with their names.
  std::vector<std::pair<std::string, Expression>> combinations;

 private:
  /// The value of unknown k as a .pop expression.
  std::string unknown_text(std::size_t k, bool brief) const;

  std::string combination_text(const Expression& value, bool brief) const;

  std::vector<std::string> labels_;
};

}  // namespace lissos
