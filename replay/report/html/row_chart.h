// One labelled row per item, which stays readable with any number of items.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "replay/report/html/axis.h"
#include "replay/report/html/svg.h"

namespace libcache::replay {

struct RowChart {
  struct Measure {
    std::string name;
    Pen pen;
  };
  struct Row {
    std::string label;
    std::vector<double> values;  // One per measure.
    std::string note;            // The values in words, shown on the right.
    bool bold = false;
  };

  std::string description;
  Axis axis;
  std::vector<Measure> measures;  // A single one is drawn as a bar, several as joined markers.
  std::vector<Row> rows;
  std::optional<Tick> ceiling;
};

std::string Draw(const RowChart& chart);

}  // namespace libcache::replay
