#pragma once

#include <map>
#include "solver/relax/scaled_program.hpp"

namespace lissos {

/// The structure that a program uses, and the sizes of its blocks.
struct StructureReport {
  explicit StructureReport(const ScaledProgram& program);
  StructureReport() = default;

  std::vector<std::string> used;
  /// How many Gram matrices have each order.
  std::map<int, int, std::greater<>> blocks;
  double moments = 0;

  /// Counts another program's structure in.
  void add(const StructureReport& other);
  std::string text() const;
};

/// The moments of one entry of the piece.
double count_moments(const ScaledSos& sos);

}  // namespace lissos
