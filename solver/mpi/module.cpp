// The module that connects the library to MPI and ScaLAPACK.
#include <mpi.h>

#include <algorithm>
#include <climits>
#include <cstdlib>
#include <cstring>

#include "interp/linalg/transport.hpp"

// ScaLAPACK ships no header.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
int Csys2blacs_handle(MPI_Comm communicator);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int* context, const char* order, int rows, int columns);
void Cblacs_gridinfo(int context, int* rows, int* columns, int* row, int* column);
void Cblacs_gridexit(int context);
void pdpotrf_(const char* uplo, const int* n, double* a, const int* ia, const int* ja, const int* desca,
              int* info, std::size_t uplo_length);
void pdtrsv_(const char* uplo, const char* trans, const char* diag, const int* n, const double* a,
             const int* ia, const int* ja, const int* desca, double* x, const int* ix, const int* jx,
             const int* descx, const int* incx);
void pdtrsm_(const char* side, const char* uplo, const char* trans, const char* diag, const int* m,
             const int* n, const double* alpha, const double* a, const int* ia, const int* ja,
             const int* desca, double* b, const int* ib, const int* jb, const int* descb);
}
// NOLINTEND(readability-identifier-naming)

namespace lissos {
namespace {

// Fortran takes its arguments by address.
constexpr int kOne = 1;
// Wide enough for BLAS to run at full speed; smaller where a process would get only a few blocks.
constexpr std::ptrdiff_t kWidestBlock = 192;
constexpr std::ptrdiff_t kBlocksEach = 4;
// MPI counts in int.
constexpr std::size_t kLongestMessage = 1 << 30;

struct Grid {
  MPI_Comm communicator = MPI_COMM_NULL;
  int context = 0;
  int rows = 1, columns = 1, row = 0, column = 0;
};

void combine(const Grid& grid, std::span<double> values, MPI_Op operation) {
  for (std::size_t first = 0; first < values.size(); first += kLongestMessage) {
    MPI_Allreduce(MPI_IN_PLACE, values.data() + first, std::min(kLongestMessage, values.size() - first),
                  MPI_DOUBLE, operation, grid.communicator);
  }
}

class BlockCyclic final : public DistributedMatrix {
 public:
  BlockCyclic(const Grid& grid, std::ptrdiff_t order)
      : grid_(grid),
        order_(static_cast<int>(order)),
        block_(std::clamp<std::ptrdiff_t>(order / (kBlocksEach * grid.columns), 1, kWidestBlock)) {
    rows = own_indices(order, grid.row, grid.rows);
    columns = own_indices(order, grid.column, grid.columns);
    stride_ = std::max<int>(1, rows.size());
    // The pages of the upper triangle are never touched, and so take no memory. ScaLAPACK indexes with int.
    if (const std::size_t entries = stride_ * (columns.size() + 1); entries <= INT_MAX)
      entries_ = static_cast<double*>(std::calloc(entries, sizeof(double)));
  }
  ~BlockCyclic() override { std::free(entries_); }
  BlockCyclic(const BlockCyclic&) = delete;
  BlockCyclic& operator=(const BlockCyclic&) = delete;

  bool allocated() const { return entries_ != nullptr; }
  double* column(std::ptrdiff_t k) override { return entries_ + k * stride_; }

  bool cholesky() override {
    int info = 0;
    pdpotrf_("L", &order_, entries_, &kOne, &kOne, descriptor(order_).data(), &info, 1);
    double holds = info == 0 ? 1 : 0;
    combine(grid_, {&holds, 1}, MPI_MIN);
    return holds == 1;
  }

  void solve(bool transposed, double* x, std::ptrdiff_t count) override {
    const int width = static_cast<int>(count);
    const std::vector<std::ptrdiff_t> own = own_indices(count, grid_.column, grid_.columns);
    std::vector<double> part(stride_ * (own.size() + 1));
    const auto for_each_own = [&](auto visit) {
      for (std::size_t j = 0; j < own.size(); ++j) {
        for (std::size_t i = 0; i < rows.size(); ++i)
          visit(part[j * stride_ + i], x[own[j] * order_ + rows[i]]);
      }
    };
    for_each_own([](double& local, const double& whole) { local = whole; });
    const char* const op = transposed ? "T" : "N";
    const double unit = 1;
    if (count == 1) {
      pdtrsv_("L", op, "N", &order_, entries_, &kOne, &kOne, descriptor(order_).data(), part.data(), &kOne,
              &kOne, descriptor(1).data(), &kOne);
    } else if (count > 1) {
      pdtrsm_("L", "L", op, "N", &order_, &width, &unit, entries_, &kOne, &kOne, descriptor(order_).data(),
              part.data(), &kOne, &kOne, descriptor(width).data());
    }
    // Each entry has one owner, so the sum is exact and the same everywhere.
    std::fill_n(x, count * order_, 0.0);
    for_each_own([](const double& local, double& whole) { whole = local; });
    combine(grid_, {x, static_cast<std::size_t>(count * order_)}, MPI_SUM);
  }

 private:
  /// The indices below `count` that the block-cyclic layout gives to one of this many grid rows or columns.
  std::vector<std::ptrdiff_t> own_indices(std::ptrdiff_t count, int place, int places) const {
    std::vector<std::ptrdiff_t> own;
    for (std::ptrdiff_t k = 0; k < count; ++k) {
      if (k / block_ % places == place) own.push_back(k);
    }
    return own;
  }

  std::vector<int> descriptor(int width) const {
    return {1, grid_.context, order_, width, block_, block_, 0, 0, stride_};
  }

  const Grid& grid_;
  int order_;
  int block_;
  int stride_ = 1;
  double* entries_ = nullptr;
};

class MpiTransport final : public Transport {
 public:
  MpiTransport(MPI_Comm callers, bool finalizes) : finalizes_(finalizes) {
    MPI_Comm_dup(callers, &grid_.communicator);
    MPI_Comm_set_errhandler(grid_.communicator, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(grid_.communicator, &rank);
    MPI_Comm_size(grid_.communicator, &size);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(grid_.communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &neighbours);
    MPI_Comm_free(&machine);

    // Each row of the grid computes all columns of the Hessian again, so the grid is wide.
    for (int rows = 1; 2 * rows * rows <= size; ++rows) {
      if (size % rows == 0) grid_.rows = rows;
    }
    grid_.context = handle_ = Csys2blacs_handle(grid_.communicator);
    Cblacs_gridinit(&grid_.context, "Column", grid_.rows, size / grid_.rows);
    Cblacs_gridinfo(grid_.context, &grid_.rows, &grid_.columns, &grid_.row, &grid_.column);
  }

  ~MpiTransport() override {
    int ended = 0;
    MPI_Finalized(&ended);
    if (ended != 0) return;
    Cblacs_gridexit(grid_.context);
    Cfree_blacs_system_handle(handle_);
    MPI_Comm_free(&grid_.communicator);
    if (finalizes_) MPI_Finalize();
  }
  MpiTransport(const MpiTransport&) = delete;
  MpiTransport& operator=(const MpiTransport&) = delete;

  void least(std::span<double> values) override { combine(grid_, values, MPI_MIN); }

  void broadcast(std::string& text, int root) override {
    unsigned long bytes = text.size();
    MPI_Bcast(&bytes, 1, MPI_UNSIGNED_LONG, root, grid_.communicator);
    text.resize(bytes);
    for (std::size_t first = 0; first < bytes; first += kLongestMessage)
      MPI_Bcast(text.data() + first, std::min(kLongestMessage, bytes - first), MPI_BYTE, root,
                grid_.communicator);
  }

  std::unique_ptr<DistributedMatrix> matrix(std::ptrdiff_t order) override {
    auto made = std::make_unique<BlockCyclic>(grid_, order);
    return made->allocated() ? std::move(made) : nullptr;
  }

 private:
  Grid grid_;
  int handle_ = 0;
  bool finalizes_;
};

}  // namespace
}  // namespace lissos

extern "C" __attribute__((visibility("default"))) lissos::Transport* lissos_connect(const char* version,
                                                                                    const int* communicator,
                                                                                    const char** reason) {
  int started = 0, ended = 0, level = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  *reason = nullptr;
  if (std::strcmp(version, LISSOS_VERSION) != 0) *reason = "the MPI module is of another release";
  if (ended != 0) *reason = "MPI has been finalized";
  if (communicator != nullptr && started == 0) *reason = "MPI has not been initialized";
  if (*reason != nullptr) return nullptr;
  if (started == 0) MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &level);
  MPI_Comm callers = communicator != nullptr ? MPI_Comm_f2c(*communicator) : MPI_COMM_WORLD;
  if (callers == MPI_COMM_NULL || callers == MPI_Comm{}) {
    *reason = "that is no communicator";
    return nullptr;
  }
  return new lissos::MpiTransport(callers, started == 0);
}
