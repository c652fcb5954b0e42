#include "tests/support/solving.hpp"
#include "tests/support/catch.hpp"

#include <complex>
#include <fstream>
#include <numeric>
#include <sstream>

#include "interp/linalg/lapack.hpp"
#include "solver/algebra/held.hpp"
#include "solver/formats/pop_reader.hpp"
#include "solver/poly/printing.hpp"
#include "tests/support/random.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

using Complex = std::complex<double>;
using ComplexMatrix = std::vector<std::vector<Complex>>;
using Coordinates = std::vector<double>;

double chebyshev_at(int k, double t) {
  return std::abs(t) <= 1 ? std::cos(k * std::acos(t))
                          : (t < 0 && k % 2 == 1 ? -1 : 1) * std::cosh(k * std::acosh(std::abs(t)));
}

double value_at(const Polynomial& p, const Coordinates& x) {
  return static_cast<double>(approximate(evaluate_exactly(p, std::vector<Rational>(x.begin(), x.end()))));
}

ComplexMatrix matrix_at(const Symmetric<Polynomial>& g, const Coordinates& x) {
  ComplexMatrix values(g.size, std::vector<Complex>(g.size));
  auto entry = g.entries.begin();
  for (const auto [i, j, imaginary] : entry_positions(g.size, g.hermitian)) {
    values[i][j] += value_at(*entry++, x) * (imaginary ? Complex(0, 1) : Complex(1));
    values[j][i] = std::conj(values[i][j]);
  }
  return values;
}

Vector<double> eigenvalues_of(const ComplexMatrix& a) {
  const Index n = length(a);
  Matrix<double> real(2 * n, 2 * n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      real(i, j) = real(n + i, n + j) = a[i][j].real();
      real(n + i, j) = a[i][j].imag();
      real(i, n + j) = -a[i][j].imag();
    }
  }
  return symmetric_spectrum(real).values;
}

/// Follows the documented meaning of a JSON result, sharing only the reader with the solver.
class Recheck {
 public:
  explicit Recheck(const std::string& text)
      : scope_(read_pop(decode_source("test", text))), names_(coordinate_names(scope_.statement.variables)) {
    Arithmetic arithmetic(HUGE_VAL);
    scope_.statement =
        scope_.transformed([&](const Expression& e) { return released(arithmetic, e); }, false).statement;
  }

  void polynomial_problem(const Result& result) {
    const PolynomialProblem problem = scope_.statement.polynomial_problem();
    for (const Result& point : result["minimizers"]) {
      CHECK(feasible_value(problem, point) == near(result["bound"], 2e-6, 2e-6));
    }
    CHECK(result["minimizers"].empty() == (result["status"] != "optimal"));
    if (!result["best_point"].is_null()) {
      CHECK(feasible_value(problem, result["best_point"]) == near(result["best_value"], 1e-12, 1e-12));
    }
    if (result["certificate"].is_null() || (result["status"] != "optimal" && result["status"] != "bound"))
      return;
    const Rational sign = problem.negated ? -1 : 1;
    certificate(result["certificate"],
                {{problem.objective - sign * Polynomial(Rational(result["bound"].get<double>()))}},
                std::abs(result["bound"].get<double>()));
  }

  void program(const Result& result) {
    if (result["status"] != "optimal") return;
    const Statement& statement = scope_.statement;
    std::vector<Rational> values;
    for (const Unknown& unknown : statement.unknowns) {
      const bool in_digits = !unknown.polynomial && result.contains("unknown_digits");
      const Result& value = result[in_digits ? "unknown_digits" : "unknowns"][unknown.name];
      const Polynomial p = value.is_string() ? in_family(parsed(value), Family::chebyshev)
                                             : Polynomial(Rational(value.get<double>()));
      for (const Monomial& member : unknown.basis()) values.push_back(p.coefficient(member));
    }
    const auto solved = [&](const Affine& a) {
      Polynomial sum;
      for (const auto& [unknown, p] : a) sum.add(unknown == kNoUnknown ? 1 : values[unknown], p);
      return sum;
    };
    CHECK(value_at(solved(statement.objective), {}) == near(result["objective"], 1e-9, 1e-9));
    auto next = result["certificates"].begin();
    for (const Requirement& requirement : statement.requirements) {
      if (requirement.relation == Relation::zero) {
        CHECK(approximate(solved(requirement.p.entries[0]).largest_coefficient()) < 1e-6);
      } else {
        certificate(*next++, requirement.p.mapped(solved), 0);
      }
    }
  }

  bool is_program() const { return scope_.statement.is_sos_program(); }

 private:
  Polynomial parsed(const std::string& text) const {
    return *read_pop_expression(decode_source("text", text), scope_).polynomial();
  }

  double feasible_value(const PolynomialProblem& problem, const Result& point) const {
    Coordinates x;
    for (const Variable& variable : problem.variables) {
      for (const Result& part : point[variable.name]) x.push_back(part);
    }
    for (const Constraint& constraint : problem.constraints) {
      const double least = eigenvalues_of(matrix_at(constraint.g, x))[0];
      CHECK((constraint.equality ? -std::abs(least) : least) >= -1e-7);
    }
    return (problem.negated ? -1 : 1) * value_at(problem.objective, x);
  }

  /// b^H X_ij b for each block of the square's Gram matrix.
  static ComplexMatrix square_at(const Result& square, const std::vector<Complex>& basis) {
    const std::size_t size = basis.size();
    const std::size_t order = square["gram"].size();
    ComplexMatrix gram(order), blocks(order / size, std::vector<Complex>(order / size));
    for (std::size_t i = 0; i < order; ++i) {
      const std::vector<double> real = square["gram"][i];
      const auto imaginary = square.contains("gram_imaginary")
                                 ? square["gram_imaginary"][i].get<std::vector<double>>()
                                 : std::vector<double>(order);
      for (std::size_t j = 0; j < order; ++j) {
        gram[i].emplace_back(real[j], imaginary[j]);
        blocks[i / size][j / size] += std::conj(basis[i % size]) * gram[i][j] * basis[j % size];
      }
    }
    const Vector<double> spectrum = eigenvalues_of(gram);
    CHECK(spectrum[0] >= -1e-13 * spectrum.maxCoeff());
    return blocks;
  }

  void certificate(const Result& proof, Symmetric<Polynomial> p, double floor) {
    if (!proof["hermitian"].get<bool>()) p = real_form(p);
    const std::vector<std::string> own = proof["variables"];
    Coordinates x(names_.size());
    Coordinates t;
    for (std::size_t i = 0; i < own.size(); ++i) {
      t.push_back(std::tanh(random_.normal()) * 0.7);
      x[std::ranges::find(names_, own[i]) - names_.begin()] =
          proof["center"][i].get<double>() + proof["radius"][i].get<double>() * t[i];
    }
    const auto member = [&](const std::vector<int>& exponents, bool holomorphic) {
      Complex value = 1;
      for (std::size_t i = 0; i < own.size(); ++i) {
        value *= holomorphic && own[i].starts_with("real(") ? std::pow(Complex(t[i], t[i + 1]), exponents[i])
                                                            : chebyshev_at(exponents[i], t[i]);
      }
      return value;
    };

    ComplexMatrix rest = matrix_at(p, x);
    rest[0][0] *=
        std::pow(std::inner_product(t.begin(), t.end(), t.begin(), 1.0), proof["multiplier"].get<int>());
    double size = std::max(floor, 1.0), rounding = 0;
    const auto subtract = [&](std::size_t i, std::size_t j, Complex term) {
      rest[i][j] -= term;
      size = std::max(size, std::abs(term));
    };
    for (const Result& square : proof["squares"]) {
      std::vector<Complex> basis;
      for (const Result& exponents : square["basis"]) basis.push_back(member(exponents, proof["hermitian"]));
      const ComplexMatrix blocks = square_at(square, basis);
      // The result holds Gram matrices as doubles, whatever the precision of the solve.
      double root = 0;
      for (std::size_t i = 0; i < square["gram"].size(); ++i)
        root += std::sqrt(std::abs(square["gram"][i][i].get<double>())) * std::abs(basis[i % basis.size()]);
      const Source weight = decode_source("weight", square["weight"].get<std::string>() + " >= 0");
      const ComplexMatrix g =
          matrix_at(constraint_of(plain_requirement(read_pop_constraints(weight, scope_)[0])).g, x);
      rounding += 4 * std::numeric_limits<double>::epsilon() * root * root * std::abs(g[0][0]);
      for (std::size_t i = 0; i < blocks.size(); ++i) {
        for (std::size_t j = 0; j < blocks.size(); ++j) {
          // The weight's rows run faster, and its entry (k, l) goes with the block (l, k).
          const std::size_t inner = g.size();
          subtract(i / inner, j / inner, g[j % inner][i % inner] * blocks[i][j]);
        }
      }
    }
    for (const Result& equality : proof["equalities"]) {
      auto q = equality["multipliers"].begin();
      for (const auto [i, j, imaginary] : entry_positions(p.size, proof["hermitian"])) {
        Complex factor = 0;
        for (std::size_t k = 0; k < (*q)["exponents"].size(); ++k)
          factor += (*q)["coefficients"][k].get<double>() * member((*q)["exponents"][k], false);
        subtract(
            i, j,
            factor * value_at(parsed(equality["polynomial"]), x) * (imaginary ? Complex(0, 1) : Complex(1)));
        ++q;
      }
    }
    for (const Position position : entry_positions(p.size, false))
      CHECK(std::abs(rest[position.row][position.column]) <= 3e-6 * size + rounding);
  }

  Scope scope_;
  std::vector<std::string> names_;
  Random random_{1};
};

}  // namespace

SolverPointer new_solver(const OptionList& options) {
  SolverPointer solver(lissos_create(), lissos_destroy);
  for (const auto& [name, value] : options)
    REQUIRE(lissos_set_option(solver.get(), name.c_str(), value.c_str()) == LISSOS_OK);
  return solver;
}

Result solve_unchecked(const std::string& text, const OptionList& options) {
  const SolverPointer solver = new_solver(options);
  if (lissos_read_string(solver.get(), text.c_str()) != LISSOS_OK ||
      lissos_solve(solver.get()) != LISSOS_OK) {
    FAIL(lissos_last_error(solver.get()));
  }
  UNSCOPED_INFO(lissos_result_summary(solver.get()));
  return Result::parse(lissos_result_json(solver.get()));
}

Result solve_pop(const std::string& text, const OptionList& options) {
  OptionList detailed = options;
  detailed["details"] = "true";
  Result result = solve_unchecked(text, detailed);
  Recheck recheck(text);
  recheck.is_program() ? recheck.program(result) : recheck.polynomial_problem(result);
  return result;
}

void check_optimum(const Result& result, double optimum, bool maximize) {
  REQUIRE(result["status"] == "optimal");
  const double shortfall =
      (maximize ? -1 : 1) * (optimum - result["bound"].get<double>()) / std::max(1.0, std::abs(optimum));
  CHECK(shortfall <= 1e-6);
  // Known optima are given to ten digits.
  CHECK(shortfall >= -1e-9);
}

std::string pop_error(const std::string& text) {
  const SolverPointer solver = new_solver();
  CHECK(lissos_read_string(solver.get(), text.c_str()) == LISSOS_ERROR_INPUT);
  return lissos_last_error(solver.get());
}

std::string text_of_file(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  REQUIRE(file.good());
  return (std::ostringstream() << file.rdbuf()).str();
}

}  // namespace lissos::test
