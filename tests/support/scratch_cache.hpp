#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "interp/linalg/observer.hpp"

namespace lissos::test {

/// A temporary folder whose subfolder `cache`, not yet made, is $LISSOS_CACHE while this lives.
class ScratchCache {
 public:
  ScratchCache() {
    std::string name = (std::filesystem::temp_directory_path() / "lissos-test-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("no temporary folder");
    root = name;
    const char* const earlier = std::getenv("LISSOS_CACHE");
    earlier_ = earlier != nullptr ? earlier : "";
    setenv("LISSOS_CACHE", (root / "cache").c_str(), 1);
    observer.warn = [this](const std::string& line) { warnings.push_back(line); };
  }
  ~ScratchCache() {
    setenv("LISSOS_CACHE", earlier_.c_str(), 1);
    std::error_code ignored;
    std::filesystem::remove_all(root, ignored);
  }
  ScratchCache(const ScratchCache&) = delete;
  ScratchCache& operator=(const ScratchCache&) = delete;

  std::string read(const std::string& name) const {
    return (std::ostringstream() << std::ifstream(root / name).rdbuf()).str();
  }
  void write(const std::string& name, const std::string& text) const {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  }

  std::filesystem::path root;
  Observer observer;  ///< collects `warnings`
  std::vector<std::string> warnings;

 private:
  std::string earlier_;
};

}  // namespace lissos::test
