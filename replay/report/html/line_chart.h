// Lines that are named at their ends, so that nobody has to match colours with a legend.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "replay/report/html/axis.h"
#include "replay/report/html/svg.h"

namespace libcache::replay {

struct Series {
  std::string name;
  Pen pen;
  std::vector<Point> points;  // At least one, in the axes' units, by ascending x.
};

struct LineChart {
  std::string description;
  double height = 400;
  Axis x;
  Axis y;
  std::optional<Series> ceiling;
  bool shade_above_ceiling = false;
  std::vector<Series> featured;  // A few, the most important first.
  // Any number. They are named below the chart, where pointing at a name picks out its line.
  std::vector<Series> background;
  std::optional<Point> ringed;
};

std::string Draw(const LineChart& chart);

}  // namespace libcache::replay
