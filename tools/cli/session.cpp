#include "tools/cli/session.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <filesystem>
#include <system_error>

namespace lissos::cli {
namespace {

// A SIGTERM within this many milliseconds of the first is a copy of it.
constexpr long kRepeatedTermination = 500;

std::atomic<lissos_solver*> interruptible_solver = nullptr;
std::atomic<bool> got_stop_signal = false;
/// When the first SIGTERM came, in milliseconds.
std::atomic<long> first_termination = -1;

void on_stop_signal(int number) {
  // timeout(1) sends SIGTERM to the process and then to its whole group, which is one request and not two.
  if (number == SIGTERM) {
    timespec now{};
    clock_gettime(CLOCK_MONOTONIC, &now);
    const long milliseconds = 1000 * now.tv_sec + now.tv_nsec / 1'000'000;
    long first = -1;
    if (!first_termination.compare_exchange_strong(first, milliseconds) &&
        milliseconds > first + kRepeatedTermination) {
      std::signal(SIGTERM, SIG_DFL);
      std::raise(SIGTERM);
    }
  }
  got_stop_signal = true;
  lissos_interrupt(interruptible_solver);
}

std::filesystem::path resolved(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::weakly_canonical(std::filesystem::absolute(path, ignored), ignored);
}

void write_log_line(int level, const char* line, void* quiet) {
  if (level == LISSOS_LOG_WARNING) {
    std::fprintf(stderr, "lissos: warning: %s\n", line);
  } else if (!*static_cast<bool*>(quiet)) {
    std::fprintf(stderr, "%s\n", line);
  }
}

}  // namespace

Session::Session() : solver_(lissos_create()) {
  if (solver_ == nullptr) throw std::bad_alloc();
  lissos_set_log_callback(solver_, write_log_line, &quiet_);
}

Session::~Session() {
  interruptible_solver = nullptr;
  lissos_destroy(solver_);
}

void Session::check(int code) const {
  if (code == LISSOS_OK) return;
  const bool unfinished = code == LISSOS_ERROR_INTERNAL || code == LISSOS_ERROR_INTERRUPTED;
  throw Failure(unfinished ? kUnfinished : kBadInput, lissos_last_error(solver_));
}

void Session::add_options(CLI::App& command, Which which, std::initializer_list<std::string_view> names) {
  command.add_flag("-q,--quiet", quiet_, "show no progress");
  for (std::size_t k = 0; lissos_option_name(k) != nullptr; ++k) {
    const std::string name = lissos_option_name(k);
    if ((std::ranges::find(names, name) != names.end()) != (which == Which::only)) continue;
    const auto assign = [this, name](const std::string& value) {
      check(lissos_set_option(solver_, name.c_str(), value.c_str()));
    };
    if (std::string_view(lissos_option_default(k)) == "false") {
      command.add_flag_callback(
          "--" + name, [assign] { assign("true"); }, lissos_option_help(k));
      continue;
    }
    const std::string help = fmt::format("{} ({}; default {})", lissos_option_help(k),
                                         lissos_option_values(k), lissos_option_default(k));
    CLI::Option* const option = command.add_option_function<std::string>("--" + name, assign, help);
    option->type_name("VALUE");
    if (std::string_view(lissos_option_values(k)).starts_with("NAME="))
      option->multi_option_policy(CLI::MultiOptionPolicy::TakeLast)->trigger_on_parse();
  }
}

bool Session::has_fellow_ranks() {
  const auto many = [](const char* name) {
    const char* const value = std::getenv(name);
    return value != nullptr && std::strtol(value, nullptr, 10) > 1;
  };
  return many("OMPI_COMM_WORLD_SIZE") || many("PMI_SIZE") ||
         (many("SLURM_STEP_NUM_TASKS") && std::getenv("PMIX_RANK") != nullptr);
}

bool Session::is_first_rank() {
  return std::ranges::none_of(std::array{"OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"},
                              [](const char* name) {
                                const char* const value = std::getenv(name);
                                return value != nullptr && std::strtol(value, nullptr, 10) > 0;
                              });
}

void Session::join_ranks() {
  check(lissos_use_world(solver_));
  quiet_ |= !leads();
}

bool Session::was_interrupted() { return got_stop_signal; }

bool Session::is_answer(int status) {
  return status != LISSOS_STATUS_INACCURATE && status != LISSOS_STATUS_LIMIT &&
         status != LISSOS_STATUS_INTERRUPTED;
}

void Session::start_limits() const {
  check(lissos_start_clock(solver_));
  interruptible_solver = solver_;
  struct sigaction action {};
  action.sa_handler = on_stop_signal;
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
}

void Session::print(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0) return;
  throw Failure(kBadInput, "the result could not be written: " + std::generic_category().message(errno));
}

void Session::refuse_overwriting(const std::string& input, const std::string& output) {
  std::error_code absent;
  const std::string source = input == "-" ? "/dev/stdin" : input;
  if (output != "-" && std::filesystem::is_regular_file(source, absent) &&
      std::filesystem::equivalent(source, output, absent))
    throw Failure(kBadInput, output + ": is the problem's own file, which would be overwritten");
}

void Session::refuse_sharing(const std::string& first, const std::string& second, const char* options) {
  if (first == second || (!resolved(first).empty() && resolved(first) == resolved(second)))
    throw Failure(kBadInput, fmt::format("{}: {} name the same file", first, options));
}

}  // namespace lissos::cli
