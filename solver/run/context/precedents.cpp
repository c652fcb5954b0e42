#include "solver/run/context/precedents.hpp"

#include <utility>

namespace lissos {

void Precedents::rewind() {
  std::erase_if(shelves_, [](const auto& entry) { return entry.second.used == 0; });
  for (auto& [key, shelf] : shelves_) shelf.records.resize(std::exchange(shelf.used, 0));
}

}  // namespace lissos
