#include <dlfcn.h>

#include <filesystem>

#include "solver/api/calls/handle.hpp"

namespace lissos {
namespace {

Connect load_module() {
  // MPI cannot be unloaded, and its own modules need its symbols.
  Dl_info library{};
  dladdr(reinterpret_cast<void*>(&load_module), &library);
  const std::filesystem::path path =
      std::filesystem::path(library.dli_fname).parent_path() / "liblissos_mpi.so";
  void* const module = dlopen(path.c_str(), RTLD_NOW | RTLD_GLOBAL);
  if (module != nullptr) return reinterpret_cast<Connect>(dlsym(module, "lissos_connect"));
  throw Error(Fault::file,
              std::string("distributed work needs Open MPI and ScaLAPACK: install openmpi-bin, "
                          "libopenmpi-dev and libscalapack-openmpi-dev, and build Lissos again (") +
                  dlerror() + ")");
}

void connect(lissos_solver& solver, const int* communicator) {
  if (solver.transport) throw Error(Fault::state, "the solver has its ranks already");
  const char* reason = "";
  solver.transport.reset(load_module()(LISSOS_VERSION, communicator, &reason));
  if (!solver.transport) throw Error(Fault::state, reason);
}

}  // namespace
}  // namespace lissos

int lissos_use_communicator(lissos_solver* solver, int fortran_handle) {
  return lissos::guarded(solver, __func__, [&] { lissos::connect(*solver, &fortran_handle); });
}

int lissos_use_world(lissos_solver* solver) {
  return lissos::guarded(solver, __func__, [&] { lissos::connect(*solver, nullptr); });
}

int lissos_rank(const lissos_solver* solver) { return solver != nullptr ? solver->team().rank() : 0; }
