#include "solver/methods/frame/local_frame.hpp"

#include <cfloat>
#include <map>
#include <numeric>

#include "cones/dual_sos.hpp"
#include "cones/matrix_scaling.hpp"
#include "interp/base/error.hpp"
#include "interp/base/phases.hpp"
#include "interp/linalg/lapack.hpp"
#include "solver/methods/frame/exact_map.hpp"
#include "solver/methods/frame/wide_matrices.hpp"
#include "solver/newton/shifted_cholesky.hpp"

namespace lissos {
namespace {

bool may_have_null_functionals(const ScaledSos& sos) {
  const Layout& layout = sos.layout;
  const auto is_whole = [&](const Layout::Square& square) {
    return square.constraint < 0 && !square.face && square.basis.size() == layout.members().size();
  };
  return layout.is_reduced || std::ranges::none_of(layout.squares, is_whole);
}

/// A lower triangular root of a matrix that is definite but for rounding.
Matrix<double> root_of(Matrix<double> matrix) {
  const Vector<double> scale = matrix.diagonal().cwiseSqrt();
  matrix = scale.cwiseInverse().asDiagonal() * matrix * scale.cwiseInverse().asDiagonal();
  if (!matrix.allFinite() || !ShiftedCholesky<double>().factor(matrix))
    throw Error(Fault::too_large, "the iterate is too near the boundary for a frame");
  return scale.asDiagonal() * Matrix<double>(matrix.triangularView<Eigen::Lower>());
}

}  // namespace

LocalFrame::LocalFrame(const Relaxation<Wide>& relaxation, const Point<double>* start,
                       const Observer& observer)
    : relaxation_(relaxation) {
  const ScaledProgram& program = relaxation.program();
  const ConicProblem<Wide>& conic = relaxation.conic();
  std::optional<Relaxation<double>> rough;
  if (std::ranges::any_of(program.constraints, may_have_null_functionals))
    rough.emplace(program, observer, relaxation.choice());
  Index equations = length(program.zeros);
  first_equation_ = conic.c.size() - equations;
  double order = 0;
  for (std::size_t k = 0; k < program.constraints.size(); ++k) {
    const ScaledSos& sos = program.constraints[k];
    const Index moments = relaxation.place(k).columns;
    null_.push_back(may_have_null_functionals(sos)
                        ? NullFunctionals(MomentBlock<double>::of(*rough, k), moments)
                        : NullFunctionals(moments));
    equations += null_.back().count();
    pieces_.emplace_back(MomentBlock<Wide>::of(relaxation, k),
                         relaxation.is_weighted(k) ? std::nullopt : Probes::of(sos), moments,
                         null_.back().spanning());
    for (const MomentBlock<Wide>& block : pieces_.back().blocks()) order += static_cast<double>(block.side());
  }

  const Index rows = conic.b.size();
  const auto spans = cone_spans(conic.cones);
  if (start != nullptr &&
      (spans.empty() || start->y.size() != rows ||
       start->dual_variable.size() != spans.back().dual_variable + spans.back().dual_variables))
    start = nullptr;
  origin_ = start != nullptr ? in_wide(start->y / start->tau) : Matrix<Wide>::Zero(rows, 1);
  scale_ = start != nullptr ? start->u.dot(start->v) / order / start->tau / start->tau
                            : static_cast<Extended>(conic.start_scale);
  equations_ = Matrix<Wide>::Identity(equations, equations);
  independent_ = -1;

  // The moments are taken to be those that would centre the Gram matrices.
  std::vector<Matrices> all;
  for (const PieceFrame& piece : pieces_) {
    Matrices& own = all.emplace_back();
    for (const MomentBlock<Wide>& block : piece.blocks()) {
      own.common.emplace_back(Matrix<double>::Identity(block.side(), block.side()));
      own.factors.push_back(start != nullptr ? root_of(block.read(start->dual_variable) / start->tau)
                                             : own.common.back());
    }
  }
  move(all);
}

void LocalFrame::move(const Point<double>& iterate, bool recentred) {
  const std::vector<ConeSpan> spans = cone_spans(problem_.cones);
  double order = 0;
  for (const ConeUse<double>& use : problem_.cones) order += use.cone->barrier_parameter();
  const double mu = iterate.u.dot(iterate.v) / order, tau = iterate.tau;
  std::vector<Matrices> all;
  for (std::size_t k = 0; const PieceFrame& piece : pieces_) {
    Matrices& own = all.emplace_back();
    for (std::size_t end = k + piece.blocks().size(); k < end; ++k) {
      const MomentMap<double>& map = *problem_.cones[k].cone->moment_map();
      Matrix<double> moments(map.side(), map.side());
      map.apply(iterate.u.segment(spans[k].row, spans[k].rows), moments);
      const Eigen::Map<const Matrix<double>> gram(&iterate.dual_variable[spans[k].dual_variable], map.side(),
                                                  map.side());
      const auto scaling = MatrixScaling<double>::of(moments, gram, nullptr, nullptr, false);
      if (!scaling) throw Error(Fault::too_large, "the iterate is too near the boundary for a frame");
      const Matrix<double> factor = root_of(scaling->weight().matrix());
      Blas<double>::sandwich(factor, Op::transposed, moments);
      own.common.emplace_back(moments / sqrt(mu));
      if (recentred) own.common.back().setIdentity();
      own.factors.emplace_back(factor * sqrt(sqrt(mu) / tau));
    }
  }
  {
    const Wide::Precision digits(bits());
    origin_ = at_precision(origin_) + lifted_y(in_wide(iterate.y / tau));
    // The old frame already tells the new one's unknowns nearly well enough.
    std::vector<Matrix<double>> whitenings;
    for (std::size_t k = 0; k < pieces_.size(); ++k)
      whitenings.push_back(Whitening(pieces_[k].products(all[k].factors)).change);
    unknowns_ = at_precision(unknowns_);
    whiten(Matrix<double>(problem_.a), whitenings);
  }
  scale_ *= static_cast<Extended>(mu) / tau / tau;
  move(all);
}

void LocalFrame::move(const std::vector<Matrices>& pieces) {
  const InPhase phase(Phase::setup);
  for (std::size_t k = 0; k < pieces_.size(); ++k) pieces_[k].move(pieces[k].factors);
  Matrix<double> a;
  Vector<double> c;
  settle_unknowns(a, c);
  {
    const Wide::Precision digits(bits());
    problem_ = without_cones<double>(a, std::move(c));
  }

  // Each piece's x comes as near to the moment matrices as it can, and the last coordinates hold the rest.
  centre_ = {Vector<double>::Zero(a.cols()),
             Vector<double>::Zero(a.rows()),
             Vector<double>(problem_.h.size()),
             {},
             {},
             1,
             1};
  std::vector<double> grams;
  Index column = 0, row = 0;
  for (std::size_t k = 0; k < pieces_.size(); ++k) {
    const PieceFrame& piece = pieces_[k];
    const std::vector<Matrix<double>>& common = pieces[k].common;
    const Index size = piece.dimension();
    Vector<double> sum = Vector<double>::Zero(size), part(size);
    for (std::size_t j = 0; j < common.size(); ++j) {
      piece.map(j).adjoint(common[j], part);
      sum += part;
    }
    Vector<double> u = Vector<double>::Ones(size + 1);
    Blas<double>::multiply(1, piece.whitening(), Op::transposed, sum, Op::plain, 0, part);
    Blas<double>::multiply(1, piece.whitening(), Op::plain, part, Op::plain, 0, u.head(size));
    centre_.x.segment(std::exchange(column, column + size), size) = u.head(size);
    for (std::size_t j = 0; j < common.size(); ++j, row += size + 1) {
      Matrix<double> reached(common[j].rows(), common[j].rows());
      piece.map(j).apply(u.head(size), reached);
      const auto map = std::make_shared<StoredMap>(piece.map(j).with(common[j] - reached));
      problem_.cones.push_back({std::make_shared<DualSosCone<double>>(map, u)});
      centre_.u.segment(row, size + 1) = u;
      grams.insert(grams.end(), common[j].data(), common[j].data() + common[j].size());
    }
  }
  centre_.dual_variable = Eigen::Map<Vector<double>>(grams.data(), length(grams));
  centre_.v = Embedding<double>(problem_).projected(centre_.dual_variable);
  Vector<double> miss = problem_.b;
  Blas<double>::multiply(-1, a, Op::plain, centre_.x, Op::plain, 1, miss);
  centre_.x.segment(column, independent_) =
      least_squares(a.middleCols(column, independent_), miss, kEquationAngle);
}

std::vector<LocalFrame::Data> LocalFrame::on_functionals() const {
  const ConicProblem<Wide>& conic = relaxation_.conic();
  const Index rows = conic.b.size();
  Vector<Wide> constant = at_precision(conic.c);
  for_each_entry(conic.a, [&](Index i, Index j, const Wide& value) { constant[j] += value * origin_[i]; });
  const auto through = [&](Index first, const Matrix<Wide>& functionals, bool are_null) {
    // Most rows are of unknowns that other pieces have.
    std::map<Index, Index> places;
    for (Index j = 0; j < functionals.rows(); ++j) {
      for (SparseMatrix<Wide>::InnerIterator entry(conic.a, first + j); entry; ++entry)
        places.emplace(entry.row(), 0);
    }
    Data data;
    for (auto& [row, place] : places) place = length(data.rows), data.rows.push_back(row);
    resize_within_limits(data.a, length(places), functionals.rows());
    for (Index j = 0; j < functionals.rows(); ++j) {
      for (SparseMatrix<Wide>::InnerIterator entry(conic.a, first + j); entry; ++entry)
        data.a(places[entry.row()], j) = entry.value();
    }
    const Vector<Wide> own = constant.segment(first, functionals.rows());
    if (!are_null)
      return Data{data.rows, wide_product(data.a, Op::plain, functionals),
                  wide_product(functionals, Op::transposed, own)};
    // An equation may say 0 = 0, which rounding must not turn into something else.
    data.a = exactly_cancelled_product(data.a, functionals);
    data.c = exactly_cancelled_product(conic.c.segment(first, functionals.rows()).transpose(), functionals)
                 .transpose();
    for (Index i = 0; i < data.a.rows(); ++i) data.c += origin_[data.rows[i]] * data.a.row(i).transpose();
    return data;
  };

  std::vector<Data> all;
  Data equations{std::vector<Index>(rows), Matrix<Wide>::Zero(rows, equations_.rows()),
                 Vector<Wide>(equations_.rows())};
  std::iota(equations.rows.begin(), equations.rows.end(), 0);
  Index count = 0;
  const auto append = [&](const Data& own) {
    for (Index j = 0; j < own.c.size(); ++j, ++count) {
      for (Index i = 0; i < length(own.rows); ++i) equations.a(own.rows[i], count) = own.a(i, j);
      equations.c[count] = own.c[j];
    }
  };
  for (std::size_t k = 0; k < pieces_.size(); ++k) {
    all.push_back(through(relaxation_.place(k).column, pieces_[k].functionals(), false));
    if (null_[k].count() > 0)
      append(through(relaxation_.place(k).column, null_[k].columns(pieces_[k].blocks()), true));
  }
  const Index stated = conic.c.size() - first_equation_;
  append(through(first_equation_, Matrix<Wide>::Identity(stated, stated), true));
  all.push_back(std::move(equations));
  return all;
}

LocalFrame::Data LocalFrame::on_unknowns(const std::vector<Data>& parts) const {
  Index columns = 0;
  for (const Data& part : parts) columns += part.c.size();
  Data all;
  resize_within_limits(all.a, origin_.size(), columns);
  all.c.resize(columns);
  Index column = 0;
  for (const Data& part : parts) {
    const Index count = part.c.size();
    const bool is_null = &part == &parts.back();
    const Matrix<Wide> a = is_null ? wide_product(part.a, Op::plain, equations_) : part.a;
    if (unknowns_.size() == 0) {
      all.a(part.rows, Eigen::seqN(column, count)) = a;
    } else {
      all.a.middleCols(column, count) = lower_product(unknowns_, part.rows, a);
    }
    all.c.segment(column, count) =
        is_null ? Vector<Wide>(wide_product(equations_, Op::transposed, part.c)) : part.c;
    column += count;
  }
  return all;
}

void LocalFrame::estimate_cancellation() {
  const Wide::Precision rough(Wide::kQuadBits);
  const ConicProblem<Wide>& conic = relaxation_.conic();
  const Vector<Wide> unknowns = unknowns_.size() > 0 ? row_sizes(unknowns_.transpose())
                                                     : Vector<Wide>::Ones(origin_.size()),
                     equations = row_sizes(equations_);
  // For each moment, the largest term that its entry of a functional meets.
  Vector<Wide> terms = conic.c.cwiseAbs();
  for_each_entry(conic.a, [&](Index i, Index j, const Wide& value) {
    terms[j] += abs(value) * (unknowns[i] + abs(origin_[i]));
  });
  cancellation_ = unknowns.dot(conic.b.cwiseAbs()) / Wide(scale_);
  Wide null_terms = terms.tail(terms.size() - first_equation_).sum();
  for (std::size_t k = 0; k < pieces_.size(); ++k) {
    const auto own = terms.segment(relaxation_.place(k).column, relaxation_.place(k).columns);
    cancellation_ = std::max({cancellation_, pieces_[k].cancellation(), own.dot(pieces_[k].moment_sizes())});
    if (null_[k].count() > 0) null_terms += own.sum();
  }
  if (equations.size() > 0) cancellation_ = std::max(cancellation_, null_terms * equations.maxCoeff());
}

template <class T>
ConicProblem<T> LocalFrame::without_cones(MatrixIn<T> a, Vector<T> c) const {
  ConicProblem<T> problem;
  problem.c = std::move(c);
  problem.a.resize(a.rows(), a.cols());
  problem.a.reserve(a.size());
  for (Index j = 0; j < a.cols(); ++j) {
    poll_limits();
    problem.a.startVec(j);
    for (Index i = 0; i < a.rows(); ++i) {
      if (a(i, j) != 0) problem.a.insertBack(i, j) = a(i, j);
    }
  }
  problem.a.finalize();
  const Vector<Wide>& cost = relaxation_.conic().b;
  problem.b =
      (Vector<Wide>(unknowns_.size() == 0 ? Matrix<Wide>(cost) : wide_product(unknowns_, Op::plain, cost)) /
       Wide(scale_))
          .template cast<T>();
  Triplets<T> entries;
  Index row = 0, column = 0;
  for (const PieceFrame& piece : pieces_) {
    for (std::size_t k = 0; k < piece.blocks().size(); ++k, ++row) {
      for (Index j = 0; j < piece.dimension(); ++j) entries.emplace_back(row++, column + j, -1);
    }
    column += piece.dimension();
  }
  problem.g = sparse_from(row, a.cols(), entries);
  problem.h = Vector<T>::Zero(row);
  return problem;
}

double LocalFrame::condition() const {
  double worst = 1 / kLeastUnknownPivot;
  for (const PieceFrame& piece : pieces_) worst = std::max(worst, piece.condition());
  return worst;
}

int LocalFrame::bits() const { return bits_against(cancellation_, DBL_MANT_DIG + kWhiteningBits); }

ExactProblem<double> LocalFrame::exact() const {
  const auto assemble = [this] {
    const Wide::Precision digits(bits_against(cancellation_, kJudgedBits));
    Data data = on_unknowns(on_functionals());
    ConicProblem<Wide> problem = without_cones<Wide>(data.a, std::move(data.c));
    for (const PieceFrame& piece : pieces_) {
      for (MapPointer<Wide>& map : exact_maps(piece))
        problem.cones.push_back({std::make_shared<DualSosCone<Wide>>(std::move(map))});
    }
    return problem;
  };
  // With these the judge derives the slack from x, which leaves the cones' last coordinates at 0.
  const auto same = [](const Vector<double>& values) { return values; };
  return {assemble, same, same};
}

}  // namespace lissos
