#pragma once

#include <lissos.h>

#include <CLI/App.hpp>
#include <initializer_list>
#include <stdexcept>
#include <string>
#include <string_view>

namespace lissos::cli {

enum ExitStatus { kAnswered = 0, kUnfinished = 1, kBadInput = 2 };

/// Ends the command with a message on standard error.
struct Failure : std::runtime_error {
  Failure(ExitStatus exit_status, const std::string& message)
      : std::runtime_error(message), status(exit_status) {}
  ExitStatus status;
};

/// What the subcommands share: one solver handle, its options and its log.
class Session {
 public:
  Session();
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  lissos_solver* solver() const { return solver_; }
  /// Throws Failure with the solver's message unless `code` is LISSOS_OK.
  void check(int code) const;
  enum class Which { only, all_but };
  /// Gives the command --quiet and a flag for each of the chosen options of the library.
  void add_options(CLI::App& command, Which which, std::initializer_list<std::string_view> names);
  /// Whether mpirun or srun has started this process with others.
  static bool has_fellow_ranks();
  /// Whether it is the first of them, or alone.
  static bool is_first_rank();
  /// Joins the other ranks of this job. All but the first fall silent.
  void join_ranks();
  bool leads() const { return lissos_rank(solver_) == 0; }
  /// Starts the time limit of the whole command. From now on the first Ctrl-C or SIGTERM interrupts the
  /// solver, and the second ends the process.
  void start_limits() const;
  static bool was_interrupted();
  /// Whether a solve with this lissos_status_value has the exit status 0.
  static bool is_answer(int status);
  /// Writes a result to standard output; throws Failure if it could not be written.
  static void print(std::string_view text);

  /// Throws Failure if writing to `output` would destroy `input`, which may be "-" for standard input.
  static void refuse_overwriting(const std::string& input, const std::string& output);
  /// Throws Failure if two outputs, which need not exist yet, are one file.
  static void refuse_sharing(const std::string& first, const std::string& second, const char* options);

  ExitStatus exit_status = kAnswered;

 private:
  lissos_solver* solver_;
  bool quiet_ = false;
};

}  // namespace lissos::cli
