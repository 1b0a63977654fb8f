#include "replay/trace/detect.h"

#include <algorithm>
#include <tuple>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "plugins/support/printable.h"
#include "replay/trace/text_decoder.h"

namespace libcache::replay {
namespace {

constexpr size_t kSampleLines = 300;
// A few bad lines must not hide the format: their errors are worth more than "unknown format".
constexpr size_t kToleratedLines = 20;

// How one format, with one separator, did on the sample.
struct Trial {
  TextDialect dialect;
  size_t records = 0;
  size_t unlikely = 0;
  size_t bad = 0;
  size_t near_misses = 0;  // Bad lines of the right shape.
  size_t titles = 0;
  bool has_header = false;
  Agreement header = Agreement::kFull;
  std::string first_bad;
  std::string first_near_miss;

  bool Fits() const {
    const bool mostly_titles = !dialect.format->has_prose && titles > 5 + 2 * records;
    return records > 0 && bad + unlikely <= 2 * records && !mostly_titles &&
           header != Agreement::kNone;
  }
};

// The whole lines at the start of the input.
std::string_view SampleOf(Input& input) {
  const std::string_view head = input.Peek(Input::kMaxPeek).substr(0, Input::kMaxPeek);
  if (head.size() < Input::kMaxPeek && input.status().ok()) return head;
  const size_t last = head.rfind(LineEndingOf(head));
  return last == std::string_view::npos || head.size() - last > kMaxLineBytes
             ? head
             : head.substr(0, last);
}

void NoteBadLine(const TextDecoder& decoder, Trial& trial) {
  const auto describe = [&] {
    return absl::StrCat("line ", decoder.lines().number(), ": ", decoder.row().cause());
  };
  if (trial.bad++ == 0) trial.first_bad = describe();
  if (decoder.row().fit() == Row::Fit::kBadValue && trial.near_misses++ == 0) {
    trial.first_near_miss = describe();
  }
}

Trial Try(std::string_view sample, TextDialect dialect, const TraceOptions& options) {
  Input input("", sample);
  TextDecoder decoder(input, *dialect.format, dialect.separator, options);
  Trial trial{dialect};
  while (trial.records + trial.unlikely + trial.titles < kSampleLines &&
         trial.bad <= kToleratedLines + trial.records) {
    const LineKind kind = decoder.Next();
    if (kind == LineKind::kEnd) break;
    if (kind == LineKind::kRequest || kind == LineKind::kOtherRecord) {
      ++(decoder.row().fit() == Row::Fit::kGood ? trial.records : trial.unlikely);
    }
    trial.titles += kind == LineKind::kTitle;
    if (kind == LineKind::kBad) NoteBadLine(decoder, trial);
  }
  trial.has_header = decoder.under_header();
  trial.header = decoder.header_agreement();
  return trial;
}

// The format's best trial. Of equal ones, that of the earlier separator.
Trial TrySeparators(std::string_view sample, const Format& format, std::string_view separators,
                    const TraceOptions& options) {
  const auto score = [](const Trial& trial) {
    return std::tuple(trial.records + trial.unlikely, trial.near_misses, trial.has_header,
                      trial.bad + trial.titles == 0);
  };
  Trial best = Try(sample, {&format, separators.front()}, options);
  for (const char separator : separators.substr(1)) {
    if (best.records > 0 && best.bad == 0) break;
    if (sample.find(separator) == std::string_view::npos) continue;
    Trial trial = Try(sample, {&format, separator}, options);
    if (score(trial) > score(best)) best = std::move(trial);
  }
  return best;
}

absl::Status Ambiguous(const Input& input, const std::vector<std::string>& names) {
  return input.Error(absl::StrCat("the content fits ", absl::StrJoin(names, " and "),
                                  ", which read it differently: choose with --format"));
}

// Says as much as can be said when no format fits.
absl::Status Unrecognized(const Input& input, std::string_view sample,
                          const std::vector<Trial>& trials) {
  const auto nearness = [](const Trial& trial) {
    if (trial.header == Agreement::kNone || trial.bad == 0) return size_t{0};
    return 10 * trial.records + trial.near_misses + (trial.has_header ? 1 : 0);
  };
  const Trial& nearest =
      *std::max_element(trials.begin(), trials.end(),
                        [&](const Trial& a, const Trial& b) { return nearness(a) < nearness(b); });
  const bool binary = sample.find('\0') != std::string_view::npos;
  if (nearness(nearest) > 0 && !binary) {
    return input.Error(absl::StrCat(nearest.records > 0 || nearest.near_misses == 0
                                        ? nearest.first_bad
                                        : nearest.first_near_miss,
                                    " (read as ", nearest.dialect.format->name,
                                    ", the nearest format; --format chooses another)"));
  }
  if (binary) {
    return input.Error(
        "cannot tell the format of this binary file, or it is truncated: give "
        "--format (u32 is never detected)");
  }
  Input text("", sample);
  LineReader lines(text);
  while (lines.Next() && lines.line().find_first_not_of(" \t\r") == std::string_view::npos) {
  }
  if (lines.too_long()) return input.Error(trials.front().first_bad);
  const absl::Status status = input.Error(
      absl::StrCat("line ", lines.number(), ": cannot tell the format of ", Excerpt(lines.line()),
                   ": give --format, or describe the table with --columns"));
  const bool prose = std::none_of(trials.begin(), trials.end(),
                                  [](const Trial& trial) { return trial.bad > trial.titles; });
  return prose ? absl::NotFoundError(status.message()) : status;
}

// Keeps the trials that fit best. A named format beats the generic table on equal terms, unless
// the header leaves it in doubt.
void KeepBest(std::vector<Trial>& trials) {
  std::erase_if(trials, [](const Trial& trial) { return !trial.Fits(); });
  size_t most = 0;
  for (const Trial& trial : trials) most = std::max(most, trial.records);
  // A line or two that only the laxer format accepts are bad records, not a reason to choose it.
  std::erase_if(trials, [&](const Trial& trial) { return trial.records * 2 <= most; });
  const auto generic = [](const Trial& trial) { return trial.dialect.format->generic; };
  const bool named = std::any_of(trials.begin(), trials.end(), [&](const Trial& trial) {
    return !generic(trial) && trial.header == Agreement::kFull;
  });
  if (named) std::erase_if(trials, generic);
  most = 0;
  for (const Trial& trial : trials) most = std::max(most, trial.records);
  std::erase_if(trials, [&](const Trial& trial) { return trial.records * 10 < most * 9; });
}

}  // namespace

absl::StatusOr<const Format*> DetectBinary(Input& input) {
  const std::string_view head = input.Peek(Input::kMaxPeek).substr(0, Input::kMaxPeek);
  const Format* found = nullptr;
  for (const Format* format : AllFormats()) {
    if (format->recognizes == nullptr || !format->recognizes(head)) continue;
    if (found != nullptr) return Ambiguous(input, {found->name, format->name});
    found = format;
  }
  return found;
}

absl::StatusOr<TextDialect> DetectText(Input& input, const TraceOptions& options,
                                       const Format* earlier) {
  const std::string_view sample = SampleOf(input);
  std::vector<Trial> trials;
  for (const Format* format : AllFormats()) {
    if (format->text_parser == nullptr) continue;
    trials.push_back(TrySeparators(sample, *format, format->separators, options));
  }
  std::vector<Trial> best = trials;
  KeepBest(best);
  std::vector<std::string> names;
  for (const Trial& trial : best) {
    if (best.size() == 1 || trial.dialect.format == earlier) return trial.dialect;
    names.emplace_back(trial.dialect.format->name);
  }
  if (!input.status().ok()) return input.status();
  if (!names.empty()) return Ambiguous(input, names);
  const bool whole_file = input.Peek(Input::kMaxPeek).size() < Input::kMaxPeek;
  for (const Trial& trial : trials) {
    const bool nothing = trial.records + trial.unlikely + trial.bad + trial.titles == 0;
    if (whole_file && nothing && trial.dialect.format->generic) return TextDialect{nullptr, 0};
  }
  return Unrecognized(input, sample, trials);
}

char ChooseSeparator(Input& input, const Format& format, const TraceOptions& options) {
  const std::string separators = std::string(format.separators).append(kTableSeparators);
  return TrySeparators(SampleOf(input), format, separators, options).dialect.separator;
}

}  // namespace libcache::replay
