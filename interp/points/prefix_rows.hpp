#pragma once

#include <functional>
#include <vector>

#include "interp/points/exact_echelon.hpp"

namespace lissos {

/// The multi-indices of degree up to 2d, laid out for building A one variable at a time.
class RowPlan {
 public:
  struct Factor {
    int variable;
    int exponent;
  };
  struct Row {
    std::vector<Factor> factors;
    bool in_basis;  ///< one of the first L
  };

  RowPlan(int variables, int half_degree);
  int variables() const { return static_cast<int>(groups_.size()); }
  int half_degree() const { return half_degree_; }
  /// The rows whose last variable is this one, by degree.
  const std::vector<Row>& group(Index variable) const { return groups_[variable]; }

 private:
  int half_degree_;
  std::vector<std::vector<Row>> groups_;
};

/// The rows of A that the first few frequencies determine, in exact echelon form.
class PrefixRows {
 public:
  /// With `binary`, the nonzero entries of each of the first L rows must also be equal. `poll` is called
  /// every so often, and may throw; the object is then of no further use.
  PrefixRows(const RowPlan& plan, int size, bool binary, std::function<void()> poll);

  const std::vector<int>& frequencies() const { return frequencies_; }
  /// Appends a frequency in [0, N). False, with nothing changed, if one of its rows fails.
  bool push(int frequency);
  void pop();

 private:
  /// Whether, with all frequencies set, the even rows of A reach at least as many columns as they number, and
  /// the odd ones too. Elimination would find a shortage only at its last, most costly rows.
  bool has_enough_columns();
  /// fold_row without its allocations, into `entries_`.
  void build(const RowPlan::Row& row);

  const RowPlan& plan_;
  bool binary_;
  std::function<void()> poll_;
  unsigned rows_built_ = 0;
  std::vector<Fold> folds_;  ///< over one period
  ExactEchelon echelon_;
  std::vector<int> frequencies_;
  std::vector<Index> ranks_;  ///< of the echelon form before each frequency
  std::vector<int> sums_;
  std::vector<FoldedRow::Entry> entries_;
};

}  // namespace lissos
