#include "replay/report/html/line_chart.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "replay/report/html/markup.h"

namespace libcache::replay {
namespace {

constexpr size_t kEndLabelCharacters = 22;
constexpr size_t kLegendCharacters = 38;
constexpr double kEndLabelIndent = 58;
constexpr double kEndLabelHeight = 18;
constexpr size_t kMostMarkers = 12;
constexpr const char* kOutOfReachFill = "#f1f3f5";

std::vector<const Series*> NamedSeries(const LineChart& chart) {
  std::vector<const Series*> named;
  if (chart.ceiling) named.push_back(&*chart.ceiling);
  for (const Series& series : chart.featured) named.push_back(&series);
  return named;
}

class LinePlot {
 public:
  // A narrow screen has no room beside the lines, so their names go below the axis.
  LinePlot(const LineChart& chart, Screen screen)
      : chart_(chart),
        narrow_(screen == Screen::kNarrow),
        named_(NamedSeries(chart)),
        svg_(screen, chart.height, chart.description),
        frame_{50, 32, ChartWidth(screen) - 12, chart.height - 50} {
    size_t longest = 0;
    for (const Series* series : named_) longest = std::max(longest, series->name.size());
    if (narrow_) {
      frame_.bottom -= kEndLabelHeight * (named_.size() + 0.5);
    } else {
      frame_.right -= kEndLabelIndent + kCharacterWidth * std::min(longest, kEndLabelCharacters);
    }
  }

  std::string Render() {
    if (chart_.ceiling && chart_.shade_above_ceiling) ShadeAbove(*chart_.ceiling);
    svg_.LeftAxis(chart_.y, frame_);
    svg_.BottomAxis(chart_.x, frame_);
    for (size_t i = 0; i < chart_.background.size(); ++i) {
      Plot(chart_.background[i], absl::StrCat("background line-", i));
    }
    for (size_t i = named_.size(); i-- > 0;) Plot(*named_[i], "featured");
    if (chart_.ringed) svg_.Ring(Place(*chart_.ringed));
    LabelEnds();
    return svg_.Finish();
  }

 private:
  Point Place(Point point) const {
    return {frame_.X(chart_.x, point.x), frame_.Y(chart_.y, point.y)};
  }

  std::vector<Point> Path(const Series& series) const {
    std::vector<Point> path;
    for (const Point& point : series.points) path.push_back(Place(point));
    return path;
  }

  void ShadeAbove(const Series& ceiling) {
    std::vector<Point> outline = Path(ceiling);
    outline.push_back({outline.back().x, frame_.top});
    outline.push_back({outline.front().x, frame_.top});
    svg_.Area(outline, kOutOfReachFill);
  }

  void Plot(const Series& series, const std::string& css_class) {
    const std::vector<Point> path = Path(series);
    svg_.BeginGroup(css_class, series.name);
    svg_.Line(path, series.pen);
    // On a long line, each kind of marker takes its own points, so that they do not pile up.
    const size_t stride = (path.size() + kMostMarkers - 1) / kMostMarkers;
    const size_t first = (static_cast<size_t>(series.pen.marker) * stride / 4) % stride;
    for (size_t i = first; i < path.size(); i += stride) svg_.Mark(path[i], series.pen);
    svg_.EndGroup();
  }

  // Each label sits as near to its line's end as the others allow. A legend has the same order.
  void LabelEnds() {
    std::vector<std::pair<double, const Series*>> labels;
    for (const Series* series : named_) labels.emplace_back(Place(series->points.back()).y, series);
    std::stable_sort(labels.begin(), labels.end(),
                     [](const auto& a, const auto& b) { return a.first < b.first; });
    double free_from = 0;
    for (size_t i = 0; i < labels.size(); ++i) {
      const double lowest = frame_.bottom - kEndLabelHeight * (labels.size() - 1 - i);
      const double y = std::min(std::max(labels[i].first, free_from), lowest);
      const double in_legend = chart_.height - kEndLabelHeight * (labels.size() - i - 0.5);
      Label(*labels[i].second, narrow_ ? Point{0, in_legend} : Point{frame_.right, y});
      free_from = y + kEndLabelHeight;
    }
  }

  void Label(const Series& series, Point at) {
    const auto [x, y] = at;
    svg_.Line({{x + 16, y}, {x + kEndLabelIndent - 8, y}}, series.pen);
    svg_.Mark({x + kEndLabelIndent / 2 + 4, y}, series.pen);
    svg_.Text({x + kEndLabelIndent, y}, Svg::Anchor::kStart,
              Abridged(series.name, narrow_ ? kLegendCharacters : kEndLabelCharacters), kInk,
              !chart_.featured.empty() && &series == &chart_.featured.front());
  }

  const LineChart& chart_;
  const bool narrow_;
  const std::vector<const Series*> named_;
  Svg svg_;
  Frame frame_;
};

std::string BackgroundKey(const std::vector<Series>& background) {
  if (background.empty()) return "";
  std::string key = R"(<p class="key">In grey:)";
  std::string selectors = ".background:hover polyline";
  for (size_t i = 0; i < background.size(); ++i) {
    absl::StrAppendFormat(&key, R"( <span class="key-%d" tabindex="0">%s</span>)", i,
                          HtmlText(background[i].name));
    absl::StrAppendFormat(&selectors, ",figure:has(.key-%d:is(:hover,:focus)) .line-%d polyline", i,
                          i);
  }
  return absl::StrCat(key, "</p><style>", selectors, "{stroke:#000;stroke-width:4}</style>\n");
}

}  // namespace

std::string Draw(const LineChart& chart) {
  return absl::StrCat("<figure>", LinePlot(chart, Screen::kWide).Render(),
                      LinePlot(chart, Screen::kNarrow).Render(), BackgroundKey(chart.background),
                      "</figure>\n");
}

}  // namespace libcache::replay
