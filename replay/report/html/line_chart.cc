#include "replay/report/html/line_chart.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "replay/report/html/markup.h"

namespace libcache::replay {
namespace {

constexpr size_t kEndLabelCharacters = 22;
constexpr double kEndLabelIndent = 58;
constexpr double kEndLabelHeight = 18;
constexpr size_t kMostMarkers = 12;
constexpr const char* kOutOfReachFill = "#f1f3f5";

class LinePlot {
 public:
  explicit LinePlot(const LineChart& chart)
      : chart_(chart), svg_(kChartWidth, chart.height, chart.description) {
    if (chart.ceiling) named_.push_back(&*chart.ceiling);
    for (const Series& series : chart.featured) named_.push_back(&series);
    size_t longest = 0;
    for (const Series* series : named_) longest = std::max(longest, series->name.size());
    const double labels = kCharacterWidth * (std::min(longest, kEndLabelCharacters) + 1);
    frame_ = {50, 32, kChartWidth - kEndLabelIndent - labels, chart.height - 50};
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

  // Each label sits as near to its line's end as the others allow.
  void LabelEnds() {
    std::vector<std::pair<double, const Series*>> labels;
    for (const Series* series : named_) labels.emplace_back(Place(series->points.back()).y, series);
    std::stable_sort(labels.begin(), labels.end(),
                     [](const auto& a, const auto& b) { return a.first < b.first; });
    double free_from = 0;
    for (size_t i = 0; i < labels.size(); ++i) {
      const double lowest = frame_.bottom - kEndLabelHeight * (labels.size() - 1 - i);
      const double y = std::min(std::max(labels[i].first, free_from), lowest);
      Label(*labels[i].second, y);
      free_from = y + kEndLabelHeight;
    }
  }

  void Label(const Series& series, double y) {
    const double x = frame_.right;
    svg_.Line({{x + 16, y}, {x + kEndLabelIndent - 8, y}}, series.pen);
    svg_.Mark({x + kEndLabelIndent / 2 + 4, y}, series.pen);
    svg_.Text({x + kEndLabelIndent, y}, Svg::Anchor::kStart,
              Abridged(series.name, kEndLabelCharacters), kInk,
              !chart_.featured.empty() && &series == &chart_.featured.front());
  }

  const LineChart& chart_;
  Svg svg_;
  Frame frame_{};
  std::vector<const Series*> named_;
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
  return absl::StrCat("<figure>", LinePlot(chart).Render(), BackgroundKey(chart.background),
                      "</figure>\n");
}

}  // namespace libcache::replay
