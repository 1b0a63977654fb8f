#include "replay/report/html/svg.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "replay/report/html/markup.h"

namespace libcache::replay {
namespace {

std::string PointList(const std::vector<Point>& points) {
  std::string list;
  for (const Point& point : points) absl::StrAppendFormat(&list, "%.1f,%.1f ", point.x, point.y);
  return list;
}

}  // namespace

Svg::Svg(Screen screen, double height, const std::string& description)
    : width_(ChartWidth(screen)),
      markup_(absl::StrFormat(
          R"(<svg viewBox="0 0 %g %g" class="%s" role="img" aria-label="%s" font-size="13">)",
          width_, height, screen == Screen::kWide ? "wide" : "narrow", HtmlText(description))) {}

void Svg::BeginGroup(const std::string& css_class, const std::string& title) {
  absl::StrAppendFormat(&markup_, R"(<g class="%s"><title>%s</title>)", css_class, HtmlText(title));
}

void Svg::Line(const std::vector<Point>& points, const Pen& pen) {
  absl::StrAppendFormat(&markup_,
                        R"(<polyline points="%s" fill="none" stroke="%s" stroke-width="%g" )"
                        R"(stroke-dasharray="%s" stroke-linejoin="round"/>)",
                        PointList(points), pen.colour, pen.width, pen.dashes);
}

void Svg::Area(const std::vector<Point>& outline, const char* colour) {
  absl::StrAppendFormat(&markup_, R"(<polygon points="%s" fill="%s"/>)", PointList(outline),
                        colour);
}

void Svg::Mark(Point at, const Pen& pen) {
  const auto [x, y] = at;
  switch (pen.marker) {
    case Marker::kNone:
      return;
    case Marker::kCircle:
      absl::StrAppendFormat(&markup_, R"(<circle cx="%.1f" cy="%.1f" r="4.5" fill="%s"/>)", x, y,
                            pen.colour);
      return;
    case Marker::kSquare:
      return Area({{x - 4, y - 4}, {x + 4, y - 4}, {x + 4, y + 4}, {x - 4, y + 4}}, pen.colour);
    case Marker::kTriangle:
      return Area({{x, y - 5.5}, {x + 5, y + 4}, {x - 5, y + 4}}, pen.colour);
    case Marker::kDiamond:
      return Area({{x, y - 5.5}, {x + 5, y}, {x, y + 5.5}, {x - 5, y}}, pen.colour);
  }
}

void Svg::Ring(Point at) {
  absl::StrAppendFormat(
      &markup_, R"(<circle cx="%.1f" cy="%.1f" r="9" fill="none" stroke="%s" stroke-width="2"/>)",
      at.x, at.y, kInk);
}

void Svg::Text(Point at, Anchor anchor, const std::string& text, const char* colour, bool bold) {
  constexpr const char* kAnchors[] = {"start", "middle", "end"};
  absl::StrAppendFormat(&markup_,
                        R"(<text x="%.1f" y="%.1f" text-anchor="%s" fill="%s"%s>%s</text>)", at.x,
                        at.y + 4.5, kAnchors[static_cast<int>(anchor)], colour,
                        bold ? R"( font-weight="600")" : "", HtmlText(text));
}

double Svg::CentreFor(double x, const std::string& text) const {
  const double half_width = kCharacterWidth * (text.size() + 1) / 2;
  return std::max(half_width, std::min(x, width_ - half_width));
}

void Svg::BottomAxis(const Axis& axis, const Frame& frame) {
  double labelled_until = -width_;
  for (const Tick& tick : axis.ticks) {
    const double x = frame.X(axis, tick.value);
    const double half_width = kCharacterWidth * (tick.label.size() + 1) / 2;
    const double centre = CentreFor(x, tick.label);
    if (centre - half_width < labelled_until) continue;
    labelled_until = centre + half_width;
    Rule({x, frame.top}, {x, frame.bottom + 4}, kGridInk);
    Text({centre, frame.bottom + 16}, Anchor::kMiddle, tick.label);
  }
  Rule({frame.left, frame.bottom}, {frame.right, frame.bottom}, kQuietInk);
  Text({(frame.left + frame.right) / 2, frame.bottom + 38}, Anchor::kMiddle, axis.title);
}

void Svg::LeftAxis(const Axis& axis, const Frame& frame) {
  for (const Tick& tick : axis.ticks) {
    const double y = frame.Y(axis, tick.value);
    Rule({frame.left, y}, {frame.right, y}, kGridInk);
    Text({frame.left - 10, y}, Anchor::kEnd, tick.label);
  }
  Text({0, frame.top - 20}, Anchor::kStart, axis.title);
}

}  // namespace libcache::replay
