#pragma once

#include <atomic>
#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace lissos {

/// A square matrix that is spread over all processes, block-cyclically. All must call `cholesky` and `solve`
/// together.
class DistributedMatrix {
 public:
  virtual ~DistributedMatrix() = default;

  /// This process holds the entries in these rows and columns. Both lists ascend.
  std::vector<std::ptrdiff_t> rows, columns;
  /// Its k-th column, with one entry for each of `rows`. Only the lower triangle may be touched.
  virtual double* column(std::ptrdiff_t k) = 0;
  /// Overwrites the matrix with its Cholesky factor L. False if it is not positive definite.
  virtual bool cholesky() = 0;
  /// x = L^-1 x, or L^-T x, for `count` packed columns that every process holds.
  virtual void solve(bool transposed, double* x, std::ptrdiff_t count) = 0;
};

/// What the library needs of MPI and ScaLAPACK. A module that is loaded on demand implements it, so that the
/// library runs where they are not installed. All methods are collective.
class Transport {
 public:
  virtual ~Transport() = default;

  int rank = 0;
  int size = 1;
  /// The processes on this machine.
  int neighbours = 1;
  /// Positive once a limit has cut work short on this process, or a meeting has told it that one did
  /// elsewhere. The processes are then out of step. The number is the caller's, and names the limit.
  std::atomic<int> halted = 0;

  /// Replaces each value by the least that any process has there.
  virtual void least(std::span<double> values) = 0;
  virtual void broadcast(std::string& text, int root) = 0;
  /// Null, on this process alone, if its share cannot be allocated or indexed.
  virtual std::unique_ptr<DistributedMatrix> matrix(std::ptrdiff_t order) = 0;
};

/// The module's one entry. It takes the library's version, and a communicator's Fortran handle or null for
/// the world. It returns null, and a reason, if it cannot connect.
using Connect = Transport* (*)(const char* version, const int* communicator, const char** reason);

}  // namespace lissos
