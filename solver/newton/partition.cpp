#include "solver/newton/partition.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <cmath>
#include <type_traits>
#include <utility>

#include "cones/second_order.hpp"
#include "interp/base/limits.hpp"
#include "solver/newton/cone_block.hpp"
#include "solver/newton/core_system.hpp"

namespace lissos {
namespace {

// A group of at most this many variables is a dense block whatever its pattern.
constexpr Index kSmallGroup = 32;
// A row or column with more entries than this fills a part of the system that is worth keeping sparse,
// if there are kOutlierRatio times fewer of its like than it has entries.
constexpr Index kLongLine = 200;
constexpr Index kOutlierRatio = 4;
// The factor of a sparse matrix, with its indices, in multiples of the matrix's entries: a guess.
constexpr double kTypicalFill = 10;

/// What the analysis needs of a problem, whatever its scalar.
struct ProblemPattern {
  Index variables;
  std::vector<ConeSpan> spans;
  std::vector<bool> separable;
  std::vector<bool> invertible;
  IndexLists g_rows;
  IndexLists a_columns;
};

template <class T>
IndexLists column_lists(const SparseMatrix<T>& matrix) {
  IndexLists lists;
  for (Index j = 0; j < matrix.cols(); lists.close(), ++j) {
    poll_limits();
    for (typename SparseMatrix<T>::InnerIterator entry(matrix, j); entry; ++entry) lists.push(entry.row());
  }
  return lists;
}

void sort_distinct(std::vector<Index>& items) {
  std::ranges::sort(items);
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

/// Of these second-order cones, those that are worth splitting.
std::vector<Index> cones_to_split(const ProblemPattern& pattern, const std::vector<Index>& candidates) {
  std::vector<std::pair<Index, Index>> by_variables;
  for (const Index k : candidates) {
    std::vector<Index> variables;
    double entries = 0;
    for (Index row = pattern.spans[k].row; row < pattern.spans[k].row + pattern.spans[k].rows; ++row) {
      variables.insert(variables.end(), pattern.g_rows[row].begin(), pattern.g_rows[row].end());
      // A long row is lifted.
      entries += length(pattern.g_rows[row]) * std::min(length(pattern.g_rows[row]), kLongLine);
    }
    sort_distinct(variables);
    if (length(variables) > kLongLine && kTypicalFill * entries < pow(length(variables), 2))
      by_variables.emplace_back(length(variables), k);
  }
  // Each one adds two solves of the whole system to a factorization, and two dense columns.
  std::ranges::sort(by_variables, std::greater());
  std::vector<Index> split;
  for (const auto& [variables, k] : by_variables) {
    const double columns = 2.0 * (length(split) + 1);
    if (columns * columns * static_cast<double>(pattern.variables) < pow(variables, 3) / 3)
      split.push_back(k);
  }
  return split;
}

class Partitioner {
 public:
  Partitioner(const ProblemPattern& pattern, Partition& result) : p_(pattern), result_(result) {
    for (Index k = 0; k < length(p_.spans); cone_variables_.close(), ++k) {
      std::vector<Index> variables;
      for (Index row = p_.spans[k].row; row < p_.spans[k].row + p_.spans[k].rows && !p_.separable[k]; ++row) {
        variables.insert(variables.end(), p_.g_rows[row].begin(), p_.g_rows[row].end());
      }
      sort_distinct(variables);
      for (const Index variable : variables) cone_variables_.push(variable);
    }
    find_inverted_cones();
    list_terms();
    place(connected_groups());
  }

  const IndexLists& cone_variables() const { return cone_variables_; }

 private:
  template <class Visit>
  void for_each_separable_row(Visit visit) const {
    for (Index k = 0; k < length(p_.spans); ++k) {
      for (Index i = 0; i < p_.spans[k].rows && p_.separable[k]; ++i) visit(k, p_.spans[k].row + i);
    }
  }

  /// Such a cone has variables of its own, one a row, and few separable rows touch them.
  void find_inverted_cones() {
    const IndexLists cones_of = cone_variables_.transposed(p_.variables);
    std::vector<Index> touches(p_.spans.size(), 0);
    std::vector<Index> last_row(p_.spans.size(), -1);
    for_each_separable_row([&](Index, Index row) {
      for (const Index variable : p_.g_rows[row]) {
        if (cones_of[variable].size() != 1) continue;
        const Index k = cones_of[variable][0];
        if (std::exchange(last_row[k], row) != row) ++touches[k];
      }
    });
    inverted_.assign(p_.variables, false);
    for (Index k = 0; k < length(p_.spans); ++k) {
      const Indices variables = cone_variables_[k];
      const Index size = p_.spans[k].rows;
      bool fits = p_.invertible[k] && size >= Partition::kLeastInvertedCone && length(variables) == size &&
                  2 * touches[k] <= size;
      for (Index i = 0; i < size && fits; ++i) {
        fits = p_.g_rows[p_.spans[k].row + i].size() == 1 && cones_of[variables[i]].size() == 1;
      }
      for (Index i = 0; i < size && fits; ++i) inverted_[variables[i]] = true;
    }
  }

  void list_terms() {
    Index long_rows = 0;
    for_each_separable_row(
        [&](Index, Index row) { long_rows += length(p_.g_rows[row]) > kLongLine ? 1 : 0; });
    const auto add = [this](Index cone, Index row, Indices variables) {
      if (variables.empty()) return;
      result_.terms.push_back({cone, row});
      for (const Index variable : variables) result_.term_variables.push(variable);
      result_.term_variables.close();
    };
    for (Index k = 0; k < length(p_.spans); ++k) add(k, -1, cone_variables_[k]);
    for_each_separable_row([&](Index k, Index row) {
      const Indices variables = p_.g_rows[row];
      if (length(variables) <= std::max(kLongLine, kOutlierRatio * long_rows) &&
          std::ranges::none_of(variables, [this](Index variable) { return inverted_[variable]; })) {
        return add(k, row, variables);
      }
      result_.lifted.push_back(row);
    });
  }

  std::vector<Partition::Group> connected_groups() {
    boost::disjoint_sets_with_storage<> sets(p_.variables);
    for (Index t = 0; t < length(result_.terms); ++t) {
      for (const Index variable : result_.term_variables[t])
        sets.union_set(result_.term_variables[t][0], variable);
    }
    std::vector<Partition::Group> groups;
    std::vector<Index> number(p_.variables, -1);
    const auto group_of = [&](Index variable) -> Partition::Group& {
      Index& k = number[sets.find_set(variable)];
      if (k < 0) {
        k = length(groups);
        groups.emplace_back().inverted = inverted_[variable];
      }
      return groups[k];
    };
    std::vector<Index> seen_by(result_.rows, -1);
    for (Index variable = 0; variable < p_.variables; ++variable)
      group_of(variable).variables.push_back(variable);
    for (Index t = 0; t < length(result_.terms); ++t)
      group_of(result_.term_variables[t][0]).terms.push_back(t);
    for (Index k = 0; k < length(groups); ++k) {
      for (const Index variable : groups[k].variables) {
        for (const Index row : p_.a_columns[variable]) {
          if (std::exchange(seen_by[row], k) != k) groups[k].rows.push_back(row);
        }
      }
    }
    for (const Index row : result_.lifted) {
      for (const Index variable : p_.g_rows[row]) group_of(variable).rows.push_back(result_.rows);
      ++result_.rows;
    }
    for (Partition::Group& group : groups) sort_distinct(group.rows);
    return groups;
  }

  bool is_dense(const Partition::Group& group) const {
    const Index size = length(group.variables);
    return std::ranges::any_of(group.terms, [&](Index t) {
      return !result_.sparse || size <= kSmallGroup || 2 * length(result_.term_variables[t]) >= size;
    });
  }

  static void absorb(Partition::Group& whole, const Partition::Group& part) {
    whole.variables.insert(whole.variables.end(), part.variables.begin(), part.variables.end());
    whole.terms.insert(whole.terms.end(), part.terms.begin(), part.terms.end());
  }

  void place(std::vector<Partition::Group> groups) {
    // Eliminating a group fills the Schur complement on all its rows. A few long columns are better left in.
    Index long_columns = 0;
    for (const Partition::Group& group : groups) {
      if (length(group.rows) > kLongLine) long_columns += length(group.variables);
    }
    std::vector<Partition::Group>& blocks = result_.blocks;
    for (Partition::Group& group : groups) {
      const bool outlier =
          result_.sparse && length(group.rows) > std::max(kLongLine, kOutlierRatio * long_columns);
      if (!group.inverted && (!is_dense(group) || outlier)) {
        absorb(result_.rest, group);
      } else if (!blocks.empty() &&
                 length(blocks.back().variables) + length(group.variables) <= kSmallGroup &&
                 2 * length(group.rows) >= kSmallGroup && blocks.back().rows == group.rows) {
        // Small groups on the same many rows update the Schur complement together, through BLAS.
        absorb(blocks.back(), group);
        std::ranges::sort(blocks.back().variables);
      } else {
        blocks.push_back(std::move(group));
      }
    }
    std::ranges::sort(result_.rest.variables);
  }

  const ProblemPattern& p_;
  Partition& result_;
  IndexLists cone_variables_;
  std::vector<bool> inverted_;
};

/// The system that is left after eliminating the blocks.
struct CoreSize {
  explicit CoreSize(const Partition& partition) : order(partition.rows + length(partition.rest.variables)) {
    const auto add = [this](double clique) {
      largest_clique = std::max(largest_clique, clique);
      entries += clique * clique / 2;
    };
    for (const Partition::Group& block : partition.blocks) add(length(block.rows));
    for (const Index t : partition.rest.terms) add(length(partition.term_variables[t]));
    if (!partition.sparse || partition.fills_in) largest_clique = order;
  }

  double order;
  double largest_clique = 0;
  double entries = 0;
};

}  // namespace

template <class T>
Partition Partition::of(const ConicProblem<T>& problem) {
  ProblemPattern pattern{problem.c.size(),
                         cone_spans(problem.cones),
                         {},
                         {},
                         column_lists(problem.g).transposed(problem.g.rows()),
                         column_lists(problem.a)};
  std::vector<Index> second_order;
  for (const auto& [cone, dual] : problem.cones) {
    if (!dual && cone->dimension() > 2 && dynamic_cast<const SecondOrderCone<T>*>(cone.get()) != nullptr)
      second_order.push_back(length(pattern.separable));
    pattern.separable.push_back(cone->separable());
    pattern.invertible.push_back(dual || cone->closed_form());
  }
  // A stored zero could be the only entry of its row.
  std::vector<std::size_t> owner;
  for (std::size_t k = 0; k < pattern.spans.size(); ++k) owner.insert(owner.end(), pattern.spans[k].rows, k);
  std::vector<Index> entries(pattern.spans.size(), 0);
  for_each_entry(problem.g, [&](Index row, Index, T value) {
    ++entries[owner[row]];
    if (value == 0) pattern.invertible[owner[row]] = false;
  });

  Partition result;
  result.rows = problem.b.size();
  result.sparse = !std::is_same_v<T, Wide>;
  if (result.sparse) result.split = cones_to_split(pattern, second_order);
  for (const Index k : result.split) pattern.separable[k] = true;
  const Partitioner partitioner(pattern, result);
  IndexLists cliques;
  for (const Index term : result.rest.terms) {
    for (const Index variable : result.term_variables[term]) cliques.push(variable);
    cliques.close();
  }
  result.fills_in = !result.rest.terms.empty() &&
                    !sparse_pattern(cliques, problem.c.size(), result.rows + length(result.rest.variables));
  double largest = 0;
  for (Index k = 0; k < length(entries); ++k) {
    const double bytes =
        ConeBlock<T>::workspace_bytes(problem.cones[k], length(partitioner.cone_variables()[k]), entries[k]);
    // What a dual cone takes stays with its barrier.
    if (problem.cones[k].dual) result.workspace_bytes += bytes;
    if (!problem.cones[k].dual) largest = std::max(largest, bytes);
  }
  result.workspace_bytes += largest;
  return result;
}

template Partition Partition::of(const ConicProblem<double>&);
template Partition Partition::of(const ConicProblem<Extended>&);
template Partition Partition::of(const ConicProblem<Wide>&);

double Partition::flops() const {
  const CoreSize core(*this);
  double sum = pow(core.largest_clique, 3) / 3 + kTypicalFill * core.entries;
  for (const Group& block : blocks) {
    const double size = length(block.variables);
    const double width = length(block.rows);
    sum += block.inverted ? size * width * (sqrt(size) + width)
                          : size * (size * size / 3 + size * width + width * width);
  }
  return sum;
}

double Partition::entries() const {
  const CoreSize core(*this);
  const double whole = core.order * core.order;
  double sum = sparse ? std::min(whole, kTypicalFill * (core.entries + core.order)) : whole;
  sum += 2 * core.largest_clique * core.largest_clique;
  double order = core.order;
  for (const Group& block : blocks) order += length(block.variables);
  sum += 4 * order * length(split);
  for (const Group& block : blocks) {
    if (!block.inverted)
      sum += 1.0 * length(block.variables) * (length(block.variables) + length(block.rows));
  }
  return sum;
}

}  // namespace lissos
