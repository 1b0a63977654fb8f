// The range and the labelled values of a chart's axis.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace libcache::replay {

struct Tick {
  double value;
  std::string label;
};

struct Axis {
  std::string title;
  double low = 0;
  double high = 1;  // Above `low`.
  bool logarithmic = false;
  std::vector<Tick> ticks;  // Ascending.

  // Where a value lies, from 0 at `low` to 1 at `high`. Values outside go to the nearest end.
  double Share(double value) const;
};

using TickLabel = std::function<std::string(double)>;

// From the round value at or below `low` to the one at or above `high`.
Axis RoundAxis(std::string title, double low, double high, const TickLabel& label);

// The same, for shares between 0 and 1.
Axis PercentAxis(std::string title, double low, double high);

// Exactly [low, high], ticked at round values.
Axis SpanAxis(std::string title, double low, double high, const TickLabel& label);

// Exactly [low, high], both positive, ticked at the powers of `base`.
Axis LogAxis(std::string title, double low, double high, double base, const TickLabel& label);

}  // namespace libcache::replay
