#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "solver/api/calls/handle.hpp"
#include "solver/api/models/answers.hpp"
#include "solver/api/models/certificate_json.hpp"
#include "solver/api/models/statement_model.hpp"
#include "solver/run/equation_duals.hpp"

namespace lissos {
namespace {

const Result& polynomial_result(lissos_solver* solver) {
  return answer_of<PolynomialAnswer>(solver, "a polynomial problem").result;
}

const CertifiedAnswer& certified_answer(lissos_solver* solver) {
  return answer_of<CertifiedAnswer>(solver, "a polynomial problem or an SOS program");
}

template <class Item>
const Item& item_at(const std::vector<Item>& items, std::size_t index, const char* what) {
  if (index >= items.size())
    throw Error(Fault::argument,
                fmt::format("there is no {} {}; the result has {}", what, index, items.size()));
  return items[index];
}

const Certificate& certificate_at(lissos_solver* solver, std::size_t index) {
  return item_at(certified_answer(solver).result.certificates, index, "certificate").second;
}

const GramBlock& square_at(lissos_solver* solver, std::size_t certificate, std::size_t square) {
  return item_at(certificate_at(solver, certificate).terms.squares, square, "square");
}

void require_length(std::size_t given, std::size_t needed) {
  if (given != needed)
    throw Error(Fault::argument, fmt::format("the array has length {}, but must have {}", given, needed));
}

}  // namespace
}  // namespace lissos

using namespace lissos;

int lissos_get_bound(lissos_solver* solver, double* bound) {
  return guarded(solver, __func__,
                 [&] { *required(bound, "bound") = polynomial_result(solver).bound().value_or(NAN); });
}

int lissos_get_minimizer_count(lissos_solver* solver, size_t* count) {
  return guarded(solver, __func__,
                 [&] { *required(count, "count") = polynomial_result(solver).minimizers.size(); });
}

int lissos_get_minimizer(lissos_solver* solver, size_t index, double* point, size_t length) {
  return guarded(solver, __func__, [&] {
    copy_out(item_at(polynomial_result(solver).minimizers, index, "minimizer").x, point, length);
  });
}

int lissos_get_unknown(lissos_solver* solver, const char* name, const double* point, size_t length,
                       double* value) {
  return guarded(solver, __func__, [&] {
    const auto& answer = answer_of<ProgramAnswer>(solver, "an SOS program");
    const auto unknown = std::ranges::find(answer.unknowns, required(name, "name"), &Unknown::name);
    if (unknown == answer.unknowns.end())
      throw Error(Fault::argument, fmt::format("there is no unknown '{}'", name));
    if (answer.result.unknowns.empty()) throw Error(Fault::state, "the solve gave the unknowns no values");
    if (unknown->polynomial || length > 0)
      require_length(length, model_of<StatementModel>(solver, "SOS program").scope().statement.coordinates());
    const auto x = finite_array(point, length, "point");
    const UnknownValue& found = answer.result.unknowns[unknown - answer.unknowns.begin()];
    std::vector<double> scaled;
    for (std::size_t i = 0; i < found.box.size(); ++i)
      scaled.push_back(found.box[i].scaled(x[unknown->coordinates[i]]));
    *required(value, "value") = static_cast<double>(Evaluator(found.scaled)(scaled).value);
  });
}

int lissos_get_certificate_count(lissos_solver* solver, size_t* count) {
  return guarded(solver, __func__,
                 [&] { *required(count, "count") = certified_answer(solver).result.certificates.size(); });
}

int lissos_get_scaling(lissos_solver* solver, size_t certificate, double* center, double* radius,
                       size_t length) {
  return guarded(solver, __func__, [&] {
    const Certificate& found = certificate_at(solver, certificate);
    require_length(length, certified_answer(solver).names.size());
    const auto centers = required_array(center, length, "center");
    const auto radii = required_array(radius, length, "radius");
    std::ranges::fill(centers, 0);
    std::ranges::fill(radii, 1);
    for (std::size_t i = 0; i < found.box.size(); ++i) {
      centers[found.coordinates[i]] = static_cast<double>(approximate(found.box[i].center));
      radii[found.coordinates[i]] = static_cast<double>(approximate(found.box[i].radius));
    }
  });
}

int lissos_get_square_count(lissos_solver* solver, size_t certificate, size_t* count) {
  return guarded(solver, __func__, [&] {
    *required(count, "count") = certificate_at(solver, certificate).terms.squares.size();
  });
}

int lissos_get_square(lissos_solver* solver, size_t certificate, size_t square, size_t* basis_size,
                      size_t* order, const char** weight) {
  return guarded(solver, __func__, [&] {
    const GramBlock& block = square_at(solver, certificate, square);
    if (basis_size != nullptr) *basis_size = block.basis.size();
    if (order != nullptr) *order = block.gram.rows();
    if (weight == nullptr) return;
    const CertifiedAnswer& answer = certified_answer(solver);
    solver->weight = weight_text(certificate_at(solver, certificate), block, answer.names);
    *weight = solver->weight.c_str();
  });
}

int lissos_get_basis(lissos_solver* solver, size_t certificate, size_t square, int* exponents,
                     size_t length) {
  return guarded(solver, __func__, [&] {
    const GramBlock& block = square_at(solver, certificate, square);
    const std::vector<int>& coordinates = certificate_at(solver, certificate).coordinates;
    const std::size_t n = certified_answer(solver).names.size();
    require_length(length, block.basis.size() * n);
    const auto out = required_array(exponents, length, "exponents");
    std::ranges::fill(out, 0);
    for (std::size_t member = 0; member < block.basis.size(); ++member) {
      for (const auto [i, k] : block.basis[member]) out[member * n + coordinates[i]] = k;
    }
  });
}

int lissos_get_gram(lissos_solver* solver, size_t certificate, size_t square, double* real, double* imaginary,
                    size_t length) {
  return guarded(solver, __func__, [&] {
    const GramBlock& block = square_at(solver, certificate, square);
    require_length(length, block.gram.size());
    required(real, "real");
    const Index order = block.gram.rows();
    for (Index k = 0; k < order * order; ++k) {
      real[k] = static_cast<double>(block.gram(k / order, k % order));
      if (imaginary != nullptr)
        imaginary[k] =
            block.imaginary.size() > 0 ? static_cast<double>(block.imaginary(k / order, k % order)) : 0;
    }
  });
}

const char* lissos_equation_duals_json(lissos_solver* solver) {
  const int code = guarded(solver, __func__, [&] {
    const auto& answer = answer_of<ProgramAnswer>(solver, "an SOS program");
    run_limited(*solver, "finding the duals", [&](Run& run) {
      const Instance instance(model_of<StatementModel>(solver, "SOS program").scope(), solver->options);
      const Formulation& own = instance.formulation();
      Json all = Json::array();
      for (const auto& [k, duals] : equation_duals(own, answer.result, run)) {
        Json equation = {{"constraint", own.statement.requirements[k].label}, {"variables", answer.names}};
        for (const auto& [monomial, dual] : duals) {
          equation["exponents"].push_back(exponents_json(monomial, answer.names.size()));
          equation["duals"].push_back(dual);
        }
        all.push_back(std::move(equation));
      }
      solver->report = all.dump(-1, ' ', false, Json::error_handler_t::replace);
    });
  });
  return code == LISSOS_OK ? solver->report.c_str() : nullptr;
}

int lissos_get_moment(lissos_solver* solver, size_t certificate, size_t entry, const int* exponents,
                      size_t length, double* moment) {
  return guarded(solver, __func__, [&] {
    const Certificate& found = certificate_at(solver, certificate);
    if (found.terms.moments.empty())
      throw Error(Fault::state,
                  "a relaxation in cliques has no moments of all variables; set sparsity to none");
    const ChebyshevMoments& moments = item_at(found.terms.moments, entry, "entry");
    require_length(length, certified_answer(solver).names.size());
    const auto powers = required_array(exponents, length, "exponents");
    double degree = 0;
    for (int i = 0; i < std::ssize(powers); ++i) {
      if (powers[i] < 0) throw Error(Fault::argument, fmt::format("exponents[{}] is negative", i));
      if (powers[i] > 0 && !std::ranges::binary_search(found.coordinates, i)) {
        throw Error(Fault::argument, fmt::format("coordinate {} does not occur in this certificate", i));
      }
      degree += powers[i];
    }
    if (degree > 2 * moments.order)
      throw Error(Fault::argument, fmt::format("the moments go up to degree {}", 2 * moments.order));
    Rescaler rescale(found.box);
    *required(moment, "moment") = monomial_moment(
        moments, monomial_from(picked(std::vector(powers.begin(), powers.end()), found.coordinates)),
        rescale);
  });
}
