#include "solver/formats/cbf.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numbers>
#include <set>
#include <utility>

#include "cones/semidefinite.hpp"
#include "solver/formats/fields.hpp"

namespace lissos {
namespace {

// A variable in a cone takes a row of G that the file does not list, so a few bytes could ask for any memory.
constexpr Index kMostUnlistedRows = 20'000'000;

/// A run of scalar variables or constraints in one domain.
struct CbfDomain {
  enum Kind { free, zero, cone };

  Kind kind = cone;
  ConeSpec spec;
  /// -1 for the nonpositive orthant.
  double sign = 1;
  /// Its first variable or constraint, and once all are known its first row in A or G.
  Index first = 0;
  Index row = 0;
};

/// One of VAR, PSDVAR, CON and PSDCON.
struct CbfSection {
  std::vector<CbfDomain> domains;
  Index size = 0;

  const CbfDomain& domain_of(Index item) const {
    return std::ranges::upper_bound(domains, item, {}, &CbfDomain::first)[-1];
  }
};

class CbfReader {
 public:
  explicit CbfReader(const Source& source) : source_(source), fields_(source, "", "#") {}

  ConicData read() {
    while (fields_.next_line()) {
      const std::string keyword = upper_case(fields_.word("a keyword"));
      if (seen_.empty() && keyword != "VER") fields_.fail("a CBF file begins with VER");
      if (!seen_.insert(keyword).second) fields_.fail(keyword + " comes a second time");
      keyword_ = fields_.place();
      if (!read_structure(keyword)) read_data(keyword);
    }
    if (!seen_.contains("OBJSENSE"))
      fields_.fail(seen_.empty() ? "the file is empty" : "the file has no OBJSENSE");
    return assemble();
  }

 private:
  /// Reads the rest of the keyword's line, and moves to the next.
  Fields& body(std::string_view what) {
    fields_.end_line();
    fields_.require_line(what);
    return fields_;
  }

  Index count(std::string_view what) { return body(what).integer(what, 0, kLargestConicSize); }

  bool read_structure(const std::string& keyword) {
    const bool sizes = keyword == "VAR" || keyword == "PSDVAR" || keyword == "CON" || keyword == "PSDCON";
    if (sizes && has_data_) fields_.fail(keyword + " must come before all coordinates");
    if (keyword == "VER") {
      body("the version").integer("the version", 1, 4);
    } else if (keyword == "OBJSENSE") {
      const std::string sense = upper_case(body("MIN or MAX").word("MIN or MAX"));
      if (sense != "MIN" && sense != "MAX") fields_.fail("MIN or MAX is expected");
      data_.maximize = sense == "MAX";
    } else if (keyword == "POWCONES" || keyword == "POW*CONES") {
      read_powers(powers_[keyword == "POWCONES" ? "POW" : "POW*"]);
    } else if (keyword == "VAR" || keyword == "CON") {
      read_domains(keyword == "VAR" ? variables_ : constraints_);
    } else if (sizes) {
      CbfSection& section = keyword == "PSDVAR" ? matrix_variables_ : matrix_constraints_;
      for (Index left = count("the number of matrices"); left > 0; --left)
        add_domain(section, {CbfDomain::cone,
                             {ConeKind::semidefinite,
                              body("a matrix's order").integer("a matrix's order", 1, kLargestConicSize)}});
    } else if (keyword == "INT") {
      if (count("the number of integer variables") > 0)
        source_.fail(keyword_, "integer variables (INT) are not supported");
    } else {
      return false;
    }
    fields_.end_line();
    return true;
  }

  void read_powers(std::vector<std::vector<double>>& cones) {
    const Index listed = count("the number of power cones");
    Index left = fields_.integer("the number of their parameters", 0, kLargestConicSize);
    const std::size_t header = fields_.place();
    while (length(cones) < listed) {
      std::vector<double>& powers = cones.emplace_back();
      for (Index k = body("a number of parameters").integer("a number of parameters", 1, kLargestConicSize);
           k > 0; --k, --left) {
        powers.push_back(body("a power").number("a power"));
        if (!(powers.back() > 0)) fields_.fail("a power must be positive");
      }
    }
    if (left != 0) source_.fail(header, "the cones below have another number of parameters");
  }

  void read_domains(CbfSection& section) {
    const Index size = count("the number of scalars");
    const std::size_t header = fields_.place();
    for (Index left = fields_.integer("the number of domains", 0, kLargestConicSize); left > 0; --left) {
      CbfDomain domain = named_domain(upper_case(body("a domain").word("a domain")));
      ConeSpec& spec = domain.spec;
      const bool exponential = spec.kind == ConeKind::exponential;
      const Index least = exponential                      ? 3
                          : spec.kind == ConeKind::rotated ? 2
                                                           : std::max<Index>(1, length(spec.powers));
      spec.size = fields_.integer("this domain's size", least, exponential ? 3 : kLargestConicSize);
      // With nothing to bound, a power cone only keeps its entries nonnegative.
      if (spec.size == length(spec.powers)) spec = {ConeKind::nonnegative, spec.size};
      add_domain(section, std::move(domain));
    }
    if (section.size != size)
      source_.fail(header, fmt::format("the domains below hold {} scalars, not {}", section.size, size));
  }

  CbfDomain named_domain(const std::string& name) const {
    if (name == "F" || name == "L=") return {name == "F" ? CbfDomain::free : CbfDomain::zero, {}};
    if (name == "L+" || name == "L-") return {CbfDomain::cone, {}, name == "L+" ? 1.0 : -1.0};
    if (name == "Q" || name == "QR")
      return {CbfDomain::cone, {name == "Q" ? ConeKind::second_order : ConeKind::rotated}};
    if (name == "EXP" || name == "EXP*") return {CbfDomain::cone, {ConeKind::exponential, 3, name == "EXP*"}};
    const std::size_t colon = name.find(':');
    const std::string kind = colon == std::string::npos ? "" : name.substr(colon + 1);
    if (!name.starts_with('@') || (kind != "POW" && kind != "POW*"))
      fields_.fail(
          "this domain is not supported; those that are: F, L+, L-, L=, Q, QR, EXP, EXP*, @k:POW, @k:POW*");
    const auto listed = powers_.find(kind);
    const std::string digits = name.substr(1, colon - 1);
    const bool is_index =
        !digits.empty() && digits.size() < 10 && digits.find_first_not_of("0123456789") == std::string::npos;
    if (!is_index || listed == powers_.end() || std::stoul(digits) >= listed->second.size())
      fields_.fail("no such cone is listed above in " + kind + "CONES");
    return {CbfDomain::cone, {ConeKind::power, 0, kind == "POW*", listed->second[std::stoul(digits)]}};
  }

  void add_domain(CbfSection& section, CbfDomain domain) {
    const double size = domain.spec.dimension();
    scalars_ += size;
    if (scalars_ > kLargestConicSize)
      fields_.fail(fmt::format("the problem has more than {} scalars", kLargestConicSize));
    if (domain.kind != CbfDomain::free && (&section == &variables_ || &section == &matrix_variables_))
      unlisted_ += size;
    if (unlisted_ > kMostUnlistedRows)
      fields_.fail(fmt::format("more than {} scalar variables lie in cones", kMostUnlistedRows));
    domain.first = section.size;
    section.size += static_cast<Index>(size);
    section.domains.push_back(std::move(domain));
  }

  Index scalar_in(const CbfSection& section, std::string_view what) {
    return fields_.integer(what, 0, section.size - 1);
  }
  const CbfDomain& matrix_in(const CbfSection& section, std::string_view what) {
    return section.domains[fields_.integer(what, 0, length(section.domains) - 1)];
  }

  /// Reads a row and a column of the matrix. Returns their coordinate, and sets its weight.
  Index cell_in(const CbfDomain& matrix, double& weight) {
    const Index i = fields_.integer("the row", 0, matrix.spec.size - 1);
    const Index j = fields_.integer("the column", 0, matrix.spec.size - 1);
    weight = i == j ? 1 : std::numbers::sqrt2;
    return matrix.first + triangle_index(matrix.spec.size, i, j);
  }

  /// Reads a section of coordinates. Its letter says what they multiply: F a matrix variable, A and H a
  /// scalar one, and B and D nothing. H and D belong to matrix constraints.
  ///
  /// Entries have the row -1 in the objective, and the column -1 for a constant.
  void read_data(const std::string& keyword) {
    const bool objective = keyword.starts_with("OBJ");
    const char letter = keyword.size() == (objective ? 9 : 6) && keyword.ends_with("COORD")
                            ? keyword[objective ? 3 : 0]
                            : ' ';
    if (keyword == "CHANGE") fields_.fail("sequences of problems (CHANGE) are not supported");
    if (std::string_view(objective ? "FAB" : "FABHD").find(letter) == std::string_view::npos)
      fields_.fail("a keyword is expected; is the count of the section above too small?");
    has_data_ = true;
    for (Index left = keyword == "OBJBCOORD" ? 1 : count("the number of coordinates"); left > 0; --left) {
      const std::size_t place = body("a coordinate of " + keyword).place();
      Index row = -1;
      Index column = -1;
      double weight = 1;
      const CbfDomain* matrix =
          letter == 'H' || letter == 'D' ? &matrix_in(matrix_constraints_, "the matrix constraint") : nullptr;
      if (!objective && matrix == nullptr) row = scalar_in(constraints_, "the constraint");
      if (letter == 'A' || letter == 'H') column = scalar_in(variables_, "the variable");
      if (letter == 'F')
        column = variables_.size + cell_in(matrix_in(matrix_variables_, "the matrix variable"), weight);
      if (matrix != nullptr) row = constraints_.size + cell_in(*matrix, weight);
      entries_.add(row, column, weight * fields_.number("the value"), place);
    }
    fields_.end_line();
  }

  /// Adds value * x[column], or a constant, to one scalar of a section.
  void add_term(const CbfSection& section, Index item, Index column, double value) {
    poll_limits();
    const CbfDomain& domain = section.domain_of(item);
    if (domain.kind == CbfDomain::free) return;
    // The format's exponential cone has its entries in the opposite order.
    const Index row = domain.row + (domain.spec.kind == ConeKind::exponential ? 2 - (item - domain.first)
                                                                              : item - domain.first);
    const bool zero = domain.kind == CbfDomain::zero;
    if (column < 0) {
      (zero ? data_.b : data_.h).emplace_back(row, 0, zero ? -value : domain.sign * value);
    } else {
      (zero ? data_.a : data_.g).emplace_back(row, column, zero ? value : -domain.sign * value);
    }
  }

  ConicData assemble() {
    for (CbfSection* section : {&variables_, &matrix_variables_, &constraints_, &matrix_constraints_}) {
      const bool own = section == &variables_ || section == &matrix_variables_;
      for (CbfDomain& domain : section->domains) {
        if (domain.kind == CbfDomain::free) continue;
        Index& rows = domain.kind == CbfDomain::zero ? data_.equalities : data_.cone_rows;
        const auto size = static_cast<Index>(domain.spec.dimension());
        domain.row = std::exchange(rows, rows + size);
        if (domain.kind == CbfDomain::cone) data_.cones.push_back(domain.spec);
        for (Index k = domain.first; own && k < domain.first + size; ++k)
          add_term(*section, k, data_.variables + k, 1);
      }
      if (own) data_.variables += section->size;
    }
    entries_.for_each(source_, [this](Index row, Index column, double value) {
      if (row >= constraints_.size)
        return add_term(matrix_constraints_, row - constraints_.size, column, value);
      if (row >= 0) return add_term(constraints_, row, column, value);
      if (column < 0) data_.offset = data_.maximize ? -value : value;
      if (column >= 0) data_.c.emplace_back(column, 0, data_.maximize ? -value : value);
    });
    return std::move(data_);
  }

  const Source& source_;
  Fields fields_;
  std::set<std::string> seen_;
  std::size_t keyword_ = 0;
  bool has_data_ = false;
  double scalars_ = 0;
  double unlisted_ = 0;
  std::map<std::string, std::vector<std::vector<double>>> powers_;
  CbfSection variables_, matrix_variables_, constraints_, matrix_constraints_;
  ListedEntries entries_;
  ConicData data_;
};

}  // namespace

ConicData read_cbf(const Source& source) { return CbfReader(source).read(); }

}  // namespace lissos
