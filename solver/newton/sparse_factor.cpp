#include "solver/newton/sparse_factor.hpp"

#include <cholmod.h>
#include <dlfcn.h>
#include <umfpack.h>

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <array>
#include <numeric>
#include <type_traits>
#include <utility>

#include "interp/base/error.hpp"

namespace lissos {
namespace {

/// On macOS, the two types of 64 bits have different names.
SuiteSparse_long* as_library_indices(const std::vector<Index>& indices) {
  static_assert(sizeof(Index) == sizeof(SuiteSparse_long));
  return reinterpret_cast<SuiteSparse_long*>(const_cast<Index*>(indices.data()));
}

[[noreturn]] void throw_sparse_failure(const char* library, bool out_of_memory, long status) {
  if (out_of_memory) throw Error(Fault::too_large, "memory ran out in the sparse factorization");
  throw Error(Fault::internal, std::string(library) + " failed with status " + std::to_string(status));
}

/// CHOLMOD may be built to start four OpenMP threads, whatever the thread budget. While this lives, the
/// calling thread's parallel regions run serially.
class SerialOpenMp {
 public:
  SerialOpenMp() {
    if (get_ == nullptr || set_ == nullptr) return;
    saved_ = get_();
    set_(0);
  }
  ~SerialOpenMp() {
    if (saved_ > 0) set_(saved_);
  }
  SerialOpenMp(const SerialOpenMp&) = delete;
  SerialOpenMp& operator=(const SerialOpenMp&) = delete;

 private:
  static inline const auto get_ =
      reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "omp_get_max_active_levels"));
  static inline const auto set_ =
      reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "omp_set_max_active_levels"));
  int saved_ = 0;
};

class CholmodFactor final : public SparseFactor<double> {
 public:
  explicit CholmodFactor(const LowerPattern& pattern) {
    cholmod_l_start(&common_);
    common_.print = 0;
    common_.quick_return_if_not_posdef = 1;
    // Left to itself, the simplicial method computes LDL^T and accepts negative pivots.
    common_.final_ll = 1;
    // AMD alone: METIS keeps global state, and solvers may run side by side.
    common_.nmethods = 1;
    common_.method[0].ordering = CHOLMOD_AMD;
    matrix_.nrow = matrix_.ncol = pattern.starts.size() - 1;
    matrix_.nzmax = pattern.rows.size();
    matrix_.p = as_library_indices(pattern.starts);
    matrix_.i = as_library_indices(pattern.rows);
    matrix_.stype = -1;
    matrix_.itype = CHOLMOD_LONG;
    matrix_.xtype = CHOLMOD_REAL;
    matrix_.dtype = CHOLMOD_DOUBLE;
    matrix_.sorted = matrix_.packed = 1;
  }
  ~CholmodFactor() override {
    cholmod_l_free_factor(&factor_, &common_);
    cholmod_l_finish(&common_);
  }
  CholmodFactor(const CholmodFactor&) = delete;
  CholmodFactor& operator=(const CholmodFactor&) = delete;

  bool factor(const std::vector<double>& values) override {
    const SerialOpenMp serial;
    matrix_.x = const_cast<double*>(values.data());
    if (factor_ == nullptr) factor_ = cholmod_l_analyze(&matrix_, &common_);
    check();
    cholmod_l_factorize(&matrix_, factor_, &common_);
    check();
    return factor_->minor == factor_->n;
  }

  void solve(VectorOut<double> x) override {
    cholmod_dense side{};
    side.nrow = side.nzmax = side.d = matrix_.nrow;
    side.ncol = 1;
    side.x = x.data();
    side.xtype = CHOLMOD_REAL;
    side.dtype = CHOLMOD_DOUBLE;
    cholmod_dense* solution = cholmod_l_solve(CHOLMOD_A, factor_, &side, &common_);
    check();
    std::copy_n(static_cast<const double*>(solution->x), x.size(), x.data());
    cholmod_l_free_dense(&solution, &common_);
  }

 private:
  void check() {
    const int status = std::exchange(common_.status, CHOLMOD_OK);
    if (status >= CHOLMOD_OK) return;
    throw_sparse_failure("CHOLMOD", status == CHOLMOD_OUT_OF_MEMORY || status == CHOLMOD_TOO_LARGE, status);
  }

  cholmod_common common_{};
  cholmod_sparse matrix_{};
  cholmod_factor* factor_ = nullptr;
};

// Pivots off the diagonal are more accurate, but they fill the factors. Past this order the pivots are
// planned to stay on it, and may be as small as is normal in a Hessian.
constexpr Index kLargestFreelyPivoted = 3000;
constexpr double kLeastDiagonalPivot = 1e-8;

class UmfpackFactor final : public SparseFactor<double> {
 public:
  UmfpackFactor(const LowerPattern& lower, Index variables)
      : order_(length(lower.starts) - 1), variables_(variables), starts_(order_ + 1, 0) {
    const auto for_each_position = [&](auto visit) {
      for (Index j = 0; j < order_; ++j) {
        for (Index k = lower.starts[j]; k < lower.starts[j + 1]; ++k) {
          visit(lower.rows[k], j, k);
          if (lower.rows[k] != j) visit(j, lower.rows[k], k);
        }
      }
    };
    for_each_position([&](Index, Index column, Index) { ++starts_[column + 1]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    rows_.resize(starts_.back());
    sources_.resize(starts_.back());
    std::vector<Index> next = starts_;
    for_each_position([&](Index row, Index column, Index source) {
      rows_[next[column]] = row;
      sources_[next[column]++] = source;
    });
    umfpack_dl_defaults(control_.data());
    // The caller scales and refines.
    control_[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;
    control_[UMFPACK_IRSTEP] = 0;
    control_[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
    if (order_ > kLargestFreelyPivoted) control_[UMFPACK_SYM_PIVOT_TOLERANCE] = kLeastDiagonalPivot;
  }
  ~UmfpackFactor() override {
    umfpack_dl_free_numeric(&numeric_);
    umfpack_dl_free_symbolic(&symbolic_);
  }
  UmfpackFactor(const UmfpackFactor&) = delete;
  UmfpackFactor& operator=(const UmfpackFactor&) = delete;

  bool factor(const std::vector<double>& lower_values) override {
    std::vector<double> values(sources_.size());
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = lower_values[sources_[k]];
    if (symbolic_ == nullptr) {
      check(umfpack_dl_qsymbolic(order_, order_, as_library_indices(starts_), as_library_indices(rows_),
                                 nullptr,
                                 order_ > kLargestFreelyPivoted ? as_library_indices(pivot_order()) : nullptr,
                                 &symbolic_, control_.data(), nullptr));
    }
    umfpack_dl_free_numeric(&numeric_);
    return check(umfpack_dl_numeric(as_library_indices(starts_), as_library_indices(rows_), values.data(),
                                    symbolic_, &numeric_, control_.data(), info_.data())) == UMFPACK_OK;
  }

  double pivoted_entries() const override { return order_ > kLargestFreelyPivoted ? 0 : info_[UMFPACK_LNZ]; }

  void solve(VectorOut<double> x) override {
    const Vector<double> side = x;
    check(umfpack_dl_solve(UMFPACK_A, nullptr, nullptr, nullptr, x.data(), side.data(), numeric_,
                           control_.data(), nullptr));
  }

 private:
  /// Minimum degree, but an equality, whose diagonal entry is 0 at first, waits for all its variables.
  std::vector<Index> pivot_order() const {
    std::vector<Index> nodes(order_), turn(order_);
    if (amd_l_order(order_, as_library_indices(starts_), as_library_indices(rows_), as_library_indices(nodes),
                    nullptr, nullptr) < AMD_OK)
      throw_sparse_failure("AMD", true, 0);
    for (Index k = 0; k < order_; ++k) turn[nodes[k]] = 2 * k;
    for (Index j = variables_; j < order_; ++j) {
      for (Index k = starts_[j]; rows_[k] < variables_; ++k) turn[j] = std::max(turn[j], turn[rows_[k]] + 1);
    }
    std::ranges::stable_sort(nodes, {}, [&](Index node) { return turn[node]; });
    return nodes;
  }

  static long check(long status) {
    if (status < UMFPACK_OK) throw_sparse_failure("UMFPACK", status == UMFPACK_ERROR_out_of_memory, status);
    return status;
  }

  Index order_;
  Index variables_;
  /// Both triangles, and where each entry is in the lower one.
  std::vector<Index> starts_, rows_, sources_;
  std::array<double, UMFPACK_CONTROL> control_{};
  std::array<double, UMFPACK_INFO> info_{};
  void* symbolic_ = nullptr;
  void* numeric_ = nullptr;
};

class ExtendedFactor final : public SparseFactor<Extended> {
 public:
  ExtendedFactor(const LowerPattern& pattern, bool definite)
      : matrix_(length(pattern.starts) - 1, length(pattern.starts) - 1), definite_(definite) {
    matrix_.resizeNonZeros(length(pattern.rows));
    std::ranges::copy(pattern.starts, matrix_.outerIndexPtr());
    std::ranges::copy(pattern.rows, matrix_.innerIndexPtr());
    std::fill_n(matrix_.valuePtr(), pattern.rows.size(), 1);
    factors_.analyzePattern(matrix_);
  }

  bool factor(const std::vector<Extended>& values) override {
    std::ranges::copy(values, matrix_.valuePtr());
    factors_.factorize(matrix_);
    return factors_.info() == Eigen::Success && (!definite_ || factors_.vectorD().minCoeff() > 0);
  }

  void solve(VectorOut<Extended> x) override { x = Vector<Extended>(factors_.solve(Vector<Extended>(x))); }

 private:
  Eigen::SparseMatrix<Extended> matrix_;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<Extended>> factors_;
  bool definite_;
};

}  // namespace

std::unique_ptr<SparseFactor<double>> pivoted_sparse_factor(const LowerPattern& pattern, Index variables) {
  if (variables == 0 || variables == length(pattern.starts) - 1)
    return std::make_unique<CholmodFactor>(pattern);
  return std::make_unique<UmfpackFactor>(pattern, variables);
}

std::shared_ptr<SparseFactor<double>> KeptFactor::of(const LowerPattern& pattern, Index variables) {
  if (last_.use_count() != 1 || !last_->factor || last_->variables != variables ||
      last_->pattern != pattern) {
    last_ = std::make_shared<Patterned>(Patterned{pattern, variables});
    last_->factor = pivoted_sparse_factor(last_->pattern, variables);
  }
  return {last_, last_->factor.get()};
}

std::unique_ptr<SparseFactor<Extended>> extended_sparse_factor(const LowerPattern& pattern, bool definite) {
  return std::make_unique<ExtendedFactor>(pattern, definite);
}

}  // namespace lissos
