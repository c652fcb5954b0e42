#pragma once

#include <memory>
#include <span>

#include "interp/points/lattice.hpp"

namespace lissos {

/// Sparse integer rows in echelon form, added and taken back one at a time. The arithmetic is exact: it runs
/// in 64-bit integers, and in unbounded ones from the row that overflows until that row is taken back.
class ExactEchelon {
 public:
  explicit ExactEchelon(int columns);
  ~ExactEchelon();

  /// Adds a row, sorted by column and without zeros. False, with nothing changed, if it depends on the
  /// others.
  bool add(std::span<const FoldedRow::Entry> row);
  Index rank() const;
  /// Keeps only the first `rank` rows that were added.
  void truncate(Index rank);
  /// Whether the rows are held in unbounded integers.
  bool promoted() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace lissos
