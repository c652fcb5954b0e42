#include "solver/newton/backends.hpp"

#include "solver/newton/shared_newton.hpp"
#include "solver/newton/single_newton.hpp"
#include "solver/newton/sparse_newton.hpp"

namespace lissos {
namespace {

// About a tenth of a millisecond: no structure is worth using below this.
constexpr double kTinyFlops = 2e6;
constexpr double kTinyWideFlops = 2e5;
// One large dense factorization runs about this many times as fast, flop for flop, as the sparse storage.
constexpr double kDenseSpeedup = 2;
// A back end keeps G by cones, by rows and by columns, each entry with an index.
constexpr double kMatrixCopies = 4;

bool prefers_dense(Storage storage, double dense_flops, const Partition& partition) {
  if (storage != Storage::automatic) return storage == Storage::dense;
  // Wide arithmetic, which has no sparse factorization, takes its time for the flops alone.
  if (!partition.sparse && partition.blocks.size() > 1)
    return dense_flops <= std::max(kTinyWideFlops, partition.flops());
  return dense_flops <= std::max(kTinyFlops, kDenseSpeedup * partition.flops());
}

}  // namespace

template <class T>
double Backends<T>::dense_flops(const ConicProblem<T>& problem) {
  const double n = problem.c.size();
  const double m = problem.b.size();
  return n * n * (n / 3 + 2 * m) + m * m * (n + m / 3);
}

template <class T>
Storage Backends<T>::chosen_storage(const ConicProblem<T>& problem) {
  return prefers_dense(Storage::automatic, dense_flops(problem), Partition::of(problem)) ? Storage::dense
                                                                                         : Storage::sparse;
}

template <class T>
std::unique_ptr<NewtonBackend<T>> Backends<T>::direct(const ConicProblem<T>& problem, Storage storage,
                                                      KeptFactor* kept) {
  Partition partition = Partition::of(problem);
  if constexpr (std::is_same_v<T, double>) {
    if (storage == Storage::automatic) {
      if (auto shared = SharedNewton::of(problem, partition)) return shared;
    }
  }
  if (!prefers_dense(storage, dense_flops(problem), partition))
    return std::make_unique<SparseNewton<T>>(problem, std::move(partition), kept);
  if constexpr (std::is_same_v<T, double>) {
    if (SingleNewton::suits(problem)) return std::make_unique<SingleNewton>(problem);
  }
  return std::make_unique<DenseNewton<T>>(problem);
}

template <class T>
double Backends<T>::direct_bytes(const ConicProblem<T>& problem, Storage storage) {
  const Partition partition = Partition::of(problem);
  const double n = problem.c.size();
  const double m = problem.b.size();
  const double entries = prefers_dense(storage, dense_flops(problem), partition)
                             ? n * (n + m + DenseAssembly<T>::root_columns(problem)) + m * m
                             : partition.entries();
  return sizeof(T) * entries + partition.workspace_bytes +
         kMatrixCopies * (sizeof(T) + sizeof(int)) * (problem.a.nonZeros() + problem.g.nonZeros());
}

template <class T>
double Backends<T>::direct_flops(const ConicProblem<T>& problem) {
  return std::min(dense_flops(problem), Partition::of(problem).flops());
}

LISSOS_INSTANTIATE(Backends);

}  // namespace lissos
