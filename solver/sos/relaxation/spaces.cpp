#include "solver/sos/relaxation/spaces.hpp"

#include "interp/maps/coefficient_map.hpp"
#include "interp/maps/dct_map.hpp"
#include "interp/maps/dense_map.hpp"
#include "interp/maps/matrix_map.hpp"
#include "interp/maps/oracle_choice.hpp"
#include "interp/points/lattice_search.hpp"
#include "solver/poly/domain.hpp"
#include "solver/sos/relaxation/hermitian_space.hpp"
#include "solver/sos/relaxation/reduced_space.hpp"

namespace lissos {
namespace {

/// Product tables by basis, shared by a space and its checking space.
class TableStore {
 public:
  explicit TableStore(const Layout& layout)
      : terms(std::make_shared<const MultiIndexSet>(static_cast<int>(layout.parts.size()), 2 * layout.order)),
        family(layout.family) {}

  std::shared_ptr<const ProductTable> table(const std::vector<int>& basis) {
    auto& known = tables_[basis];
    if (!known) known = std::make_shared<const ProductTable>(terms, basis, family);
    return known;
  }

  std::vector<int> exponents(const Monomial& monomial) const {
    std::vector<int> dense(terms->variables());
    for (const auto [variable, k] : monomial) dense[variable] = k;
    return dense;
  }

  const std::shared_ptr<const MultiIndexSet> terms;
  const Family family;

 private:
  std::map<std::vector<int>, std::shared_ptr<const ProductTable>> tables_;
};

/// What the spaces of real variables share: the Chebyshev moments, and one map for each basis.
template <class T>
class RealSpace : public Space<T> {
 public:
  explicit RealSpace(std::shared_ptr<TableStore> store) : store_(std::move(store)) {}

  Index dimension() const override { return store_->terms->size(); }

  MapPointer<T> map(const Layout::Square& square, int m) override {
    MapPointer<T>& scalar = maps_[square.basis];
    if (!scalar) scalar = scalar_map(square.basis);
    if (m == 1) return scalar;
    return std::make_shared<MatrixMap<T>>(scalar, m);
  }

  ChebyshevMoments moments(VectorIn<T> x) const override {
    return {store_->terms->variables(), store_->terms->degree() / 2,
            this->term_moments(x).template cast<double>()};
  }

  T residual_bound(VectorIn<T> p, VectorIn<T> x) const override {
    return weighted_residual<T>(p, this->term_moments(x).cwiseAbs());
  }

 protected:
  virtual MapPointer<T> scalar_map(const std::vector<int>& basis) = 0;

  typename Space<T>::Row coefficients(const Polynomial& p) const {
    typename Space<T>::Row row;
    for (const auto& [monomial, coefficient] : p.terms()) {
      row.emplace_back(store_->terms->rank(store_->exponents(monomial)), nearest<T>(coefficient));
    }
    return row;
  }

  std::shared_ptr<TableStore> store_;

 private:
  std::map<std::vector<int>, MapPointer<T>> maps_;
};

template <class T>
class CoefficientSpace final : public RealSpace<T>, public std::enable_shared_from_this<CoefficientSpace<T>> {
 public:
  using RealSpace<T>::RealSpace;

  OracleKind oracle() const override { return OracleKind::coefficient; }
  typename Space<T>::Row coordinates(const Polynomial& p) const override { return this->coefficients(p); }
  std::shared_ptr<Space<T>> checking_space() override { return this->shared_from_this(); }

  T mass(VectorIn<T> x) const override { return x[0]; }

  Triplets<T> localizer(const Polynomial& g, const Layout::Square& /*square*/, Index rows) const override {
    const MultiIndexSet& terms = *this->store_->terms;
    ProductExpander expand(terms, this->store_->family);
    Triplets<T> entries;
    for (const auto& [term, coefficient] : this->coefficients(g)) {
      for (Index row = 0; row < rows; ++row) {
        const auto ranks = expand(terms[term], terms[row]);
        for (const int rank : ranks)
          entries.emplace_back(row, rank, coefficient / static_cast<T>(length(ranks)));
      }
    }
    return entries;
  }

 private:
  MapPointer<T> scalar_map(const std::vector<int>& basis) override {
    return std::make_shared<CoefficientMap<T>>(this->store_->table(basis));
  }
};

/// Values at a lattice's points, for the dct and dense oracles.
template <class T>
class LatticeSpace final : public RealSpace<T> {
 public:
  LatticeSpace(const std::shared_ptr<TableStore>& store, OracleKind oracle, const Observer& observer)
      : RealSpace<T>(store),
        oracle_(oracle),
        lattice_(lattice_for(store->terms->variables(), store->terms->degree() / 2, observer)),
        transform_(std::make_shared<const LatticeTransform<T>>(lattice_, *store->terms)) {}

  OracleKind oracle() const override { return oracle_; }
  std::shared_ptr<Space<T>> checking_space() override {
    return std::make_shared<CoefficientSpace<T>>(this->store_);
  }

  typename Space<T>::Row coordinates(const Polynomial& p) const override {
    Vector<T> dense = Vector<T>::Zero(this->store_->terms->size_up_to(p.degree()));
    for (const auto& [rank, coefficient] : this->coefficients(p)) dense[rank] = coefficient;
    Vector<T> values = Vector<T>::Constant(this->dimension(), dense[0]);
    if (!p.is_constant()) transform_->values(dense, values);
    typename Space<T>::Row row;
    for (Index u = 0; u < values.size() && !p.is_zero(); ++u) row.emplace_back(u, values[u]);
    return row;
  }

 private:
  MapPointer<T> scalar_map(const std::vector<int>& basis) override {
    if (oracle_ == OracleKind::hybrid)
      return HybridMap<T>::fastest(lattice_, transform_, this->store_->table(basis));
    if (oracle_ == OracleKind::dct)
      return std::make_shared<DctMap<T>>(transform_, this->store_->table(basis));
    return std::make_shared<DenseMap<T>>(LatticeValues<T>::chebyshev(lattice_, *this->store_->terms, basis));
  }

  Vector<T> term_moments(VectorIn<T> x) const override {
    Vector<T> moments(this->dimension());
    transform_->moments(x, moments);
    return moments;
  }

  Vector<T> from_coefficients(VectorIn<T> p) const override {
    Vector<T> values(this->dimension());
    transform_->values(p, values);
    return values;
  }

  OracleKind oracle_;
  Lattice lattice_;
  std::shared_ptr<const LatticeTransform<T>> transform_;
};

}  // namespace

template <class T>
Triplets<T> Space<T>::localizer(const Polynomial& g, const Layout::Square& /*square*/, Index /*rows*/) const {
  Triplets<T> entries;
  for (const auto& [u, value] : coordinates(g)) entries.emplace_back(u, u, value);
  return entries;
}

template <class T>
std::shared_ptr<Space<T>> Spaces<T>::make(const Layout& layout, OracleKind oracle, const Observer& observer) {
  if (layout.is_reduced) return std::make_shared<ReducedSpace<T>>(layout);
  if constexpr (!std::is_same_v<T, Wide>) {
    if (has_complex(layout.parts)) return std::make_shared<HermitianSpace<T>>(layout);
  }
  if (has_complex(layout.parts))
    throw Error(Fault::argument, "Hermitian squares work in extended precision at most");
  if (oracle == OracleKind::coefficient)
    return std::make_shared<CoefficientSpace<T>>(std::make_shared<TableStore>(layout));
  return std::make_shared<LatticeSpace<T>>(std::make_shared<TableStore>(layout), oracle, observer);
}

OracleKind resolve_oracle(OracleKind wanted, const LayoutSize& size) {
  if (size.hermitian) return OracleKind::dense;
  // Constants have no points to choose.
  if (size.terms == 1) return OracleKind::coefficient;
  if (wanted != OracleKind::automatic) return wanted;
  if (size.terms <= kFewMoments) return OracleKind::dct;
  const OracleChoice choice =
      choose_oracle({size.variables, size.order, 1.0 * size.full_squares, 1.0 * size.lower_squares,
                     lattice_at_hand(size.variables, size.order)});
  constexpr OracleKind kKinds[] = {OracleKind::dct, OracleKind::dense, OracleKind::hybrid,
                                   OracleKind::coefficient};
  return kKinds[static_cast<int>(choice)];
}

LISSOS_INSTANTIATE(Space);
LISSOS_INSTANTIATE(Spaces);

}  // namespace lissos
