#pragma once

#include <mutex>

#include "solver/api/models/model.hpp"
#include "solver/run/conic_session.hpp"

namespace lissos {

class ConicModel final : public Model {
 public:
  explicit ConicModel(ConicData stated) : data(std::move(stated)) {}
  std::unique_ptr<Answer> solve(const Options& options, Run& run) override;
  Exported exported(const Options& options, Run& run) const override;
  std::string preview(const Options& options, Run& run) const override;

  ConicData data;
  ConicSession solver;
  /// Held during each call of a user's cone.
  std::shared_ptr<std::mutex> callbacks = std::make_shared<std::mutex>();
};

class ConicAnswer final : public Answer {
 public:
  explicit ConicAnswer(ConicResult solved) : result(std::move(solved)) {}

  Verdict verdict() const override { return result.verdict(); }
  std::optional<double> objective() const override;
  void describe(Json& object, bool details) const override;
  std::string summary() const override;
  /// The vector 'x', 'y', 's' or 'z'; null if it is the side of a ray that means nothing.
  const Vector<double>* vector(char name) const;

  const ConicResult result;
};

}  // namespace lissos
