#include "solver/newton/distributed_newton.hpp"

#include <algorithm>

#include "interp/base/error.hpp"
#include "interp/base/phases.hpp"
#include "interp/base/threads.hpp"
#include "interp/linalg/transport.hpp"
#include "solver/newton/cone_block.hpp"
#include "solver/newton/saddle_system.hpp"

namespace lissos {
namespace {

// Columns of M that are formed at a time: enough for BLAS, and small beside a process's share of M.
constexpr Index kAssembledColumns = 64;

/// The saddle system on a matrix of which this process holds a part.
class DistributedSystem final : public SaddleSystem<double> {
 public:
  /// `assemble` adds M to the matrix, and is false if it cannot.
  DistributedSystem(Team team, Index order, std::function<bool()> assemble)
      : team_(team), assemble_(std::move(assemble)), row_places_(order, -1), column_places_(order, -1) {
    team.meet(order);
    part_ = team.transport()->matrix(order);
    if (!part_) {
      throw Error(Fault::too_large,
                  "a rank's share of the Newton matrix exceeds its memory, or the 16 GiB that ScaLAPACK can "
                  "index; use more ranks");
    }
    for (Index k = 0; k < length(part_->rows); ++k) row_places_[part_->rows[k]] = k;
    for (Index k = 0; k < length(part_->columns); ++k) column_places_[part_->columns[k]] = k;
  }

  bool holds_column(Index column) const { return column_places_[column] >= 0; }

  /// Adds the values, at these rows, to the column of the first of them.
  void add(Indices rows, const double* values) {
    double* const column = part_->column(column_places_[rows[0]]);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (const Index place = row_places_[rows[i]]; place >= 0) column[place] += values[i];
    }
  }

  bool fill() {
    for_each_column([](Index, Indices rows, double* values) { std::fill_n(values, rows.size(), 0.0); });
    double filled = assemble_() ? 1 : 0;
    team_.meet(0, {&filled, 1});
    return filled == 1;
  }

  void forget_shift() { shift_ = 0; }

 private:
  /// Calls visit(column, rows, values) on the lower triangle.
  template <class Visit>
  void for_each_column(Visit visit) const {
    const Indices rows = part_->rows;
    for (Index k = 0; k < length(part_->columns); ++k) {
      const Index top = std::ranges::lower_bound(rows, part_->columns[k]) - rows.begin();
      if (top < length(rows)) visit(part_->columns[k], rows.subspan(top), part_->column(k) + top);
    }
  }

  Vector<double> diagonal() const override {
    Vector<double> all = Vector<double>::Constant(length(row_places_), HUGE_VAL);
    for_each_column([&](Index j, Indices rows, const double* values) {
      if (rows[0] == j) all[j] = std::isnan(values[0]) ? 0 : values[0];
    });
    team_.meet(0, {all.data(), row_places_.size()});
    return all;
  }

  bool factor_scaled(const Vector<double>& scale, const Matrix<double>& update) override {
    Matrix<double> own(length(part_->rows), update.cols());
    for (Index i = 0; i < own.rows(); ++i) own.row(i) = update.row(part_->rows[i]);
    while (true) {
      for_each_column([&](Index j, Indices rows, double* values) {
        for (std::size_t i = 0; i < rows.size(); ++i) values[i] *= scale[rows[i]] * scale[j];
        const Vector<double> weights = update.row(j).transpose();
        Eigen::Map<Matrix<double>> column(values, length(rows), 1);
        Kernels<double>::multiply(1, own.bottomRows(length(rows)), Op::plain, weights, Op::plain, 1, column);
        if (rows[0] == j) values[0] += shift_ * std::max(1.0, values[0]);
      });
      team_.meet(shift_);
      bool factored = false;
      run_with_threaded_blas([&] { factored = part_->cholesky(); });
      if (factored) return true;
      // No copy is kept, so each further shift costs an assembly, and they grow quickly.
      shift_ = std::max(16 * shift_, 8 * std::numeric_limits<double>::epsilon());
      if (shift_ < ShiftedCholesky<double>::kLargestShift && fill()) continue;
      shift_ = 0;
      return false;
    }
  }

  void solve_triangular(Op op, MatrixOut<double> x) const override {
    team_.meet(x.size() > 0 ? x(0, 0) : 0);
    part_->solve(op == Op::transposed, x.data(), x.cols());
  }

  Team team_;
  std::function<bool()> assemble_;
  std::unique_ptr<DistributedMatrix> part_;
  /// In the part, or -1.
  std::vector<Index> row_places_, column_places_;
  double shift_ = 0;
};

class DistributedNewton final : public NewtonBackend<double> {
 public:
  DistributedNewton(const ConicProblem<double>& problem, Team team)
      : blocks_(ConeBlock<double>::split(problem)),
        a_transposed_(problem.a.transpose()),
        system_(team, problem.c.size(), [this] { return assemble(); }) {}

  std::string name() const override { return "distributed"; }

  bool factor(Barriers<double> barriers, double mu) override {
    barriers_ = barriers;
    mu_ = mu;
    return system_.fill() && system_.factor(a_transposed_);
  }

  void solve(VectorOut<double> x, VectorOut<double> y, double /*allowance*/) override { system_.solve(x, y); }
  // As for one process, so that the stepper takes the same steps on any number of them.
  double factor_flops() const override { return pow(a_transposed_.rows(), 3) / 3; }

  void restart() override {
    system_.reset_shifts();
    system_.forget_shift();
  }

 private:
  bool assemble() {
    const InPhase phase(Phase::assembly);
    for (std::size_t k = 0; k < blocks_.size(); ++k) {
      const Indices variables = blocks_[k].columns();
      std::vector<Index> own;
      for (Index j = 0; j < length(variables); ++j) {
        if (system_.holds_column(variables[j])) own.push_back(j);
      }
      const Columns<double> hessian = own.empty() ? nullptr : barriers_[k]->hessian_columns();
      Matrix<double> panel;
      for (Index first = 0; first < length(own); first += kAssembledColumns) {
        const Indices wanted = Indices(own).subspan(first, std::min(kAssembledColumns, length(own) - first));
        if (!blocks_[k].term_columns(*barriers_[k], hessian, mu_, wanted, panel)) return false;
        for (Index j = 0; j < length(wanted); ++j)
          system_.add(variables.subspan(wanted[j]), &panel(wanted[j], j));
      }
    }
    return true;
  }

  std::vector<ConeBlock<double>> blocks_;
  SparseMatrix<double> a_transposed_;
  DistributedSystem system_;
  Barriers<double> barriers_;
  double mu_ = 0;
};

}  // namespace

std::unique_ptr<NewtonBackend<double>> distributed_backend(const ConicProblem<double>& problem, Team team) {
  return std::make_unique<DistributedNewton>(problem, team);
}

double distributed_bytes(const ConicProblem<double>& problem, int processes) {
  const double n = problem.c.size(), m = problem.b.size();
  double widest = 0;
  for (const ConeUse<double>& use : problem.cones) {
    const double rows = use.cone->dimension();
    if (use.cone->separable()) continue;
    const bool factored = use.dual && !use.cone->closed_form();
    widest = std::max(widest,
                      rows * (factored ? 3 * rows : use.cone->barrier_parameter() + 10 * kAssembledColumns));
  }
  return sizeof(double) * (n * n / 2 / processes + 3 * n * m + m * m + widest);
}

}  // namespace lissos
