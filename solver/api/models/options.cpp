#include "solver/api/models/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>

#include "interp/base/error.hpp"
#include "interp/base/platform.hpp"
#include "interp/base/wide.hpp"
#include "solver/api/models/stated_values.hpp"

namespace lissos {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();
constexpr double kSmallestPositive = std::numeric_limits<double>::min();

template <class Number, class Target>
bool assign_number(Target& target, std::string_view text, Number least, Number most) {
  Number value{};
  const auto [end, error] = parse_number(text, value);
  if (error != std::errc{} || end != text.data() + text.size() || !(least <= value && value <= most))
    return false;
  target = value;
  return true;
}

/// The names are in the order of the enumeration's values.
template <class Choice>
bool assign_choice(Choice& target, std::string_view text, std::initializer_list<std::string_view> names) {
  const auto* found = std::ranges::find(names, text);
  if (found == names.end()) return false;
  target = static_cast<Choice>(found - names.begin());
  return true;
}

template <class Target, class Value>
bool assign_keyword(Target& target, std::string_view text, std::string_view keyword, Value value) {
  if (text == keyword) target = value;
  return text == keyword;
}

using Text = std::string_view;

const OptionEntry kOptionTable[] = {
    {"order", "auto, lowest or 1..100000", "auto",
     "order K of the relaxation, with polynomials of degree 2K; auto raises it until a point meets the bound",
     [](Options& o, Text v) {
       if (!assign_keyword(o.order, v, "auto", std::nullopt) &&
           !assign_keyword(o.order, v, "lowest", std::nullopt) && !assign_number(o.order, v, 1, 100000))
         return false;
       o.climb = v == "auto";
       o.odd_degree = false;
       return true;
     }},
    {"degree", "auto or 1..200000", "auto",
     "in place of an order, the degree of the moments, which may be odd",
     [](Options& o, Text v) {
       int degree = 0;
       if (v != "auto" && !assign_number(degree, v, 1, 200000)) return false;
       if (v == "auto" && !o.order) return true;
       o.order = degree > 0 ? std::optional((degree + 1) / 2) : std::nullopt;
       o.climb = degree == 0;
       o.odd_degree = degree % 2 == 1;
       return true;
     }},
    {"products", "auto or 1..8", "auto",
     "products of up to this many constraints are weights too; auto tries 2 in a climb, where that is cheap",
     [](Options& o, Text v) {
       return assign_keyword(o.products, v, "auto", std::nullopt) || assign_number(o.products, v, 1, 8);
     }},
    {"budget", "seconds", "30",
     "try no further relaxation that takes the predicted time of all attempts past this",
     [](Options& o, Text v) { return assign_number(o.budget, v, 0.0, kUnlimited); }},
    {"attempts", "auto or 1..1000", "auto",
     "make at most this many attempts at each relaxation; 1 is the fastest, and its answer is still judged",
     [](Options& o, Text v) {
       return assign_keyword(o.attempts, v, "auto", std::nullopt) || assign_number(o.attempts, v, 1, 1000);
     }},
    {"multiplier", "0..100", "0",
     "multiply the objective less the bound by this power of 1 + the squared norm",
     [](Options& o, Text v) { return assign_number(o.multiplier, v, 0, 100); }},
    {"tol", "auto or 1e-170..0.1", "auto",
     "relative accuracy to aim at; auto is 1e-8, or less in quad and beyond",
     [](Options& o, Text v) {
       return assign_keyword(o.stated_tolerance, v, "auto", std::nullopt) ||
              assign_number(o.stated_tolerance, v, 1e-170, 0.1);
     }},
    {"given", "NAME=VALUE or none", "none", "fix an unknown; it may be repeated, and overrules the text",
     [](Options& o, Text v) { return assign_value(o.givens, v); }},
    {"start", "NAME=VALUE or none", "none", "alternate from this value of an unknown; it may be repeated too",
     [](Options& o, Text v) { return assign_value(o.starts, v); }},
    {"rounds", "auto or 0..1000000", "auto", "the most rounds of alternation; auto is 50",
     [](Options& o, Text v) {
       return assign_keyword(o.rounds, v, "auto", std::nullopt) || assign_number(o.rounds, v, 0, 1000000);
     }},
    {"backoff", "auto or 1e-9..1", "auto",
     "give up this share of the objective for a point well inside; auto is none, or 0.02 in alternation",
     [](Options& o, Text v) {
       return assign_keyword(o.backoff, v, "auto", std::nullopt) || assign_number(o.backoff, v, 1e-9, 1.0);
     }},
    {"threads", "1..4096 or all", "all", "threads to use",
     [](Options& o, Text v) {
       return assign_keyword(o.threads, v, "all", 0) || assign_number(o.threads, v, 1, 4096);
     }},
    {"time-limit", "positive seconds or none", "none", "stop after this long with the best result",
     [](Options& o, Text v) {
       return assign_keyword(o.time_limit, v, "none", kUnlimited) ||
              assign_number(o.time_limit, v, kSmallestPositive, kUnlimited);
     }},
    {"memory-limit", "positive GiB or machine", "machine",
     "refuse a problem that is estimated to need more, and stop one that takes more",
     [](Options& o, Text v) {
       return assign_keyword(o.memory_limit, v, "machine", std::nullopt) ||
              assign_number(o.memory_limit, v, kSmallestPositive, kUnlimited);
     }},
    {"max-iterations", "0..1000000", "200", "stop a run of the method after this many iterations",
     [](Options& o, Text v) { return assign_number(o.max_iterations, v, 0, 1000000); }},
    {"oracle", "auto, dct, dense, coefficient or toeplitz", "auto", "how the SOS barrier is computed",
     [](Options& o, Text v) {
       return assign_choice(o.oracle, v, {"auto", "dct", "dense", "coefficient", "toeplitz"});
     }},
    {"newton", "auto, direct, iterative or distributed", "auto", "how the Newton system is solved",
     [](Options& o, Text v) {
       return assign_choice(o.newton, v, {"auto", "direct", "iterative", "distributed"});
     }},
    {"stepper", "auto or nonsymmetric", "auto",
     "auto takes Nesterov-Todd steps if every cone allows them; nonsymmetric always takes third-order ones",
     [](Options& o, Text v) {
       return assign_choice(o.stepper, v, {"auto", "nonsymmetric"});
     }},
    {"complex", "auto, hermitian or real", "auto",
     "squares for complex variables; auto tries real ones in their parts if Hermitian ones fall "
     "short",
     [](Options& o, Text v) {
       return assign_choice(o.complex, v, {"auto", "hermitian", "real"});
     }},
    {"precision", "auto, double, extended, quad or 64..768 bits", "auto",
     "arithmetic; auto solves a small problem again in more precision if double falls short",
     [](Options& o, Text v) {
       if (assign_choice(o.precision, v, {"auto", "double", "extended"})) return true;
       if (!assign_keyword(o.bits, v, "quad", Wide::kQuadBits) &&
           !assign_number(o.bits, v, 64, Wide::kMostBits))
         return false;
       o.precision = Precision::wide;
       return true;
     }},
    {"sparsity", "auto, none, lossless, correlative, term, both or mixed", "auto",
     "structure to use; auto takes what loses nothing, and the rest where it saves much",
     [](Options& o, Text v) {
       return assign_choice(o.sparsity, v,
                            {"auto", "none", "correlative", "term", "both", "mixed", "lossless"});
     }},
    {"term-steps", "1..100", "1", "rounds in which term sparsity widens its blocks",
     [](Options& o, Text v) { return assign_number(o.term_steps, v, 1, 100); }},
    {"term-extension", "block or chordal", "block", "how term sparsity completes its graphs",
     [](Options& o, Text v) {
       return assign_choice(o.term_extension, v, {"block", "chordal"});
     }},
    {"gram", "sos, dd or sdd", "sos",
     "restrict Gram matrices to diagonally dominant or scaled diagonally dominant ones",
     [](Options& o, Text v) {
       return assign_choice(o.gram_cone, v, {"sos", "dd", "sdd"});
     }},
    {"basis-changes", "0..1000", "0",
     "with dd or sdd, solve again this often in the basis of the last Gram matrix",
     [](Options& o, Text v) { return assign_number(o.basis_changes, v, 0, 1000); }},
    {"checkpoint", "a file or none", "none", "save the iterate there, and resume from it if it exists",
     [](Options& o, Text v) {
       if (!v.empty()) o.checkpoint = v == "none" ? Text() : v;
       return !v.empty();
     }},
    {"checkpoint-interval", "seconds", "60", "the least time between two checkpoints",
     [](Options& o, Text v) { return assign_number(o.checkpoint_interval, v, 0.0, kUnlimited); }},
    {"warm-start", "false or true", "true",
     "after a change of a given, or of b, c or h, start from what the last solve has found",
     [](Options& o, Text v) {
       return assign_choice(o.warm_start, v, {"false", "true"});
     }},
    {"basis", "auto, chebyshev or monomial", "auto", "the basis of an exported relaxation",
     [](Options& o, Text v) {
       return assign_keyword(o.basis, v, "auto", std::nullopt) ||
              assign_keyword(o.basis, v, "chebyshev", Family::chebyshev) ||
              assign_keyword(o.basis, v, "monomial", Family::monomial);
     }},
    {"details", "false or true", "false",
     "put Gram matrices, moments and solution vectors in the JSON result",
     [](Options& o, Text v) {
       return assign_choice(o.details, v, {"false", "true"});
     }},
};

}  // namespace

std::span<const OptionEntry> option_table() { return kOptionTable; }

void set_option(Options& options, std::string_view name, std::string_view value) {
  std::string key(name);
  std::ranges::replace(key, '_', '-');
  std::string known;
  for (const OptionEntry& entry : kOptionTable) {
    known += (known.empty() ? "" : ", ") + std::string(entry.name);
    if (key != entry.name) continue;
    if (entry.assign(options, value)) return;
    throw Error(Fault::argument,
                fmt::format("option {} takes {}, not '{}'", entry.name, entry.values, value));
  }
  throw Error(Fault::argument, fmt::format("there is no option '{}'; the options are {}", name, known));
}

}  // namespace lissos
