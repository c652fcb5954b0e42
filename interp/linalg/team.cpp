#include "interp/linalg/team.hpp"

#include <array>
#include <cmath>
#include <new>

#include "interp/base/error.hpp"
#include "interp/linalg/transport.hpp"

namespace lissos {
namespace {

constexpr double kLastStep = -1;
constexpr double kSharingStep = -2;

/// An error that the whole team knows of. It is no Error, so that nothing below Team::run catches it.
struct Disbanded {
  Fault fault;
  std::string message;
};

/// Throws Disbanded if a process has failed, or if they are not at the same step.
void call_roll(Transport& transport, double step, const Disbanded* failure) {
  if (std::isnan(step)) step = 0;
  if (transport.halted > 0 && step != kLastStep) throw Error(Fault::interrupted, "interrupted");
  std::array<double, 5> roll = {1.0 * (failure != nullptr ? transport.rank : transport.size), step, -step,
                                failure != nullptr ? 0.0 : -1.0, -1.0 * transport.halted};
  transport.least(roll);
  if (const int failed = static_cast<int>(roll[0]); failed < transport.size) {
    std::string text = failure != nullptr ? static_cast<char>(failure->fault) + failure->message : "";
    transport.broadcast(text, failed);
    const bool alone = failed > 0 && roll[3] < 0;
    throw Disbanded{static_cast<Fault>(text[0]),
                    (alone ? "rank " + std::to_string(failed) + ": " : "") + text.substr(1)};
  }
  if (roll[4] < 0) {
    // After a halt, each process finishes with what it has, and they meet again only at the last step.
    transport.halted = static_cast<int>(-roll[4]);
    if (step != kLastStep || roll[1] != -roll[2]) call_roll(transport, step, failure);
  } else if (roll[1] != -roll[2]) {
    throw Disbanded{Fault::state,
                    "the ranks have come to different numbers; all need the same problem, options, build and "
                    "kind of processor"};
  }
}

}  // namespace

int Team::rank() const { return transport_ != nullptr ? transport_->rank : 0; }

int Team::size() const { return transport_ != nullptr ? transport_->size : 1; }

void Team::meet(double step, std::span<double> values) const {
  if (transport_ == nullptr) return;
  call_roll(*transport_, step, nullptr);
  if (!values.empty()) transport_->least(values);
}

std::string Team::from(int root, const std::function<std::string()>& make) const {
  std::string text = rank() == root ? make() : "";
  meet(kSharingStep);
  if (transport_ != nullptr) transport_->broadcast(text, root);
  return text;
}

void Team::run(const std::function<void()>& work) const {
  if (transport_ == nullptr) return work();
  transport_->halted = 0;
  try {
    Disbanded failure{};
    try {
      work();
      return meet(kLastStep);
    } catch (const Error& error) {
      failure = {error.fault(), error.what()};
    } catch (const std::bad_alloc&) {
      failure = {Fault::too_large, "memory ran out"};
    } catch (const std::exception& error) {
      failure = {Fault::internal, error.what()};
    }
    call_roll(*transport_, kLastStep, &failure);
  } catch (const Disbanded& failure) {
    throw Error(failure.fault, failure.message);
  }
}

}  // namespace lissos
