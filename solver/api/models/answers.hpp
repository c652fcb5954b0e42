#pragma once

#include "solver/api/models/model.hpp"
#include "solver/sos/minimize.hpp"
#include "solver/sos/program.hpp"

namespace lissos {

/// What the results of polynomial problems and SOS programs share.
class CertifiedAnswer : public Answer {
 public:
  explicit CertifiedAnswer(const Statement& statement);
  virtual std::vector<const Certificate*> certificates() const = 0;

  const std::vector<Variable> variables;
  /// One for each coordinate.
  const std::vector<std::string> names;
  /// The storage of the last weight handed out through the C API.
  mutable std::string weight;
};

class PolynomialAnswer final : public CertifiedAnswer {
 public:
  PolynomialAnswer(const Statement& statement, PolynomialResult solved)
      : CertifiedAnswer(statement), result(std::move(solved)), maximize_(statement.maximize) {}

  Verdict verdict() const override { return result.verdict(); }
  std::optional<double> objective() const override {
    return result.best_point ? std::optional(static_cast<double>(result.best_point->value)) : std::nullopt;
  }
  void describe(Json& object, bool details) const override;
  std::string summary() const override;
  std::vector<const Certificate*> certificates() const override;

  const PolynomialResult result;

 private:
  std::string point_text(const FeasiblePoint& point) const;

  bool maximize_;
};

class ProgramAnswer final : public CertifiedAnswer {
 public:
  ProgramAnswer(const Statement& statement, ProgramResult solved);

  Verdict verdict() const override { return result.verdict(); }
  std::optional<double> objective() const override { return result.objective; }
  void describe(Json& object, bool details) const override;
  std::string summary() const override;
  std::vector<const Certificate*> certificates() const override;

  const std::vector<Unknown> unknowns;
  const ProgramResult result;

 private:
  /// The value of unknown k as a .pop expression.
  std::string unknown_text(std::size_t k, bool brief) const;

  std::vector<std::string> labels_;
};

}  // namespace lissos
