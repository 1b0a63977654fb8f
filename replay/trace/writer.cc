#include "replay/trace/writer.h"

#include <sys/stat.h>
#include <unistd.h>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"
#include "replay/trace/per_cpu_files.h"
#include "replay/trace/write/encoder.h"

namespace libcache::replay {
namespace {

struct WritableFormat {
  const char* name;
  const char* extension;  // In a file's name, suggests this format. The first match wins.
  bool binary;
  std::unique_ptr<Encoder> (*encoder)(OutputFile&, uint32_t page_size);
};

constexpr WritableFormat kWritableFormats[] = {
    {"csv", ".csv", false, MakeCsvEncoder},
    {"fio", ".iolog", false, MakeFio2Encoder},
    {"fio-v3", ".iolog", false, MakeFio3Encoder},
    {"oracle-general", ".oraclegeneral", true, MakeOracleGeneralEncoder},
};

absl::StatusOr<const WritableFormat*> FormatFor(const TraceDestination& destination) {
  const std::string& path = destination.path;
  const std::string file = absl::AsciiStrToLower(path.substr(path.rfind('/') + 1));
  for (const WritableFormat& format : kWritableFormats) {
    if (destination.format.empty() ? absl::StrContains(file, format.extension)
                                   : destination.format == format.name) {
      return &format;
    }
  }
  if (destination.format.empty()) return &kWritableFormats[0];
  return absl::InvalidArgumentError(absl::StrCat("cannot write the format ", destination.format));
}

// By identity, which sees through links and redirections. "-" stands for `standard_fd`.
std::optional<std::pair<dev_t, ino_t>> RegularFileAt(const std::string& path, int standard_fd) {
  struct stat file {};
  const int code = path == "-" ? fstat(standard_fd, &file) : stat(path.c_str(), &file);
  if (code != 0 || !S_ISREG(file.st_mode)) return std::nullopt;
  return std::pair(file.st_dev, file.st_ino);
}

bool Overwrites(const std::string& output, const std::string& input) {
  const auto written = RegularFileAt(output, STDOUT_FILENO);
  if (!written) return false;
  if (const std::optional<PerCpuName> name = ParsePerCpuName(input)) {
    for (const auto& [cpu, sibling] : FindSiblings(input, *name)) {
      if (RegularFileAt(sibling, STDIN_FILENO) == written) return true;
    }
  }
  return RegularFileAt(input, STDIN_FILENO) == written;
}

// `produce` feeds the sink, and keeps `trace` up to date as it goes.
absl::Status WriteProduced(const TraceDestination& destination, uint32_t page_size,
                           const TraceSummary& trace,
                           const std::function<absl::Status(const RequestSink&)>& produce) {
  ASSIGN_OR_RETURN(const WritableFormat* const format, FormatFor(destination));
  ASSIGN_OR_RETURN(const std::unique_ptr<OutputFile> out, OutputFile::Create(destination.path));
  const std::unique_ptr<Encoder> encoder = format->encoder(*out, page_size);
  RETURN_IF_ERROR(
      produce([&](std::span<const Request> batch) { return encoder->Encode(batch, trace); }));
  RETURN_IF_ERROR(encoder->Finish(trace));
  return out->Commit();
}

}  // namespace

std::vector<std::string> WritableFormatNames() {
  std::vector<std::string> names;
  for (const WritableFormat& format : kWritableFormats) names.emplace_back(format.name);
  return names;
}

std::string WrittenFormatName(const TraceDestination& destination) {
  const absl::StatusOr<const WritableFormat*> format = FormatFor(destination);
  return format.ok() ? (*format)->name : "";
}

absl::Status CheckDestination(const TraceDestination& destination,
                              const std::vector<std::string>& inputs) {
  ASSIGN_OR_RETURN(const WritableFormat* const format, FormatFor(destination));
  if (destination.path.empty()) return absl::InvalidArgumentError("the output file has no name");
  if (format->binary && destination.path == "-" && isatty(STDOUT_FILENO) != 0) {
    return absl::InvalidArgumentError(absl::StrCat(format->name, " is binary: give --out FILE"));
  }
  for (const std::string& input : inputs) {
    if (Overwrites(destination.path, input)) {
      return absl::InvalidArgumentError(
          absl::StrCat("the output would overwrite the input ", input));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<TraceSummary> ConvertTrace(const TraceOptions& options,
                                          const TraceDestination& destination) {
  RETURN_IF_ERROR(CheckDestination(destination, options.paths));
  TraceSummary trace;
  const auto read = [&](const RequestSink& sink) { return ReadTrace(options, sink, trace); };
  RETURN_IF_ERROR(WriteProduced(destination, options.page_size, trace, read));
  ASSIGN_OR_RETURN(const WritableFormat* const format, FormatFor(destination));
  if (trace.has_hints && format->encoder != MakeCsvEncoder) {
    trace.warnings.push_back(absl::StrCat(
        format->name, " has no hints: they are left out, and any prefetch becomes a read"));
  }
  return trace;
}

absl::Status WriteTrace(const std::function<std::optional<Request>()>& next, uint32_t page_size,
                        const TraceDestination& destination) {
  constexpr size_t kBatch = 4096;
  RETURN_IF_ERROR(CheckDestination(destination));
  TraceSummary trace;
  trace.volumes.emplace_back("0");
  return WriteProduced(destination, page_size, trace, [&](const RequestSink& sink) {
    std::vector<Request> batch;
    while (const std::optional<Request> request = next()) {
      trace.has_hints |= request->hint != 0;
      batch.push_back(*request);
      if (batch.size() < kBatch) continue;
      RETURN_IF_ERROR(sink(batch));
      batch.clear();
    }
    return sink(batch);
  });
}

}  // namespace libcache::replay
