#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "interp/base/limits.hpp"
#include "interp/base/sparse.hpp"
#include "solver/formats/text.hpp"

namespace lissos {

/// Reads a text of lines of fields, as the SDPA and CBF formats are. Every fault is reported at its place.
class Fields {
 public:
  /// Besides blanks, the `separators` divide fields. Any of `comments` hides the rest of its line, if a field
  /// would begin with it.
  Fields(const Source& source, std::string_view separators, std::string_view comments)
      : source_(source), separators_(separators), comments_(comments) {}

  /// Changes those two for the rest of the text.
  void set_syntax(std::string_view separators, std::string_view comments) {
    separators_ = separators;
    comments_ = comments;
  }

  /// Moves to the next line that has a field; false at the end of the text.
  bool next_line();
  /// The same, where the text may not end. `what` names what is expected.
  void require_line(std::string_view what);
  bool at_line_end();
  /// Moves to the next field, on this line or a later one; false at the end of the text.
  bool next_field() { return !at_line_end() || next_line(); }
  /// Fails unless the line has no further field.
  void end_line();

  /// The next field of the line, without taking it; empty if there is none.
  std::string_view peek();
  std::string_view word(std::string_view what);
  Index integer(std::string_view what, Index least, Index most);
  double number(std::string_view what);

  /// Where the field that was last taken or looked at begins.
  std::size_t place() const { return field_; }
  [[noreturn]] void fail(const std::string& cause) const { source_.fail(field_, cause); }

 private:
  std::size_t separator_at(std::size_t offset) const;

  const Source& source_;
  std::string_view separators_;
  std::string_view comments_;
  std::size_t next_line_ = 0;
  std::size_t line_end_ = 0;
  std::size_t position_ = 0;
  std::size_t field_ = 0;
};

/// The entries of a matrix that a file lists. None may come twice, since some programs add such entries and
/// others keep the last.
class ListedEntries {
 public:
  void add(Index row, Index column, double value, std::size_t place) {
    entries_.push_back({row, column, value, place});
  }

  /// Calls visit(row, column, value) on each entry. Fails at the first that repeats another.
  template <class Visit>
  void for_each(const Source& source, Visit visit) {
    refuse_repeats(source);
    for (const Entry& entry : entries_) {
      poll_limits();
      visit(entry.row, entry.column, entry.value);
    }
  }

 private:
  struct Entry {
    Index row;
    Index column;
    double value;
    std::size_t place;
  };
  void refuse_repeats(const Source& source);

  std::vector<Entry> entries_;
};

}  // namespace lissos
