#pragma once

#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <string>

#include "solver/run/planning/options.hpp"

namespace lissos {

using Json = nlohmann::ordered_json;

/// The result of solving a model of any kind.
class Answer {
 public:
  virtual ~Answer() = default;
  virtual Verdict verdict() const = 0;
  virtual std::optional<double> objective() const = 0;
  /// Adds the keys of this kind of result; with `details`, the bulky ones too.
  virtual void describe(Json& object, bool details) const = 0;
  /// The lines of the summary below the status, each ending in a newline.
  virtual std::string summary() const = 0;

  Effort effort;
};

/// A model as a conic problem whose optimum is the model's, or with `negated` its negative.
struct Exported {
  ConicProblem<double> problem;
  bool negated = false;
};

/// The problem that a handle holds: a polynomial problem, an SOS program or a conic program.
class Model {
 public:
  virtual ~Model() = default;
  /// An interruption gives an answer with that status, never an exception.
  virtual std::unique_ptr<Answer> solve(const Options& options, Run& run) = 0;
  virtual Exported exported(const Options& options, Run& run) const = 0;
  /// Lines on the sizes, and where it can be predicted the cost, of a solve.
  virtual std::string preview(const Options& options, Run& run) const = 0;
};

/// A line of a summary.
std::string summary_line(std::string_view key, std::string_view value);
Json optional_json(const std::optional<double>& value);

}  // namespace lissos
