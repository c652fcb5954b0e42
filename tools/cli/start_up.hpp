#pragma once

namespace lissos::cli {

/// Sets up the allocator and OpenBLAS for a process that does nothing but solve.
void prepare_process();

}  // namespace lissos::cli
