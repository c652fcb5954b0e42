#pragma once

#include "solver/api/calls/handle.hpp"
#include "solver/api/models/statement_model.hpp"

/// What the calls share that build a polynomial problem or an SOS program.
namespace lissos {

/// The body of a call that changes the statement, and so outdates the result.
int building(lissos_solver* solver, const char* function, const std::function<void(Stated&)>& change);

/// How results refer to the constraint that is added next.
std::string next_label(const Statement& statement);

/// These throw Fault::argument at a value that is out of range.
bool is_maximizing(int sense);
Relation relation_of(int relation);
void require_matrix_size(std::size_t size);

}  // namespace lissos
