#include "replay/report/html/row_chart.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "replay/report/html/markup.h"

namespace libcache::replay {
namespace {

constexpr size_t kRowLabelCharacters = 34;
constexpr double kRowHeight = 22;

Frame RowFrame(const RowChart& chart) {
  size_t label = 0;
  size_t note = 0;
  for (const RowChart::Row& row : chart.rows) {
    label = std::max(label, std::min(row.label.size(), kRowLabelCharacters));
    note = std::max(note, row.note.size());
  }
  constexpr double kTop = 28;
  return {kCharacterWidth * (label + 3), kTop, kChartWidth - kCharacterWidth * (note + 3),
          kTop + kRowHeight * chart.rows.size()};
}

void DrawMeasureKey(Svg& svg, const RowChart& chart, double x) {
  for (const RowChart::Measure& measure : chart.measures) {
    svg.Mark({x + 5, 10}, measure.pen);
    svg.Text({x + 16, 10}, Svg::Anchor::kStart, measure.name, kInk);
    x += kCharacterWidth * measure.name.size() + 40;
  }
}

void DrawRow(Svg& svg, const RowChart& chart, const Frame& frame, size_t index) {
  const RowChart::Row& row = chart.rows[index];
  const double y = frame.top + kRowHeight * (index + 0.5);
  const auto place = [&](double value) { return Point{frame.X(chart.axis, value), y}; };
  svg.BeginGroup("row", absl::StrCat(row.label, ": ", row.note));
  svg.Text({frame.left - 10, y}, Svg::Anchor::kEnd, Abridged(row.label, kRowLabelCharacters), kInk,
           row.bold);
  if (chart.measures.size() == 1) {
    const Pen& pen = row.bold ? chart.measures[0].pen : kBackgroundPen;
    svg.Line({{frame.left, y}, place(row.values[0])}, {pen.colour, 14, "none"});
  } else {
    svg.Rule(place(row.values.front()), place(row.values.back()), kBackgroundPen.colour);
    for (size_t i = 0; i < row.values.size(); ++i) {
      svg.Mark(place(row.values[i]), chart.measures[i].pen);
    }
  }
  svg.Text({kChartWidth - 1, y}, Svg::Anchor::kEnd, row.note, kInk, row.bold);
  svg.EndGroup();
}

}  // namespace

std::string Draw(const RowChart& chart) {
  const Frame frame = RowFrame(chart);
  Svg svg(kChartWidth, frame.bottom + 50, chart.description);
  svg.BottomAxis(chart.axis, frame);
  if (chart.measures.size() > 1) DrawMeasureKey(svg, chart, frame.left);
  for (size_t i = 0; i < chart.rows.size(); ++i) DrawRow(svg, chart, frame, i);
  if (chart.ceiling) {
    const double x = frame.X(chart.axis, chart.ceiling->value);
    svg.Line({{x, frame.top - 6}, {x, frame.bottom}}, kCeilingPen);
    svg.Text({x, 10}, Svg::Anchor::kMiddle, chart.ceiling->label, kInk);
  }
  return absl::StrCat("<figure>", svg.Finish(), "</figure>\n");
}

}  // namespace libcache::replay
