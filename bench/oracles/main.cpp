#include <benchmark/benchmark.h>
#include <cblas.h>
#include <fftw3.h>

#include <charconv>
#include <cstdio>
#include <string>
#include <string_view>

#include "bench/oracles/sos_cones.hpp"
#include "interp/base/threads.hpp"

/// Takes Google Benchmark's options, and last --threads=T, which is 1 by default.
int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  constexpr std::string_view kThreads = "--threads=";
  int threads = 1;
  if (const std::string_view last = argv[argc - 1]; argc > 1 && last.starts_with(kThreads)) {
    const auto [end, error] = std::from_chars(last.begin() + kThreads.size(), last.end(), threads);
    if (error != std::errc{} || end != last.end() || threads < 1) {
      std::fprintf(stderr, "%s: the thread count must be a positive whole number\n", argv[--argc]);
      return 2;
    }
    --argc;
  }
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  benchmark::AddCustomContext("blas", openblas_get_config());
  benchmark::AddCustomContext("fft", fftw_version);
  lissos::run_with_threads(threads, [] {
    benchmark::AddCustomContext("threads", std::to_string(lissos::thread_budget()));
    lissos::bench::add_sos_benchmarks();
    benchmark::RunSpecifiedBenchmarks();
  });
  benchmark::Shutdown();
}
