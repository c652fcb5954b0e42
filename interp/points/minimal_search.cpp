#include "interp/points/minimal_search.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <tbb/task_group.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <climits>
#include <cmath>
#include <mutex>
#include <numeric>
#include <optional>
#include <shared_mutex>
#include <thread>

#include "interp/base/threads.hpp"
#include "interp/points/prefix_rows.hpp"

namespace lissos {
namespace {

// How often the position is saved and shown, and so the most that a killed process loses.
constexpr std::chrono::seconds kSaveInterval{5};
// How often the processes of a team tell each other how far they are.
constexpr std::chrono::milliseconds kMeetingInterval{50};
// Short against a subtree, long against waking up.
constexpr std::chrono::microseconds kListeningPause{100};
// Each thread takes whole subtrees below this many frequencies: there are about N of them at a time.
constexpr Index kSharedDepth = 2;

/// How many more even rows than odd ones A has, for each number of odd frequencies. The signed sums of a row
/// have one parity, which folding keeps, so A has two blocks. With q odd frequencies the difference is the
/// coefficient of t^2d in (1 + t)^-q (1 - t)^-(n + 1 - q).
std::vector<Index> parity_excesses(int variables, int half_degree) {
  std::vector<Index> excesses;
  for (int odd = 0; odd <= variables; ++odd) {
    std::vector<Index> series(2 * half_degree + 1, 1);
    for (int i = 0; i < variables; ++i) {
      for (Index k = 1; k < length(series); ++k) series[k] += i < odd ? -series[k - 1] : series[k - 1];
    }
    excesses.push_back(series.back());
  }
  return excesses;
}

/// The calling thread's part in a search: it hears of interrupts, saves the position, and meets the team.
class SearchWatch {
 public:
  using Clock = std::chrono::steady_clock;

  SearchWatch(const RowPlan& plan, const std::function<void(const SearchPosition&)>& save,
              const Observer& observer)
      : plan_(plan), save_(save), observer_(observer) {}

  const Team& team() const { return observer_.team; }

  /// Lowers `end` to the first task that has succeeded anywhere. True once all processes are `done`. Throws
  /// to end the search.
  bool look(bool done, std::atomic<Index>& end, const std::function<SearchPosition()>& frontier) {
    if (!done && team().size() > 1 && Clock::now() < met_ + kMeetingInterval) return false;
    std::array<double, 4> state = {done ? 1.0 : 0.0, static_cast<double>(end),
                                   observer_.stop_requested() ? 0.0 : 1.0,
                                   Clock::now() < saved_ + kSaveInterval ? 1.0 : 0.0};
    team().meet(0, state);
    met_ = Clock::now();
    const auto [all_done, first_success, going, recently_saved] = state;
    for (Index seen = end; first_success < seen;) end.compare_exchange_weak(seen, first_success);
    if (going == 0 || recently_saved == 0) {
      const SearchPosition position = earliest(frontier());
      save_(position);
      if (going == 0) throw Error(Fault::interrupted, "interrupted");
      observer_.note(fmt::format("n = {}, d = {}: searching N = {}, r = {}, ...", plan_.variables(),
                                 plan_.half_degree(), position.size, fmt::join(position.frequencies, ", ")));
      saved_ = Clock::now();
    }
    return all_done == 1;
  }

  /// The first of the team's positions, which are all at one N.
  SearchPosition earliest(const SearchPosition& own) const {
    SearchPosition first{own.size, {}};
    bool contending = true;
    for (Index k = 0; k < plan_.variables(); ++k) {
      const double mine = !contending ? HUGE_VAL : k < length(own.frequencies) ? own.frequencies[k] : 0;
      double least = mine;
      team().meet(own.size, {&least, 1});
      if (least == 0) break;
      first.frequencies.push_back(static_cast<int>(least));
      contending = mine == least;
    }
    return first;
  }

 private:
  const RowPlan& plan_;
  const std::function<void(const SearchPosition&)>& save_;
  const Observer& observer_;
  Clock::time_point met_ = Clock::now();
  Clock::time_point saved_ = met_;
};

/// The search at one N. A set of frequencies can pass only if all its subsets do, so each node tries only
/// those that passed beside its parent's prefix.
class CurveSearch {
 public:
  using Frequencies = std::vector<int>;

  CurveSearch(const RowPlan& plan, SearchPosition start, SearchWatch& watch)
      : plan_(plan), start_(std::move(start)), watch_(watch), frontier_(start_.frequencies) {
    const double rows = count_multi_indices(plan.variables(), 2 * plan.half_degree());
    for (const Index excess : parity_excesses(plan.variables(), plan.half_degree())) {
      const Index even = (static_cast<Index>(rows) + excess) / 2;
      parity_fits_.push_back(even <= (start_.size + 1) / 2 && even - excess <= start_.size / 2);
    }
  }

  std::optional<Frequencies> run() {
    if (plan_.variables() == 1) return Frequencies{1};
    Frequencies candidates(start_.size - 2);
    std::iota(candidates.begin(), candidates.end(), 2);
    return search_shared({1}, candidates);
  }

  /// Everything before it has failed.
  SearchPosition frontier() const {
    const std::lock_guard lock(mutex_);
    return {start_.size, frontier_};
  }

 private:
  /// Thrown through a thread's recursion when its subtree cannot change the result.
  struct Abandoned {};
  /// What a thread does with candidate k, given the rows of the prefix. True ends the loop at k.
  using Task = std::function<bool(PrefixRows& rows, Index k, int lane)>;

  /// The candidates that are not before the start, and that leave room for a parity that fits.
  Frequencies admissible(const Frequencies& prefix, std::span<const int> candidates) const {
    const Frequencies& start = start_.frequencies;
    const bool resumed =
        start.size() > prefix.size() && std::equal(prefix.begin(), prefix.end(), start.begin());
    const auto odd = parity_fits_.begin() + std::ranges::count_if(prefix, [](int r) { return r % 2 == 1; });
    const Index open = plan_.variables() - length(prefix);
    const auto fits = [&](int parity) { return std::count(odd + parity, odd + parity + open, true) > 0; };
    const bool allowed[] = {fits(0), fits(1)};
    Frequencies kept;
    for (const int r : candidates) {
      if (allowed[r % 2] && !(resumed && r < start[prefix.size()])) kept.push_back(r);
    }
    return kept;
  }

  static bool passes(PrefixRows& rows, int frequency) {
    if (!rows.push(frequency)) return false;
    rows.pop();
    return true;
  }

  /// One thread's depth-first search below `rows`, which hold the answer if it returns true.
  bool search_alone(PrefixRows& rows, std::span<const int> inherited, int lane) {
    const Index open = plan_.variables() - length(rows.frequencies());
    if (open == 0) return true;
    publish(lane, rows.frequencies());
    Frequencies candidates = admissible(rows.frequencies(), inherited);
    if (open > 1) std::erase_if(candidates, [&](int r) { return !passes(rows, r); });
    for (Index k = 0; k + open <= length(candidates); ++k) {
      if (!rows.push(candidates[k])) continue;
      if (search_alone(rows, std::span(candidates).subspan(k + 1), lane)) return true;
      rows.pop();
    }
    return false;
  }

  /// The same for the first levels, whose loops all threads share.
  std::optional<Frequencies> search_shared(const Frequencies& prefix, std::span<const int> inherited) {
    const Index open = plan_.variables() - length(prefix);
    advance(prefix);
    Frequencies candidates = admissible(prefix, inherited);
    if (open > 1) {
      share(prefix, candidates, false, [&](PrefixRows& rows, Index k, int) {
        if (!passes(rows, candidates[k])) candidates[k] = 0;
        return false;
      });
      std::vector<double> verdicts(candidates.begin(), candidates.end());
      watch_.team().meet(length(verdicts), verdicts);
      candidates.assign(verdicts.begin(), verdicts.end());
      std::erase(candidates, 0);
    }
    if (open > 1 && length(prefix) < kSharedDepth) {
      for (Index k = 0; k + open <= length(candidates); ++k) {
        Frequencies longer = prefix;
        longer.push_back(candidates[k]);
        if (auto found = search_shared(longer, std::span(candidates).subspan(k + 1))) return found;
      }
      return std::nullopt;
    }
    return share(prefix, candidates, true, [&](PrefixRows& rows, Index k, int lane) {
      if (!rows.push(candidates[k])) return false;
      if (search_alone(rows, std::span(candidates).subspan(k + 1), lane)) return true;
      rows.pop();
      return false;
    });
  }

  /// Hands the candidates out in order to the processes in turn, and there to whichever thread is free.
  /// Returns the frequencies of the first task that succeeds. With `refuting`, a task that fails moves the
  /// frontier.
  std::optional<Frequencies> share(const Frequencies& prefix, const Frequencies& candidates, bool refuting,
                                   const Task& task) {
    std::optional<Frequencies> answer;
    const Team& team = watch_.team();
    Index next = team.rank();
    std::atomic<Index> end = length(candidates);  // tasks from here on do not matter
    std::shared_mutex helping;                    // held by each other thread while it works
    lanes_.assign(thread_budget(), {});
    const auto look = [&](bool done) { return watch_.look(done, end, [this] { return frontier(); }); };

    const auto work = [&](int lane) {
      Index k = -1;
      PrefixRows rows(plan_, start_.size, true, [&] {
        if (lane == 0) look(false);
        if (k >= end) throw Abandoned{};
      });
      const auto take = [&] {
        const std::lock_guard lock(mutex_);
        k = std::exchange(next, next + team.size());
        lanes_[lane].clear();
        if (k < end && refuting) {
          lanes_[lane] = prefix;
          lanes_[lane].push_back(candidates[k]);
        }
        return k < end;
      };
      try {
        if (!std::ranges::all_of(prefix, [&](int r) { return rows.push(r); })) return;
        while (take()) {
          if (refuting) update_frontier();
          if (!task(rows, k, lane)) continue;
          const std::lock_guard lock(mutex_);
          if (!answer || rows.frequencies() < *answer) answer = rows.frequencies();
          for (Index seen = end; k < seen;) end.compare_exchange_weak(seen, k);
          return;
        }
      } catch (const Abandoned&) {
        return;
      }
    };

    tbb::task_group group;
    for (int lane = 1; lane < length(lanes_); ++lane) {
      group.run([&, lane] {
        const std::shared_lock presence(helping);
        work(lane);
      });
    }
    try {
      work(0);
      // Only this thread may hear of an interrupt, so it listens until the others are done.
      while (!std::unique_lock(helping, std::try_to_lock)) {
        look(false);
        std::this_thread::sleep_for(kListeningPause);
      }
    } catch (...) {
      end = 0;
      group.wait();
      throw;
    }
    group.wait();
    while (!look(true)) {
    }
    if (end == length(candidates)) return std::nullopt;
    return watch_.earliest({start_.size, answer.value_or(Frequencies(plan_.variables(), INT_MAX))})
        .frequencies;
  }

  void advance(const Frequencies& position) {
    const std::lock_guard lock(mutex_);
    frontier_ = std::max(frontier_, position);
  }

  void publish(int lane, const Frequencies& position) {
    {
      const std::lock_guard lock(mutex_);
      lanes_[lane] = position;
    }
    update_frontier();
  }

  void update_frontier() {
    const std::lock_guard lock(mutex_);
    const Frequencies* least = nullptr;
    for (const Frequencies& position : lanes_) {
      if (!position.empty() && (least == nullptr || position < *least)) least = &position;
    }
    if (least != nullptr && frontier_ < *least) frontier_ = *least;
  }

  const RowPlan& plan_;
  SearchPosition start_;
  SearchWatch& watch_;
  std::vector<bool> parity_fits_;  // by the number of odd frequencies

  mutable std::mutex mutex_;
  std::vector<Frequencies> lanes_;  // where each thread is; one that has succeeded stays there
  Frequencies frontier_;
};

}  // namespace

int least_possible_size(int variables, int half_degree) {
  const double size =
      count_multi_indices(variables, 2 * half_degree) + count_multi_indices(variables / 2, half_degree) - 1;
  if (size > kLargestCurveSize) {
    throw Error(Fault::too_large, fmt::format("a curve of {:.3g} points is too long to index", size));
  }
  return static_cast<int>(size);
}

bool has_full_rank(int half_degree, int size, std::span<const int> frequencies, const Observer& observer) {
  const RowPlan plan(static_cast<int>(frequencies.size()), half_degree);
  PrefixRows rows(plan, size, false, [&] { observer.throw_if_stopped(); });
  return std::ranges::all_of(frequencies, [&](int r) { return rows.push(r); });
}

SearchPosition search_minimal_curve(int variables, int half_degree, const SearchPosition& start,
                                    const std::function<void(const SearchPosition&)>& save,
                                    const Observer& observer) {
  const int least = least_possible_size(variables, half_degree);
  const RowPlan plan(variables, half_degree);
  SearchWatch watch(plan, save, observer);
  for (SearchPosition position = start.size < least ? SearchPosition{least, {}} : start;;
       position = {position.size + 1, {}}) {
    if (auto frequencies = CurveSearch(plan, position, watch).run()) {
      position.frequencies = *std::move(frequencies);
      save(position);
      return position;
    }
  }
}

}  // namespace lissos
