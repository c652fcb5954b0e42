#include "solver/run/context/checkpoint.hpp"

#include <fmt/format.h>

#include <boost/crc.hpp>
#include <chrono>
#include <cstring>
#include <fstream>
#include <sstream>

#include "interp/base/files.hpp"
#include "solver/ipm/directions.hpp"

namespace lissos {
namespace {

constexpr std::string_view kCheckpointMark = "lissos-checkpoint";
constexpr int kCheckpointVersion = 2;
// The residual of an iterate is a multiple of the starting point's, up to this share.
constexpr double kResidualDrift = 0.1;

/// A checksum of the scaled program and its arithmetic. An iterate is valid only for the same ones.
template <class T>
std::uint32_t fingerprint_of(const ConicProblem<T>& p, double (*stated)(const T&) = nullptr) {
  const auto rounded = [stated](const T& value) {
    return stated != nullptr ? stated(value) : static_cast<double>(value);
  };
  boost::crc_32_type crc;
  const auto add = [&crc](double value) { crc.process_bytes(&value, sizeof value); };
  add(static_cast<double>(std::numeric_limits<T>::epsilon()));
  for (const Vector<T>* vector : {&p.c, &p.b, &p.h}) {
    for (const T& value : *vector) add(rounded(value));
  }
  for (const SparseMatrix<T>* matrix : {&p.a, &p.g})
    for_each_entry(*matrix, [&](Index row, Index, const T& value) { add(row), add(rounded(value)); });
  for (const ConeUse<T>& use : p.cones) add(use.cone->dual_dimension());
  return crc.checksum();
}

/// Calls visit(address, bytes) on each part of the point.
template <class Whole, class Visit>
void for_each_stored_part(Whole& point, Visit visit) {
  for (auto* vector : {&point.x, &point.y, &point.u, &point.v, &point.dual_variable}) {
    if (vector->size() > 0) visit(vector->data(), vector->size() * sizeof point.tau);
  }
  for (auto* scalar : {&point.tau, &point.kappa}) visit(scalar, sizeof point.tau);
}

template <class T>
std::string bytes_of(const Point<T>& point) {
  std::string bytes;
  for_each_stored_part(
      point, [&](const void* data, std::size_t size) { bytes.append(static_cast<const char*>(data), size); });
  return bytes;
}

/// Nothing if the bytes are those of a point with other sizes.
template <class T>
std::optional<Point<T>> point_from(std::string_view bytes, const Embedding<T>& embedding) {
  Point<T> point = embedding.zero_point();
  std::size_t needed = 0;
  for_each_stored_part(point, [&](const void*, std::size_t size) { needed += size; });
  if (needed != bytes.size()) return std::nullopt;
  const char* next = bytes.data();
  for_each_stored_part(point, [&](void* data, std::size_t size) {
    std::memcpy(data, std::exchange(next, next + size), size);
  });
  return point;
}

/// Other compilers and libraries give a problem in double other last digits, and so another fingerprint. Its
/// iterates are then known by their residuals.
template <class T>
bool lies_on_path(std::string_view bytes, const ConicProblem<T>& problem) {
  if constexpr (std::is_same_v<T, double>) {
    const Embedding<T> embedding(problem);
    const std::optional<Point<T>> point = point_from(bytes, embedding);
    if (!point) return false;
    Residual<T> drift = embedding.residual(*point);
    const Residual<T> first = embedding.residual(embedding.start());
    const T size = Directions<T>::norm(drift);
    drift.add(-size / Directions<T>::norm(first), first);
    return Directions<T>::norm(drift) <= kResidualDrift * size;
  }
  return false;
}

}  // namespace

std::uint32_t checksum_of(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

Checkpoints::Checkpoints(std::string path, double interval, std::uint32_t problem, const Observer& observer)
    : path_(std::move(path)),
      interval_(interval),
      problem_(problem),
      observer_(observer),
      choices_(kCheckpointVersion) {
  std::error_code absent;
  if (path_.empty()) return;
  const auto refuse = [this](std::string_view cause) {
    throw Error(Fault::file, fmt::format("{}: {}; remove it, or name another checkpoint file", path_, cause));
  };
  std::istringstream file(observer.team.from(0, [&] {
    if (is_stream(path_)) refuse("is not a regular file");
    if (!std::filesystem::exists(path_, absent)) return std::string();
    if (!std::filesystem::is_regular_file(path_, absent)) refuse("is not a regular file");
    std::ifstream stored(path_, std::ios::binary);
    if (!stored) refuse("cannot be read");
    // Some other file, which may be huge, is known by its first bytes.
    std::string head(kCheckpointMark.size(), '\0');
    if (stored.read(head.data(), std::ssize(head)).gcount() == 0) return std::string();
    if (head != kCheckpointMark) refuse("is not a checkpoint");
    stored.seekg(0);
    return (std::ostringstream() << stored.rdbuf()).str();
  }));
  if (file.view().empty()) return;
  std::string mark;
  int version = 0;
  std::uint32_t owner = 0, checksum = 0;
  if (!(file >> mark >> version) || mark != kCheckpointMark) refuse("is not a checkpoint");
  if (version < 1 || version > kCheckpointVersion)
    refuse(fmt::format("has format version {}, which this release cannot read", version));
  file >> owner >> stored_run_ >> stored_fingerprint_ >> checksum;
  const bool whole = file.get() == '\n';
  stored_numbers_ = (std::ostringstream() << file.rdbuf()).str();
  if (!whole || checksum != checksum_of(stored_numbers_)) refuse("is damaged");
  if (owner != problem_) refuse("is the checkpoint of another problem");
  choices_ = version;
  if (version == 1) return;
  std::istringstream line(stored_numbers_.substr(0, stored_numbers_.find('\n')));
  if (!(line >> choices_ >> std::ws) || !std::getline(line, stored_plan_)) refuse("is damaged");
  stored_numbers_.erase(0, line.view().size() + 1);
}

void Checkpoints::save(std::uint32_t fingerprint, const std::string& numbers) {
  if (!observer_.team.leads()) return;
  const std::string body = fmt::format("{} {}\n", choices_, plan_) + numbers;
  const std::error_code error =
      replace_file(path_, fmt::format("{} {} {} {} {} {}\n", kCheckpointMark, kCheckpointVersion, problem_,
                                      runs_, fingerprint, checksum_of(body)) +
                              body);
  // The first save comes before any work, and a later failure is no reason to throw work away.
  const std::string message = fmt::format("{}: cannot be written: {}", path_, error.message());
  if (error && !saved_ && runs_ == 1) throw Error(Fault::file, message);
  if (error) observer_.warn(message);
  saved_ = true;
}

void Checkpoints::finish() const {
  std::error_code ignored;
  if (observer_.team.leads() && (saved_ || stored_run_ > 0))
    std::filesystem::remove(link_target(path_), ignored);
}

template <class T>
Solution<T> Checkpoints::solve(const ConicProblem<T>& problem, NewtonBackend<T>& backend,
                               Settings<T> settings, double (*stated)(const T&)) {
  if (path_.empty()) return InteriorPoint<T>::solve(problem, backend, settings);
  const std::uint32_t fingerprint = fingerprint_of(problem, stated);
  const bool resumes = ++runs_ <= stored_run_ && (fingerprint == stored_fingerprint_ ||
                                                  (runs_ == stored_run_ && has_iterate_of(problem)));
  if (resumes) stored_run_ = runs_;
  if (runs_ < stored_run_) return InteriorPoint<T>::solve(problem, backend, settings);

  using Clock = std::chrono::steady_clock;
  Clock::time_point last = Clock::now();
  // A limit can end a run in the middle of a step, so the last iterate is kept at hand.
  std::string current;
  settings.visit = [&current, visit = settings.visit](const Iterate<T>& iterate) {
    current = bytes_of(iterate.point);
    if (visit) visit(iterate);
  };
  settings.proceed = [&, proceed = settings.proceed](const Progress& progress) {
    const bool going = proceed(progress);
    if (!saved_ || progress.iteration >= settings.max_iterations ||
        std::chrono::duration<double>(Clock::now() - last).count() >= interval_) {
      save(fingerprint, current);
      last = Clock::now();
    }
    return going;
  };

  const auto saved_if_stopped = [&](Solution<T> solution) {
    if (solution.outcome == Outcome::stopped) save(fingerprint, current);
    return solution;
  };

  const Embedding<T> embedding(problem);
  if (auto point = resumes ? point_from(stored_numbers_, embedding) : std::nullopt) {
    observer_.note("resuming from " + path_);
    Solution<T> solution =
        InteriorPoint<T>::solve_from(embedding, {*std::move(point), {}}, backend, settings);
    if (!current.empty()) return saved_if_stopped(std::move(solution));
  }
  if (runs_ == stored_run_) {
    observer_.warn(fmt::format("{} was written with other options{}; starting afresh", path_,
                               stored_plan_.empty() ? "" : " (" + stored_plan_ + ")"));
  }
  return saved_if_stopped(InteriorPoint<T>::solve(problem, backend, settings));
}

template <class T>
bool Checkpoints::has_iterate_of(const ConicProblem<T>& problem) const {
  return has_iterate() &&
         (fingerprint_of(problem) == stored_fingerprint_ || lies_on_path(stored_numbers_, problem));
}

template bool Checkpoints::has_iterate_of(const ConicProblem<double>&) const;
template bool Checkpoints::has_iterate_of(const ConicProblem<Extended>&) const;
template bool Checkpoints::has_iterate_of(const ConicProblem<Wide>&) const;
template Solution<double> Checkpoints::solve(const ConicProblem<double>&, NewtonBackend<double>&,
                                             Settings<double>, double (*)(const double&));
template Solution<Extended> Checkpoints::solve(const ConicProblem<Extended>&, NewtonBackend<Extended>&,
                                               Settings<Extended>, double (*)(const Extended&));
template Solution<Wide> Checkpoints::solve(const ConicProblem<Wide>&, NewtonBackend<Wide>&, Settings<Wide>,
                                           double (*)(const Wide&));

}  // namespace lissos
