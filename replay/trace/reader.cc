// Walks from paths through compression and archives down to single files, and reads each.
#include "replay/trace/reader.h"

#include <algorithm>
#include <bit>
#include <filesystem>
#include <map>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "plugins/support/printable.h"
#include "plugins/support/status_macros.h"
#include "replay/trace/binary_reader.h"
#include "replay/trace/bytes/archive.h"
#include "replay/trace/bytes/decompress.h"
#include "replay/trace/detect.h"
#include "replay/trace/formats/csv_layout.h"
#include "replay/trace/per_cpu_files.h"
#include "replay/trace/request_builder.h"
#include "replay/trace/text/encoding.h"
#include "replay/trace/text_decoder.h"

namespace libcache::replay {
namespace {

constexpr int kMaxWrappings = 6;

// A file and, if it is compressed, its content.
class OpenedFile {
 public:
  explicit OpenedFile(std::unique_ptr<Input> stored)
      : stored_(std::move(stored)), unpacked_(Decompress(*stored_)) {}

  Input& content() const { return unpacked_ != nullptr ? *unpacked_ : *stored_; }

 private:
  std::unique_ptr<Input> stored_;
  std::unique_ptr<Input> unpacked_;
};

using CpuFiles = std::map<uint64_t, OpenedFile>;

// What published archives, and those made on a Mac, hold beside their traces.
bool IsPackingMaterial(const std::string& path) {
  const std::string name = absl::AsciiStrToLower(path.substr(path.rfind('/') + 1));
  const std::string stem = name.substr(0, name.find('.'));
  for (const char* known : {"readme", "license", "licence", "disclaimer", "checksums", "md5sum",
                            "md5sums", "sha256sums"}) {
    if (stem == known) return true;
  }
  // Whole names, because md5 is also a RAID device.
  return name == "md5.txt" || name.ends_with(".md5") || name == ".ds_store" ||
         name.starts_with("._");
}

class TraceWalker {
 public:
  TraceWalker(const TraceOptions& options, const RequestSink& sink, TraceSummary& summary)
      : options_(options),
        summary_(summary),
        builder_(options, sink, summary),
        chosen_(FindFormat(options.csv.given() ? "csv" : options.format)) {}

  absl::Status ReadAll() {
    for (const std::string& path : options_.paths) {
      const absl::Status status = ReadPath(path);
      RETURN_IF_ERROR(builder_.status());
      RETURN_IF_ERROR(status);
      if (builder_.done()) break;
    }
    const std::string& first = options_.paths.front();
    return builder_.Finish(absl::StrCat(first == "-" ? "standard input" : first,
                                        options_.paths.size() > 1 ? " and the other files" : ""));
  }

 private:
  absl::Status ReadPath(const std::string& path) {
    ASSIGN_OR_RETURN(std::unique_ptr<Input> stored, OpenInput(path));
    const OpenedFile file(std::move(stored));
    const std::optional<PerCpuName> name = ParsePerCpuName(path);
    if (name && IsPerCpuContent(file.content(), *name->format)) return ReadSiblings(path, *name);
    return Unwrap(file.content(), 0, false);
  }

  // A CPU without events leaves an empty file.
  bool IsPerCpuContent(Input& input, const Format& format) const {
    if (chosen_ != nullptr) return chosen_ == &format;
    const std::string_view head = input.Peek(format.min_record_bytes);
    return head.empty() || format.recognizes(head);
  }

  absl::Status ReadSiblings(const std::string& path, const PerCpuName& name) {
    std::error_code ignored;
    const std::string set =
        std::filesystem::weakly_canonical(std::filesystem::absolute(name.stem, ignored), ignored);
    if (!sets_read_.insert(set.empty() ? name.stem : set).second) return absl::OkStatus();
    CpuFiles files;
    for (const auto& [cpu, sibling] : FindSiblings(path, name)) {
      ASSIGN_OR_RETURN(std::unique_ptr<Input> stored, OpenInput(sibling));
      files.emplace(cpu, std::move(stored));
    }
    return MergeCpus(name.stem, *name.format, files);
  }

  absl::Status MergeCpus(const std::string& stem, const Format& format, const CpuFiles& files) {
    std::vector<uint64_t> cpus;
    std::vector<Input*> inputs;
    for (const auto& [cpu, file] : files) {
      cpus.push_back(cpu);
      inputs.push_back(&file.content());
    }
    if (const std::string gaps = DescribeMissingCpus(stem, cpus); !gaps.empty())
      builder_.Warn(gaps);
    RETURN_IF_ERROR(ReadBinary(inputs, format, builder_));
    EndFile(inputs.front()->name(), format, format.units);
    return absl::OkStatus();
  }

  absl::Status Unwrap(Input& input, int depth, bool in_archive) {
    if (depth > kMaxWrappings) return input.Error("too many layers of compression and archives");
    if (const std::unique_ptr<Input> unpacked = Decompress(input)) {
      return Unwrap(*unpacked, depth + 1, in_archive);
    }
    return IsArchive(input) ? ReadArchive(input, depth) : ReadFile(input, in_archive);
  }

  // Per-CPU members come one after another, so they are set aside and merged at the end.
  absl::Status ReadArchive(Input& input, int depth) {
    std::map<std::pair<std::string, const Format*>, CpuFiles> sets;
    const auto visit = [&](const std::string& path, Input& member) -> absl::StatusOr<bool> {
      if (path == "[Content_Types].xml" || path == "mimetype") {
        return input.Error("this is a spreadsheet or other document: save it as CSV");
      }
      if (IsPackingMaterial(path)) return true;
      const std::unique_ptr<Input> unpacked = Decompress(member);
      Input& content = unpacked != nullptr ? *unpacked : member;
      const std::optional<PerCpuName> name = ParsePerCpuName(path);
      if (name && IsPerCpuContent(content, *name->format)) {
        ASSIGN_OR_RETURN(std::unique_ptr<Input> copy, SetAside(content));
        sets[{name->stem, name->format}].insert_or_assign(name->cpu, OpenedFile(std::move(copy)));
      } else {
        RETURN_IF_ERROR(Unwrap(content, depth + 1, true));
      }
      return !builder_.done();
    };
    RETURN_IF_ERROR(ForEachMember(input, visit));
    for (const auto& [set, files] : sets) {
      if (!builder_.done()) RETURN_IF_ERROR(MergeCpus(set.first, *set.second, files));
    }
    return absl::OkStatus();
  }

  absl::Status ReadFile(Input& input, bool in_archive) {
    if (input.Peek(1).empty()) return PassOver(input, "is empty");
    const Format* format = chosen_;
    if (format == nullptr) {
      ASSIGN_OR_RETURN(format, DetectBinary(input));
    }
    if (format == nullptr || format->binary_parser == nullptr) {
      const std::unique_ptr<Input> narrow = NarrowText(input);
      return ReadTextFile(narrow != nullptr ? *narrow : input, in_archive);
    }
    Input* const inputs[] = {&input};
    RETURN_IF_ERROR(ReadBinary(inputs, *format, builder_));
    EndFile(input.name(), *format, format->units);
    return absl::OkStatus();
  }

  absl::Status ReadTextFile(Input& input, bool in_archive) {
    const absl::StatusOr<TextDialect> dialect =
        chosen_ != nullptr ? TextDialect{chosen_, ChooseSeparator(input, *chosen_, options_)}
                           : DetectText(input, options_, last_format_);
    absl::Status status = dialect.status();
    if (status.ok()) {
      if (dialect->format == nullptr) return PassOver(input, "has no records");
      const auto units = ReadText(input, *dialect->format, dialect->separator, options_, builder_);
      if (units.ok()) EndFile(input.name(), *dialect->format, *units);
      status = units.status();
    }
    return in_archive && absl::IsNotFound(status) ? PassOver(input, "is not a trace") : status;
  }

  absl::Status PassOver(const Input& input, const char* reason) {
    builder_.Warn(absl::StrCat(input.name(), " ", reason, ", and was passed over"));
    return input.status();
  }

  void EndFile(const std::string& name, const Format& format, const std::string& units) {
    builder_.EndFile(name);
    last_format_ = &format;
    if (!formats_.insert(&format).second) return;
    const bool first = formats_.size() == 1;
    if (!first) {
      builder_.Warn(
          absl::StrCat(name, " is ", format.name, ", but earlier files are ", summary_.format));
    }
    absl::StrAppend(&summary_.format, first ? "" : "+", format.name);
    absl::StrAppend(&summary_.units, first ? "" : "; ", units);
  }

  const TraceOptions& options_;
  TraceSummary& summary_;
  RequestBuilder builder_;
  const Format* const chosen_;  // Null: each file's is detected.
  const Format* last_format_ = nullptr;
  std::set<const Format*> formats_;
  std::set<std::string> sets_read_;
};

}  // namespace

absl::Status CheckTraceOptions(const TraceOptions& options) {
  if (!options.format.empty() && FindFormat(options.format) == nullptr) {
    return absl::InvalidArgumentError(absl::StrCat("unknown format ", Excerpt(options.format),
                                                   "; the formats are ",
                                                   absl::StrJoin(TraceFormatNames(), ", ")));
  }
  if (!std::has_single_bit(options.page_size)) {
    return absl::InvalidArgumentError("the page size must be a power of two");
  }
  if (options.csv.given() && !options.format.empty() && !IsWord(options.format, "csv")) {
    return absl::InvalidArgumentError(
        "columns, their units and their ops apply only to --format csv");
  }
  if (options.until_ns && *options.until_ns <= options.from_ns.value_or(0)) {
    return absl::InvalidArgumentError("--until must be later than --from");
  }
  if (std::count(options.paths.begin(), options.paths.end(), "-") > 1) {
    return absl::InvalidArgumentError("standard input ('-') can be read only once");
  }
  return CheckCsvMapping(options.csv);
}

absl::Status ReadTrace(const TraceOptions& options, const RequestSink& sink,
                       TraceSummary& summary) {
  RETURN_IF_ERROR(CheckTraceOptions(options));
  if (options.paths.empty()) return absl::InvalidArgumentError("no trace is named");
  summary = {};
  return TraceWalker(options, sink, summary).ReadAll();
}

absl::StatusOr<TraceSummary> ReadTrace(const TraceOptions& options, const RequestSink& sink) {
  TraceSummary summary;
  RETURN_IF_ERROR(ReadTrace(options, sink, summary));
  return summary;
}

std::vector<std::string> TraceFormatNames() {
  std::vector<std::string> names;
  for (const Format* format : AllFormats()) names.emplace_back(format->name);
  return names;
}

}  // namespace libcache::replay
