#include "replay/report/html/row_chart.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "replay/report/html/markup.h"

namespace libcache::replay {
namespace {

constexpr size_t kRowLabelCharacters = 34;
constexpr size_t kNarrowRowCharacters = 41;
constexpr double kRowHeight = 22;
constexpr double kTextLineHeight = 17;

// On a narrow screen, a row's label and note go above its bar, which takes the whole width.
// A note of several values needs a line to itself.
int LinesAbove(const RowChart& chart, Screen screen) {
  if (screen == Screen::kWide) return 0;
  return chart.measures.size() == 1 ? 1 : 2;
}

double RowHeight(const RowChart& chart, Screen screen) {
  return kRowHeight + kTextLineHeight * LinesAbove(chart, screen);
}

Frame RowFrame(const RowChart& chart, Screen screen) {
  constexpr double kTop = 28;
  const double width = ChartWidth(screen);
  const double bottom = kTop + RowHeight(chart, screen) * chart.rows.size();
  if (screen == Screen::kNarrow) return {6, kTop, width - 6, bottom};
  size_t label = 0;
  size_t note = 0;
  for (const RowChart::Row& row : chart.rows) {
    label = std::max(label, std::min(row.label.size(), kRowLabelCharacters));
    note = std::max(note, row.note.size());
  }
  return {kCharacterWidth * (label + 3), kTop, width - kCharacterWidth * (note + 3), bottom};
}

void DrawMeasureKey(Svg& svg, const RowChart& chart, double x) {
  for (const RowChart::Measure& measure : chart.measures) {
    svg.Mark({x + 5, 10}, measure.pen);
    svg.Text({x + 16, 10}, Svg::Anchor::kStart, measure.name, kInk);
    x += kCharacterWidth * measure.name.size() + 40;
  }
}

void DrawRow(Svg& svg, const RowChart& chart, Screen screen, const Frame& frame, size_t index) {
  const RowChart::Row& row = chart.rows[index];
  const int lines = LinesAbove(chart, screen);
  const double y = frame.top + RowHeight(chart, screen) * (index + 1) - kRowHeight / 2;
  const auto place = [&](double value) { return Point{frame.X(chart.axis, value), y}; };
  svg.BeginGroup("row", absl::StrCat(row.label, ": ", row.note));
  if (screen == Screen::kNarrow) {
    const size_t room = kNarrowRowCharacters - (lines == 1 ? row.note.size() + 1 : 0);
    svg.Text({frame.left, y - kTextLineHeight * lines}, Svg::Anchor::kStart,
             Abridged(row.label, room), kInk, row.bold);
  } else {
    svg.Text({frame.left - 10, y}, Svg::Anchor::kEnd, Abridged(row.label, kRowLabelCharacters),
             kInk, row.bold);
  }
  if (chart.measures.size() == 1) {
    const Pen& pen = row.bold ? chart.measures[0].pen : kBackgroundPen;
    svg.Line({{frame.left, y}, place(row.values[0])}, {pen.colour, 14, "none"});
  } else {
    svg.Rule(place(row.values.front()), place(row.values.back()), kBackgroundPen.colour);
    for (size_t i = 0; i < row.values.size(); ++i) {
      svg.Mark(place(row.values[i]), chart.measures[i].pen);
    }
  }
  svg.Text({ChartWidth(screen) - 1, lines > 0 ? y - kTextLineHeight : y}, Svg::Anchor::kEnd,
           row.note, kInk, row.bold);
  svg.EndGroup();
}

std::string DrawFor(const RowChart& chart, Screen screen) {
  const Frame frame = RowFrame(chart, screen);
  Svg svg(screen, frame.bottom + 50, chart.description);
  svg.BottomAxis(chart.axis, frame);
  if (chart.measures.size() > 1) DrawMeasureKey(svg, chart, frame.left);
  if (chart.ceiling) {
    const double x = frame.X(chart.axis, chart.ceiling->value);
    svg.Line({{x, frame.top - 6}, {x, frame.bottom}}, kCeilingPen);
    svg.Text({svg.CentreFor(x, chart.ceiling->label), 10}, Svg::Anchor::kMiddle,
             chart.ceiling->label, kInk);
  }
  for (size_t i = 0; i < chart.rows.size(); ++i) DrawRow(svg, chart, screen, frame, i);
  return svg.Finish();
}

}  // namespace

std::string Draw(const RowChart& chart) {
  return absl::StrCat("<figure>", DrawFor(chart, Screen::kWide), DrawFor(chart, Screen::kNarrow),
                      "</figure>\n");
}

}  // namespace libcache::replay
