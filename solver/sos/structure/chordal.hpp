#pragma once

#include <functional>
#include <set>
#include <vector>

namespace lissos {

/// The neighbours of each vertex.
using Graph = std::vector<std::set<int>>;

/// Joins each two of the vertices.
void add_clique(Graph& graph, const std::vector<int>& vertices);

struct Clique {
  std::vector<int> vertices;  ///< ascending
  /// An earlier clique that holds all that this one shares with any earlier one; -1 for the first.
  int parent = -1;
};

/// The maximal cliques of a chordal extension, by minimum degree. Where a vertex with `shared` neighbours in
/// a clique of `size` would start a new clique, merge(size, shared) may add it to that one instead.
std::vector<Clique> chordal_cliques(Graph graph,
                                    const std::function<bool(int size, int shared)>& merge = nullptr);

std::vector<std::vector<int>> connected_parts(const Graph& graph);

}  // namespace lissos
