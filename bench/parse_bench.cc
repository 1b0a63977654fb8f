// How fast traces are read: from a file in memory, through detection, to requests.
#include <benchmark/benchmark.h>
#include <sys/mman.h>
#include <unistd.h>

#include "absl/strings/str_cat.h"
#include "replay/support/files.h"
#include "replay/trace/reader.h"
#include "replay/trace/workload.h"

namespace libcache::replay {
namespace {

constexpr uint64_t kParsedLines = 500'000;

// Fields vary in length and value as a real trace's do, so that branches are no easier to predict.
void AppendMsrLine(uint64_t line, Rng& random, std::string& text) {
  absl::StrAppend(&text, 128166372000000000 + line * 9973, ",prxy,", random.Next() % 4,
                  random.Next() % 3 == 0 ? ",Write," : ",Read,",
                  (random.Next() % 100'000'000) * 512, ",", 512 << random.Next() % 8, ",",
                  random.Next() % (100 << random.Next() % 12), "\n");
}

void AppendArcLine(uint64_t line, Rng& random, std::string& text) {
  absl::StrAppend(&text, random.Next() % 12'000'000, " ", 1 + random.Next() % 64, " 0 ", line,
                  "\n");
}

void ParseText(benchmark::State& state, void (*append)(uint64_t, Rng&, std::string&)) {
  Rng random(1);
  std::string text;
  for (uint64_t line = 0; line < kParsedLines; ++line) append(line, random, text);
  const int fd = memfd_create("trace", MFD_CLOEXEC);
  if (!WriteFully(fd, text)) state.SkipWithError("cannot write the trace");
  const TraceOptions options{.paths = {absl::StrCat("/proc/self/fd/", fd)}};
  for ([[maybe_unused]] auto iteration : state) {
    const auto summary =
        ReadTrace(options, [](std::span<const Request>) { return absl::OkStatus(); });
    if (!summary.ok() || summary->requests != kParsedLines) {
      state.SkipWithError("the trace was misread");
      break;
    }
  }
  close(fd);
  state.SetItemsProcessed(state.iterations() * static_cast<int64_t>(kParsedLines));
  state.counters["MB"] = benchmark::Counter(static_cast<double>(text.size()) / 1e6,
                                            benchmark::Counter::kIsIterationInvariantRate);
}

BENCHMARK_CAPTURE(ParseText, msr, AppendMsrLine)
    ->Name("Parse/msr")
    ->UseRealTime()
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(ParseText, arc, AppendArcLine)
    ->Name("Parse/arc")
    ->UseRealTime()
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace libcache::replay
