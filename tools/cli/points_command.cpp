#include "tools/cli/points_command.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <lissos_points.h>

#include <array>
#include <charconv>
#include <climits>
#include <cmath>
#include <cstdio>
#include <memory>
#include <nlohmann/json.hpp>
#include <span>

namespace lissos::cli {
namespace {

struct PointsRequest {
  std::string variables, half_degrees;
  bool minimal = false, recompute = false, verify = false, list = false, clear = false, json = false;
  bool quiet = false;
  double most_points = HUGE_VAL;
  std::string csv, svg;
  int size = 0;
  std::vector<int> frequencies;
};

struct SizeRange {
  int first = 1;
  int last = INT_MAX;
  bool single = false;  ///< written as one number

  bool holds(int value) const { return first <= value && value <= last; }
};

/// "3" or "2..6"; everything if the text is empty.
SizeRange parse_size_range(const char* name, std::string_view text) {
  if (text.empty()) return {};
  const auto number = [&](std::string_view part) {
    int value = 0;
    const auto [end, error] = std::from_chars(part.data(), part.data() + part.size(), value);
    if (error == std::errc{} && end == part.data() + part.size() && value >= 1) return value;
    throw Failure(kBadInput,
                  fmt::format("{} is a whole number from 1 to {}, or a range such as 2..6, not '{}'", name,
                              INT_MAX, text));
  };
  const std::size_t dots = text.find("..");
  if (dots == std::string_view::npos) return {number(text), number(text), true};
  const SizeRange range{number(text.substr(0, dots)), number(text.substr(dots + 2))};
  if (range.first > range.last) throw Failure(kBadInput, fmt::format("{}'s range '{}' is empty", name, text));
  return range;
}

/// Prints tables as they come: a row of text each, or JSON, which is an array unless one table was asked for.
class TablePrinter {
 public:
  using Object = nlohmann::ordered_json;

  TablePrinter(bool json, bool single) : json_(json), single_(single) {}

  static Object object(const lissos_points_info& info) {
    const auto array = [](const int* values, std::size_t count) {
      return values == nullptr ? std::vector<int>{} : std::vector<int>(values, values + count);
    };
    return {{"n", info.n},
            {"d", info.d},
            {"U", info.count},
            {"N", info.size},
            {"r", array(info.r, info.n)},
            {"c", array(info.c, info.count)},
            {"condition", info.count > 0 ? Object(info.condition) : Object()},
            {"cached", std::string_view(info.source) == "cache"},
            {"source", info.source},
            {"minimal", info.minimal != 0}};
  }

  void add(const Object& table) {
    if (json_)
      return Session::print(fmt::format("{}{}", single_ ? "" : count_++ == 0 ? "[" : ",\n", table.dump()));
    constexpr std::string_view kRow = "{:>3} {:>5} {:>7} {:>7} {:>9}  {:<7}  {:<18}  {}\n";
    if (count_++ == 0)
      Session::print(fmt::format(kRow, "n", "d", "U", "N", "cond V", "search", "source", "r"));
    std::string source = table["source"];
    if (table.contains("verified")) source += table["verified"] ? ", verified" : ", WRONG";
    const bool whole = !table["condition"].is_null();
    Session::print(
        fmt::format(kRow, table["n"].dump(), table["d"].dump(), whole ? table["U"].dump() : "-",
                    table["N"] != 0 ? table["N"].dump() : "-",
                    whole ? fmt::format("{:.4g}", table["condition"].get<double>()) : "-",
                    table["minimal"] ? "minimal" : "fast", source,
                    whole ? fmt::to_string(fmt::join(table["r"].get<std::vector<int>>(), ",")) : "-"));
  }

  void finish() const {
    if (json_) Session::print(single_ ? "\n" : count_ == 0 ? "[]\n" : "]\n");
  }

 private:
  bool json_;
  bool single_;
  int count_ = 0;
};

class PointsCommand {
 public:
  PointsCommand(Session& session, const PointsRequest& request)
      : session_(session),
        request_(request),
        variables_(parse_size_range("N", request.variables)),
        half_degrees_(parse_size_range("D", request.half_degrees)),
        single_(variables_.single && half_degrees_.single) {}

  void run() {
    if (request_.list) return list();
    if (request_.clear) return clear();
    check_request();
    if (request_.minimal && Session::has_fellow_ranks()) session_.join_ranks();
    session_.start_limits();
    TablePrinter printer(request_.json, single_);
    try {
      // U grows with n and with d, so each loop ends at the first table that is too large.
      for (long n = variables_.first; n <= variables_.last && wanted(n, half_degrees_.first); ++n) {
        for (long d = half_degrees_.first; d <= half_degrees_.last && wanted(n, d); ++d)
          provide(n, d, printer);
      }
    } catch (const Failure& failure) {
      if (!single_ && session_.leads()) printer.finish();
      if (failure.status != kUnfinished || !request_.minimal) throw;
      throw Failure(kUnfinished, fmt::format("{}; the search resumes from the cache", failure.what()));
    }
    if (session_.leads()) printer.finish();
  }

 private:
  bool wanted(int n, int d) const { return lissos_points_count(n, d) <= request_.most_points; }

  void check_request() const {
    const auto refuse = [](const std::string& message) { throw Failure(kBadInput, message); };
    if (request_.variables.empty() || request_.half_degrees.empty()) {
      refuse("points needs N, the number of variables, and D, half the degree; or --list or --clear");
    }
    if (!wanted(variables_.first, half_degrees_.first)) {
      refuse(fmt::format("--max-points {} leaves no table: the smallest has {}", request_.most_points,
                         lissos_points_count(variables_.first, half_degrees_.first)));
    }
    if (!request_.svg.empty() && (variables_.first != 2 || variables_.last != 2)) refuse("--svg needs N = 2");
    if (!request_.frequencies.empty() && std::ssize(request_.frequencies) != variables_.first) {
      refuse(fmt::format("--frequencies needs one for each of the {} variables, not {}", variables_.first,
                         request_.frequencies.size()));
    }
    if (!request_.frequencies.empty() && variables_.first != variables_.last)
      refuse("--frequencies needs one N");
    if (!request_.csv.empty() && !request_.svg.empty())
      Session::refuse_sharing(request_.csv, request_.svg, "--csv and --svg");
    for (const std::string& path : {request_.csv, request_.svg}) {
      if (path == "-" && request_.json) refuse("--json and an export cannot share standard output");
      const auto lacks = [&](const SizeRange& range, const char* mark) {
        return !path.empty() && range.first != range.last && path.find(mark) == std::string::npos;
      };
      if (lacks(variables_, "{n}") || lacks(half_degrees_, "{d}")) {
        refuse(fmt::format("'{}' would hold several tables; put {{n}} and {{d}} in the name", path));
      }
    }
  }

  void provide(int n, int d, TablePrinter& printer) {
    if (!single_ && !request_.quiet && session_.leads()) {
      std::fprintf(stderr, "table %d: n = %d, d = %d, %.0f points\n", ++started_, n, d,
                   lissos_points_count(n, d));
    }
    const std::array exports = {std::pair{file_name(request_.csv, n, d), "csv"},
                                std::pair{file_name(request_.svg, n, d), "svg"}};
    // A rank that failed alone here would leave the others waiting, so ranks check only when they write.
    for (const auto& [path, format] : exports) {
      if (!path.empty() && !Session::has_fellow_ranks())
        session_.check(lissos_check_output(session_.solver(), path.c_str(), format));
    }
    const int flags =
        (request_.minimal ? LISSOS_POINTS_MINIMAL : 0) | (request_.recompute ? LISSOS_POINTS_RECOMPUTE : 0);
    lissos_points* made = nullptr;
    session_.check(request_.frequencies.empty()
                       ? lissos_points_get(session_.solver(), n, d, flags, &made)
                       : lissos_points_on_curve(session_.solver(), n, d, request_.size,
                                                request_.frequencies.data(), &made));
    const std::unique_ptr<lissos_points, void (*)(lissos_points*)> points(made, lissos_points_destroy);
    if (!session_.leads()) return;
    TablePrinter::Object table = TablePrinter::object(*lissos_points_describe(made));
    if (request_.verify) table["verified"] = verify(made);
    for (const auto& [path, format] : exports) {
      if (!path.empty()) session_.check(lissos_points_write(session_.solver(), made, format, path.c_str()));
    }
    if (request_.csv != "-" && request_.svg != "-") printer.add(table);
  }

  bool verify(lissos_points* points) {
    int holds = 0;
    double condition = 0;
    session_.check(lissos_points_verify(session_.solver(), points, &holds, &condition));
    if (holds != 0) return true;
    const lissos_points_info& info = *lissos_points_describe(points);
    std::fprintf(stderr, "lissos: the table for n = %d, d = %d has cond V = %g, not %g; use --recompute\n",
                 info.n, info.d, condition, info.condition);
    session_.exit_status = kUnfinished;
    return false;
  }

  static std::string file_name(std::string path, int n, int d) {
    for (const auto& [mark, value] : {std::pair{"{n}", n}, std::pair{"{d}", d}}) {
      for (auto at = path.find(mark); at != std::string::npos; at = path.find(mark)) {
        path.replace(at, std::string_view(mark).size(), std::to_string(value));
      }
    }
    return path;
  }

  void list() const {
    std::vector<TablePrinter::Object> tables;
    const auto collect = [](const lissos_points_info* info, void* data) {
      static_cast<decltype(&tables)>(data)->push_back(TablePrinter::object(*info));
    };
    session_.check(lissos_points_list(session_.solver(), collect, &tables));
    TablePrinter printer(request_.json, false);
    for (TablePrinter::Object& table : tables) {
      if (!variables_.holds(table["n"]) || !half_degrees_.holds(table["d"]) ||
          !wanted(table["n"], table["d"]) || (request_.minimal && !table["minimal"])) {
        continue;
      }
      table.erase("c");
      printer.add(table);
    }
    printer.finish();
  }

  void clear() const {
    std::size_t removed = 0;
    session_.check(lissos_points_clear(session_.solver(), variables_.first, variables_.last,
                                       half_degrees_.first, half_degrees_.last,
                                       request_.minimal ? LISSOS_POINTS_MINIMAL : 0, &removed));
    Session::print(request_.json ? fmt::format("{{\"removed\":{}}}\n", removed)
                                 : fmt::format("removed {} {} from the cache\n", removed,
                                               removed == 1 ? "entry" : "entries"));
  }

  Session& session_;
  const PointsRequest& request_;
  SizeRange variables_;
  SizeRange half_degrees_;
  bool single_;
  int started_ = 0;
};

}  // namespace

void add_points_command(CLI::App& app, Session& session) {
  const auto request = std::make_shared<PointsRequest>();
  CLI::App* const command =
      app.add_subcommand("points", "Compute, verify and export tables of interpolation points");
  const auto not_empty = [](const std::string& text) { return text.empty() ? "it is empty" : ""; };
  command->add_option("N", request->variables, "the number of variables, or a range such as 2..6")
      ->check(not_empty);
  command->add_option("D", request->half_degrees, "half the degree, or a range")->check(not_empty);
  command->add_flag("--json", request->json, "print one JSON object, or for ranges and --list an array");
  auto* const minimal =
      command->add_flag("--minimal", request->minimal, "the shortest curve, by exhaustive search");
  auto* const recompute =
      command->add_flag("--recompute", request->recompute, "ignore cached and shipped tables");
  auto* const verify =
      command->add_flag("--verify", request->verify, "check each table by an LU factorization");
  auto* const most =
      command->add_option("--max-points", request->most_points, "leave out tables with more points");
  auto* const csv =
      command->add_option("--csv", request->csv, "write points and quadrature weights to this file, or -");
  auto* const svg = command->add_option("--svg", request->svg, "draw the curve and its points, for N = 2");
  auto* const size = command->add_option("--size", request->size, "the length of a curve of your own");
  auto* const frequencies =
      command->add_option("--frequencies", request->frequencies, "its r, such as 1,8,23");
  auto* const list = command->add_flag("--list", request->list, "list the cached and shipped tables");
  auto* const clear =
      command->add_flag("--clear", request->clear, "remove cached tables: all, or those of N and D");
  for (auto* const file : {csv, svg}) file->type_name("FILE")->check(not_empty);
  most->type_name("U");
  size->needs(frequencies);
  frequencies->delimiter(',')->allow_extra_args(false)->needs(size)->excludes(minimal, recompute);
  list->excludes(clear, recompute, verify, csv, svg, frequencies);
  clear->excludes(recompute, verify, csv, svg, frequencies, most);
  session.add_options(*command, Session::Which::only, {"threads", "time-limit", "memory-limit"});
  command->callback([&session, request, command] {
    request->quiet = command->count("--quiet") > 0;
    PointsCommand(session, *request).run();
  });
}

}  // namespace lissos::cli
