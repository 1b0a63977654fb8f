// A libFuzzer harness for detection and every parser. An input's first byte chooses the format and
// its second the options; the rest is the file. `--seeds=FOLDER` first writes a sample of each.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <iostream>

#include "plugins/support/printable.h"
#include "replay/support/files.h"
#include "tests/replay/trace/samples.h"

namespace libcache::replay {
namespace {

void Insist(bool holds, const char* promise) {
  if (holds) return;
  std::cerr << "broken promise: " << promise << "\n";
  std::abort();
}

TraceOptions OptionsFor(uint8_t format, uint8_t bits) {
  static const std::vector<std::string> names = TraceFormatNames();
  TraceOptions options;
  if (format < names.size()) options.format = names[format];
  options.skip_bad = (bits & 1) != 0;
  options.reads_only = (bits & 2) != 0;
  if ((bits & 4) != 0) options.page_size = 512;
  if ((bits & 8) != 0) options.until_ns = 1'500'000'000;
  if ((bits & 16) != 0) options.volumes = {"0", "8:0"};
  if ((bits & 32) != 0) options.time_unit_ns = 100;
  if ((bits & 64) != 0 && options.format == "csv") {
    options.csv = {.columns = {"offset=2", "length=size", "volume=1"}, .offset_unit = kSectors};
  }
  return options;
}

void CheckPromises(const ReadBack& read, uint32_t page_size) {
  uint64_t accesses = 0;
  for (const Request& request : read.requests) {
    Insist(request.pages > 0 && request.first_page + (request.pages - 1) >= request.first_page,
           "a request has pages, and they do not wrap");
    Insist(request.head_gap < page_size && request.tail_gap < page_size &&
               request.bytes(page_size) > 0,
           "gaps leave some bytes");
    Insist(request.volume < read.summary.volumes.size(), "every volume has a name");
    accesses += request.pages;
  }
  Insist(!read.requests.empty() && read.requests[0].time_ns == 0,
         "time starts at the first request");
  Insist(read.summary.requests == read.requests.size() && read.summary.accesses == accesses,
         "the summary counts what was delivered");
  for (const std::string& name : read.summary.volumes)
    Insist(ValidUtf8(name) == name, "names are UTF-8");
}

void Fuzz(std::string_view input) {
  static const int fd = memfd_create("trace", 0);
  if (input.size() < 2) return;
  Insist(ftruncate(fd, 0) == 0 && lseek(fd, 0, SEEK_SET) == 0 && WriteFully(fd, input.substr(2)),
         "the input can be stored");
  const TraceOptions options = OptionsFor(input[0], input[1]);
  const absl::StatusOr<ReadBack> read = ReadPaths({absl::StrCat("/proc/self/fd/", fd)}, options);
  if (read.ok()) CheckPromises(*read, options.page_size);
  const std::string said =
      read.ok() ? absl::StrJoin(read->summary.warnings, "") : std::string(read.status().message());
  Insist(Printable(said) == said, "messages are safe on a terminal");
}

void WriteSeeds(const std::string& folder) {
  std::filesystem::create_directories(folder);
  const std::vector<std::string> names = TraceFormatNames();
  int number = 0;
  for (const Sample& sample : AllSamples()) {
    const auto named = std::find(names.begin(), names.end(), sample.format) - names.begin();
    for (const char format : {static_cast<char>(named), 'x'}) {
      std::ofstream(absl::StrCat(folder, "/seed-", number++)) << format << '\1' << sample.content;
    }
  }
}

}  // namespace
}  // namespace libcache::replay

extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  constexpr std::string_view kFlag = "--seeds=";
  for (const std::string_view argument : std::span(*argv, *argc)) {
    if (argument.starts_with(kFlag))
      libcache::replay::WriteSeeds(std::string(argument.substr(kFlag.size())));
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  libcache::replay::Fuzz({reinterpret_cast<const char*>(data), size});
  return 0;
}
