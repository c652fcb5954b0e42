#include "interp/points/prefix_rows.hpp"

#include <algorithm>
#include <array>

#include "interp/points/frequency_search.hpp"

namespace lissos {
namespace {

// A row takes a fraction of a microsecond in 64-bit integers, so this many make a poll's cost negligible.
constexpr unsigned kPrefixesBetweenPolls = 256;

}  // namespace

RowPlan::RowPlan(int variables, int half_degree) : half_degree_(half_degree) {
  const MultiIndexSet terms(variables, 2 * half_degree);
  for (const std::vector<int>& ranks : ranks_by_last_variable(terms)) {
    std::vector<Row>& rows = groups_.emplace_back();
    for (const int rank : ranks) {
      rows.push_back({{}, rank < terms.size_up_to(half_degree)});
      for (int i = 0; i < variables; ++i) {
        if (terms[rank][i] > 0) rows.back().factors.push_back({i, terms[rank][i]});
      }
    }
  }
}

PrefixRows::PrefixRows(const RowPlan& plan, int size, bool binary, std::function<void()> poll)
    : plan_(plan), binary_(binary), poll_(std::move(poll)), echelon_(size) {
  for (int k = 0; k < 4 * size; ++k) folds_.push_back(fold(k, size));
}

bool PrefixRows::push(int frequency) {
  ranks_.push_back(echelon_.rank());
  frequencies_.push_back(frequency);
  const std::vector<RowPlan::Row>& group = plan_.group(length(frequencies_) - 1);
  // The first rows reject most frequencies at less cost than counting columns. The last ones fill in.
  const bool last = length(frequencies_) == plan_.variables();
  const RowPlan::Row* const counting_point = last ? &group[group.size() / 2] : nullptr;
  for (const RowPlan::Row& row : group) {
    if (&row == counting_point && !has_enough_columns()) {
      pop();
      return false;
    }
    if (++rows_built_ % kPrefixesBetweenPolls == 0 || echelon_.promoted()) poll_();
    build(row);
    const auto differs = [this](FoldedRow::Entry entry) { return entry.count != entries_[0].count; };
    if ((binary_ && row.in_basis && std::ranges::any_of(entries_, differs)) || !echelon_.add(entries_)) {
      pop();
      return false;
    }
  }
  return true;
}

void PrefixRows::pop() {
  echelon_.truncate(ranks_.back());
  ranks_.pop_back();
  frequencies_.pop_back();
}

bool PrefixRows::has_enough_columns() {
  std::vector<bool> used(folds_.size() / 4);
  std::array<Index, 2> spare = {0, 0};
  for (Index variable = 0; variable < plan_.variables(); ++variable) {
    for (const RowPlan::Row& row : plan_.group(variable)) {
      build(row);
      if (entries_.empty()) return false;
      Index& count = spare[entries_[0].column % 2];
      --count;
      for (const FoldedRow::Entry entry : entries_) {
        count += used[entry.column] ? 0 : 1;
        used[entry.column] = true;
      }
    }
  }
  return spare[0] >= 0 && spare[1] >= 0;
}

void PrefixRows::build(const RowPlan::Row& row) {
  const int period = static_cast<int>(folds_.size());
  sums_.assign(1, 0);
  for (const RowPlan::Factor& factor : row.factors) {
    std::int64_t product = std::int64_t{factor.exponent} * frequencies_[factor.variable];
    if (product >= period) product %= period;
    const int step = static_cast<int>(product);
    for (std::size_t k = 0, count = sums_.size(); k < count; ++k) {
      const int sum = sums_[k];
      sums_[k] = sum + step - (sum + step >= period ? period : 0);
      // The cosine is even, so the first sign stays +.
      if (&factor != row.factors.data()) sums_.push_back(sum - step + (sum < step ? period : 0));
    }
  }
  entries_.clear();
  for (const int sum : sums_) entries_.push_back({folds_[sum].column, folds_[sum].sign});
  std::ranges::sort(entries_, {}, &FoldedRow::Entry::column);
  std::size_t kept = 0;
  for (const FoldedRow::Entry entry : entries_) {
    if (kept > 0 && entries_[kept - 1].column == entry.column) {
      entries_[kept - 1].count += entry.count;
    } else {
      entries_[kept++] = entry;
    }
    if (entries_[kept - 1].count == 0) --kept;
  }
  entries_.resize(kept);
}

}  // namespace lissos
