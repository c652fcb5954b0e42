#pragma once

#include <algorithm>
#include <filesystem>
#include <iostream>
#include <map>
#include <optional>
#include <sstream>

#include "tests/support/solving.hpp"

namespace lissos::test {

inline std::map<std::string, std::string> texts_in(const std::filesystem::path& folder) {
  std::map<std::string, std::string> texts;
  for (const auto& entry : std::filesystem::directory_iterator(folder))
    texts[entry.path().filename()] = text_of_file(entry.path());
  return texts;
}

/// The problems of a folder of tests/data, by file name.
inline std::map<std::string, std::string> collection(const std::string& name) {
  return texts_in(LISSOS_SOURCE_DIR "/tests/data/" + name);
}

/// The same for other people's files, which are not part of the repository. Empty, saying so, if they are
/// absent. CTest then counts the test as skipped whatever else it does, so it must check nothing else.
inline std::map<std::string, std::string> outside_collection(const std::string& name) {
  const std::filesystem::path folder = LISSOS_SOURCE_DIR "/../shared/problems/" + name;
  if (std::filesystem::exists(folder)) return texts_in(folder);
  std::cout << "skipped: the collection '" << name << "' is not part of the repository\n";
  return {};
}

/// The cells of each row of a collection's OPTIMA.tsv.
inline std::vector<std::vector<std::string>> optima_of(const std::map<std::string, std::string>& texts) {
  std::vector<std::vector<std::string>> rows;
  std::istringstream table(texts.empty() ? "" : texts.at("OPTIMA.tsv"));
  std::string line;
  for (std::getline(table, line); std::getline(table, line);) {
    std::istringstream row(line);
    rows.emplace_back();
    for (std::string cell; std::getline(row, cell, '\t');) rows.back().push_back(cell);
  }
  return rows;
}

inline std::optional<std::string> header_field(const std::string& text, const std::string& key) {
  const std::size_t at = text.find("# " + key + ": ");
  if (at == std::string::npos) return std::nullopt;
  const std::size_t start = at + key.size() + 4;
  return text.substr(start, text.find('\n', start) - start);
}

inline double header_optimum(const std::string& text) {
  const auto maximum = header_field(text, "maximum");
  return std::stod(maximum ? *maximum : header_field(text, "minimum").value());
}

}  // namespace lissos::test
