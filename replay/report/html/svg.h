// The parts that every chart is drawn from. Looks are attributes and not CSS, so that a chart
// survives being copied out of the page.
#pragma once

#include <string>
#include <vector>

#include "replay/report/html/axis.h"

namespace libcache::replay {

struct Point {
  double x;
  double y;
};

enum class Marker { kNone, kCircle, kSquare, kTriangle, kDiamond };

// No two pens differ by colour alone.
struct Pen {
  const char* colour;
  double width;
  const char* dashes;
  Marker marker;
};

// The colours are from Okabe and Ito's palette for colour-blind readers.
inline constexpr Pen kCeilingPen{"#111111", 1.5, "none", Marker::kNone};
inline constexpr Pen kLeaderPen{"#0072b2", 3, "none", Marker::kCircle};
inline constexpr Pen kBaselinePen{"#d55e00", 2, "7 4", Marker::kSquare};
inline constexpr Pen kSecondPen{"#009e73", 2, "2 3", Marker::kTriangle};
inline constexpr Pen kThirdPen{"#cc79a7", 2, "9 3 2 3", Marker::kDiamond};
inline constexpr Pen kBackgroundPen{"#bfc5cc", 1, "none", Marker::kNone};

inline constexpr const char* kInk = "#1c2126";
inline constexpr const char* kQuietInk = "#59636e";
inline constexpr const char* kGridInk = "#e4e7eb";

// Text does not survive scaling, so each chart is drawn twice and the page shows the one that fits.
enum class Screen { kWide, kNarrow };
constexpr double ChartWidth(Screen screen) { return screen == Screen::kWide ? 920 : 358; }

inline constexpr double kCharacterWidth = 7.6;  // A generous average, for laying out labels.

// The area inside the axes, in pixels from the top left.
struct Frame {
  double left;
  double top;
  double right;
  double bottom;

  double X(const Axis& axis, double value) const {
    return left + axis.Share(value) * (right - left);
  }
  double Y(const Axis& axis, double value) const {
    return bottom - axis.Share(value) * (bottom - top);
  }
};

// Builds one <svg> element. All text is escaped here.
class Svg {
 public:
  enum class Anchor { kStart, kMiddle, kEnd };

  Svg(Screen screen, double height, const std::string& description);

  // The group's title shows when the pointer rests on it.
  void BeginGroup(const std::string& css_class, const std::string& title);
  void EndGroup() { markup_ += "</g>\n"; }

  void Line(const std::vector<Point>& points, const Pen& pen);
  void Rule(Point from, Point to, const char* colour) { Line({from, to}, {colour, 1, "none"}); }
  void Area(const std::vector<Point>& outline, const char* colour);
  void Mark(Point at, const Pen& pen);
  void Ring(Point at);
  // `at` is level with the middle of the text.
  void Text(Point at, Anchor anchor, const std::string& text, const char* colour = kQuietInk,
            bool bold = false);

  // The nearest place to `x` at which to centre the text without cutting it off.
  double CentreFor(double x, const std::string& text) const;

  // Grid lines across the frame, with labels and the title below it or to its left.
  void BottomAxis(const Axis& axis, const Frame& frame);
  void LeftAxis(const Axis& axis, const Frame& frame);

  std::string Finish() const { return markup_ + "</svg>\n"; }

 private:
  double width_;
  std::string markup_;
};

}  // namespace libcache::replay
