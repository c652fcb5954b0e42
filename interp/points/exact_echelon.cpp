#include "interp/points/exact_echelon.hpp"

#include <boost/multiprecision/cpp_int.hpp>
#include <limits>
#include <numeric>
#include <optional>

namespace lissos {
namespace {

// Most entries stay short even after one has overflowed, and cpp_int holds those without allocating.
using UnboundedInteger =
    boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>, boost::multiprecision::et_off>;

/// out = a x - b y. False on overflow; the least integer counts as one, since it has no negative.
bool cross_difference(std::int64_t a, std::int64_t x, std::int64_t b, std::int64_t y, std::int64_t& out) {
  std::int64_t left = 0;
  std::int64_t right = 0;
  return !__builtin_mul_overflow(a, x, &left) && !__builtin_mul_overflow(b, y, &right) &&
         !__builtin_sub_overflow(left, right, &out) && out != std::numeric_limits<std::int64_t>::min();
}

bool cross_difference(const UnboundedInteger& a, const UnboundedInteger& x, const UnboundedInteger& b,
                      const UnboundedInteger& y, UnboundedInteger& out) {
  out = a * x - b * y;
  return true;
}

enum class Reduction { independent, dependent, overflow };

/// A row's pivot is its last entry, and is positive. A new row is reduced only until its own last column is
/// free, which for sparse rows takes few steps.
template <class Integer>
struct EchelonRows {
  struct Term {
    int column;
    Integer value;
  };
  std::vector<Term> terms;
  std::vector<Index> starts = {0};
  std::vector<int> owners;  ///< by column, the row with its pivot there, or -1
  std::vector<Term> current;
  std::vector<Term> next;

  Index rank() const { return length(starts) - 1; }

  void truncate(Index kept) {
    for (; rank() > kept; starts.pop_back()) owners[terms[starts.back() - 1].column] = -1;
    terms.resize(starts.back());
  }

  Reduction add(std::span<const FoldedRow::Entry> row) {
    current.clear();
    for (const auto [column, count] : row) current.push_back({column, count});
    while (!current.empty() && owners[current.back().column] >= 0) {
      if (!eliminate(owners[current.back().column])) return Reduction::overflow;
    }
    if (current.empty()) return Reduction::dependent;
    remove_content();
    if (current.back().value < 0) {
      for (Term& term : current) term.value = -term.value;
    }
    owners[current.back().column] = static_cast<int>(rank());
    terms.insert(terms.end(), current.begin(), current.end());
    starts.push_back(length(terms));
    return Reduction::independent;
  }

  /// Cancels the last entry of `current` against a stored row, without fractions.
  bool eliminate(int row) {
    using std::gcd;
    const Term* stored = terms.data() + starts[row];
    const Term* const stored_end = terms.data() + starts[row + 1] - 1;
    const Term* own = current.data();
    const Term* const own_end = own + current.size() - 1;
    Integer a = stored_end->value;
    Integer b = own_end->value;
    if (a != 1) {
      const Integer common = gcd(a, b);
      a /= common;
      b /= common;
    }
    const Integer zero = 0;
    Integer value = 0;
    next.clear();
    // Both rows end in the same column, which stops either side of the merge.
    while (own != own_end || stored != stored_end) {
      const int column = std::min(own->column, stored->column);
      const Integer& x = own->column == column ? own++->value : zero;
      const Integer& y = stored->column == column ? stored++->value : zero;
      if (!cross_difference(a, x, b, y, value)) return false;
      if (value != 0) next.push_back({column, value});
    }
    current.swap(next);
    if (a != 1) remove_content();
    return true;
  }

  void remove_content() {
    using std::gcd;
    Integer content = 0;
    for (const Term& term : current) {
      if (term.value == 1 || term.value == -1) return;
      content = gcd(content, term.value);
      if (content == 1) return;
    }
    for (Term& term : current) term.value /= content;
  }
};

}  // namespace

struct ExactEchelon::State {
  EchelonRows<std::int64_t> narrow;
  /// A copy of `narrow` and the rows that came after it overflowed.
  std::optional<EchelonRows<UnboundedInteger>> wide;
};

ExactEchelon::ExactEchelon(int columns) : state_(std::make_unique<State>()) {
  state_->narrow.owners.assign(columns, -1);
}

ExactEchelon::~ExactEchelon() = default;

bool ExactEchelon::add(std::span<const FoldedRow::Entry> row) {
  auto& [narrow, wide] = *state_;
  if (!wide) {
    const Reduction outcome = narrow.add(row);
    if (outcome != Reduction::overflow) return outcome == Reduction::independent;
    wide.emplace();
    wide->starts = narrow.starts;
    wide->owners = narrow.owners;
    for (const auto [column, value] : narrow.terms) wide->terms.push_back({column, value});
  }
  return wide->add(row) == Reduction::independent;
}

Index ExactEchelon::rank() const {
  const auto& [narrow, wide] = *state_;
  return wide ? wide->rank() : narrow.rank();
}

void ExactEchelon::truncate(Index rank) {
  auto& [narrow, wide] = *state_;
  if (rank <= narrow.rank()) wide.reset();
  wide ? wide->truncate(rank) : narrow.truncate(rank);
}

bool ExactEchelon::promoted() const { return state_->wide.has_value(); }

}  // namespace lissos
