#include "replay/report/html/axis.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"

namespace libcache::replay {
namespace {

// Absorbs rounding, so that a value on a tick counts as being on it.
constexpr double kTickSlack = 1e-9;

// 1, 2 or 5 times a power of ten, for at most seven steps.
double RoundStep(double span) {
  const double least = span / 7;
  const double power = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= least) return factor * power;
  }
  return 10 * power;
}

Axis SteppedAxis(std::string title, double low, double high, double step, const TickLabel& label) {
  Axis axis{std::move(title), low, high};
  for (auto i = std::llround(std::ceil(low / step - kTickSlack)); i <= high / step + kTickSlack;
       ++i) {
    axis.ticks.push_back({i * step, label(i * step)});
  }
  return axis;
}

}  // namespace

double Axis::Share(double value) const {
  value = std::clamp(value, low, high);
  return logarithmic ? std::log(value / low) / std::log(high / low) : (value - low) / (high - low);
}

Axis RoundAxis(std::string title, double low, double high, const TickLabel& label) {
  const double step = RoundStep(high - low);
  return SteppedAxis(std::move(title), std::floor(low / step + kTickSlack) * step,
                     std::ceil(high / step - kTickSlack) * step, step, label);
}

Axis PercentAxis(std::string title, double low, double high) {
  // A narrower range would show differences that do not matter as if they did.
  constexpr double kLeastSpan = 0.05;
  high = std::max(high, kLeastSpan);
  low = std::min(low, high - kLeastSpan);
  return RoundAxis(std::move(title), low, high,
                   [](double share) { return absl::StrFormat("%g%%", 100 * share); });
}

Axis SpanAxis(std::string title, double low, double high, const TickLabel& label) {
  return SteppedAxis(std::move(title), low, high, RoundStep(high - low), label);
}

Axis LogAxis(std::string title, double low, double high, double base, const TickLabel& label) {
  Axis axis{std::move(title), low, high, true};
  const auto exponent = [&](double value) { return std::log(value) / std::log(base); };
  for (int i = std::ceil(exponent(low) - kTickSlack); i <= exponent(high) + kTickSlack; ++i) {
    axis.ticks.push_back({std::pow(base, i), label(std::pow(base, i))});
  }
  return axis;
}

}  // namespace libcache::replay
