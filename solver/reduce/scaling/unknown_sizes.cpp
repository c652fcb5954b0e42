#include "solver/reduce/scaling/unknown_sizes.hpp"

#include <algorithm>

#include "solver/reduce/scaling/scaling.hpp"

namespace lissos {
namespace {

/// The size of each Unknown's factors in an entry, and under kNoUnknown that of the known part.
using PartSizes = std::map<int, Rational>;

class SizeEstimate {
 public:
  explicit SizeEstimate(const Statement& statement) : sizes_(statement.unknowns.size()) {
    for (int k = 0; k < length(statement.unknowns); ++k)
      owners_.insert(owners_.end(), statement.unknowns[k].count, k);
  }

  /// A plain inequality is often a loose cap, so it counts only where nothing else does.
  void add(const Symmetric<Affine>& p, bool is_cap, bool by_entries) {
    Symmetric<PartSizes> sizes{std::vector<PartSizes>(by_entries ? p.entries.size() : 1),
                               by_entries ? p.size : 1, by_entries && p.hermitian};
    for (std::size_t e = 0; e < p.entries.size(); ++e) {
      for (const auto& [unknown, factor] : p.entries[e]) {
        Rational& size =
            sizes.entries[by_entries ? e : 0][unknown == kNoUnknown ? unknown : owners_[unknown]];
        size = std::max(size, size_of(factor));
      }
    }
    (is_cap ? caps_ : constraints_).push_back(std::move(sizes));
  }

  std::vector<Rational> sizes(bool spreading) {
    if (spreading) {
      while (suggest(constraints_, false) || suggest(constraints_, true) || suggest(caps_, true) || seed()) {
      }
    } else {
      const std::vector<Rational> none = sizes_;
      suggest(constraints_, false);
      const std::vector<Rational> suggested = std::exchange(sizes_, none);
      suggest(caps_, false);
      for (std::size_t k = 0; k < sizes_.size(); ++k) sizes_[k] = suggested[k] > 0 ? suggested[k] : sizes_[k];
    }
    std::vector<Rational> all;
    for (const int k : owners_) all.push_back(sizes_[k] > 0 ? sizes_[k] : 1);
    return all;
  }

 private:
  Rational settled_size(const PartSizes& entry) const {
    Rational size = 0;
    for (const auto& [k, part] : entry) size = std::max(size, k == kNoUnknown ? part : part * sizes_[k]);
    return size;
  }

  /// One round. An entry off the diagonal is as large as its two diagonal entries allow. With `loosely`, an
  /// entry of which nothing is known is as large as the rest of its matrix. False if no unknown got a size.
  bool suggest(const std::vector<Symmetric<PartSizes>>& constraints, bool loosely) {
    std::map<int, Rational> found;
    for (const Symmetric<PartSizes>& p : constraints) {
      const std::vector<Position> positions = entry_positions(p.size, p.hermitian);
      std::vector<Rational> sizes, diagonal(p.size);
      for (std::size_t e = 0; e < positions.size(); ++e) {
        sizes.push_back(settled_size(p.entries[e]));
        if (positions[e].row == positions[e].column) diagonal[positions[e].row] = sizes[e];
      }
      const Rational largest = std::ranges::max(sizes);
      for (std::size_t e = 0; e < positions.size(); ++e) {
        const long double product = approximate(diagonal[positions[e].row] * diagonal[positions[e].column]);
        Rational size = sizes[e];
        if (size == 0 && product > 0) size = exactly(std::ldexp(1.0L, std::ilogb(product) / 2));
        if (size == 0 && loosely) size = largest;
        for (const auto& [k, part] : p.entries[e]) {
          if (k != kNoUnknown && sizes_[k] == 0 && size > 0) found[k] = std::max(found[k], size / part);
        }
      }
    }
    for (const auto& [k, size] : found) sizes_[k] = size;
    return !found.empty();
  }

  /// Unknowns that no known part reaches have no scale of their own, so one of them gets the size 1.
  bool seed() {
    const auto open = std::ranges::find(sizes_, 0);
    if (open == sizes_.end()) return false;
    *open = 1;
    return true;
  }

  std::vector<int> owners_;
  std::vector<Symmetric<PartSizes>> constraints_, caps_;
  /// Of each Unknown; 0 while it has none.
  std::vector<Rational> sizes_;
};

}  // namespace

std::vector<Rational> expected_sizes(const Statement& statement,
                                     const std::vector<Symmetric<Affine>>& constraints,
                                     const std::vector<Affine>& equations, bool spreading) {
  SizeEstimate estimate(statement);
  for (const Symmetric<Affine>& p : constraints)
    estimate.add(p, p.size == 1 && !has_variables(p.entries[0]), spreading);
  for (const Affine& equation : equations) estimate.add({{equation}}, false, spreading);
  return estimate.sizes(spreading);
}

}  // namespace lissos
